"""Trains the neural vocoder. It is the only part of the package that needs PyTorch."""
