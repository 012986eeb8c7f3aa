"""MALCOM alone: codebooks, smooth bases, the continuity map and the path fit. Knows nothing of audio."""
