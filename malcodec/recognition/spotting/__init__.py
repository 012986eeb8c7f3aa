"""Search in running speech: the chains of states for words, the spotter that follows them, and the public call."""

# The default: the lowest at which three hits in four for long words were right, for held-out speakers at 450 bit/s.
# It is here so that `--help` need not import the rest.
MIN_CONFIDENCE = 0.2
