"""Search in running speech: the chains of states for words, the spotter that follows them, and the public call."""

# The default: where recall and precision for long words balanced best, for held-out speakers at 450 bit/s.
# It is here so that `--help` need not import the rest.
MIN_CONFIDENCE = 0.3
