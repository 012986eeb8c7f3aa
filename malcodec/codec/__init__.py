"""Frames to bytes and back: chunks, rate control, the container and packets."""
