"""Word recognition and word spotting: one lexicon, one search, and a file or folder for each method."""
