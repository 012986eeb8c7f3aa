"""Things to look at and listen to: the plot of a recording, and the page that compares codecs."""
