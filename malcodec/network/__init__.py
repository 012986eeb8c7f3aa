"""Small convolutional networks in NumPy, and their optimiser. Knows nothing of speech."""
