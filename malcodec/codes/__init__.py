"""Acoustic codes, and their exact transport under a path through the continuity map."""
