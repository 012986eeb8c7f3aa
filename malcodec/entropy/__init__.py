"""The range coder and its integer probability tables. Knows nothing of speech."""
