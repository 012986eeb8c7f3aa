"""Speech to pitch, envelope and voicing, and back. Knows nothing of bits."""
