"""Trains the neural vocoder. It needs PyTorch and a Whisper."""
