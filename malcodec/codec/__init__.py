"""One chunk of frames to a payload and back: the layers, the two ends' models, and rate control."""
