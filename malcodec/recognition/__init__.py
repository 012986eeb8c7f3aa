"""Word recognition from vocoder frames: one lexicon, one search, and a file or folder for each method."""
