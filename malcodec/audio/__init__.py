"""Audio as people have it, in files and arrays, to mono floats at the model's rate, and back to files."""

from malcodec.audio.conditioner import Conditioner, prepare
from malcodec.audio.reading import open_audio, read_audio

__all__ = ["Conditioner", "open_audio", "prepare", "read_audio"]
