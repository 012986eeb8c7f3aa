"""Trains the denoiser, with PyTorch: `python -m malcodec.training.denoiser`."""
