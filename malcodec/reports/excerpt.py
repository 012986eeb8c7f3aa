"""A part of a recording, read without holding the rest."""

import numpy as np

from malcodec._support.files import PathLike
from malcodec.audio import open_audio
from malcodec.audio.source import warn_of


def read_excerpt(path: PathLike, start: float, seconds: float) -> tuple[np.ndarray, int, bool]:
    """`seconds` from `start` as float (frames, channels), their rate in Hz, and whether the recording goes on."""
    kept, position = [], 0
    with open_audio(path) as source:
        first, stop = round(start * source.sample_rate), round((start + seconds) * source.sample_rate)
        for block in source.blocks:
            if position + len(block) > first:
                kept.append(block[max(first - position, 0) : stop - position])
            position += len(block)
            if position > stop:
                break
    warn_of(path, source.notes)
    return np.concatenate(kept or [np.zeros((0, 1))]), source.sample_rate, position > stop
