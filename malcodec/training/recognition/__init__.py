"""Trains every recogniser from transcribed recordings."""

from malcodec.training.recognition.parts import train_recognizers

__all__ = ["train_recognizers"]
