"""Search in running speech: the chains of states for words, the spotter that follows them, and the public call."""

MIN_CONFIDENCE = 0.5  # the default; it is here so that `--help` need not import the rest
