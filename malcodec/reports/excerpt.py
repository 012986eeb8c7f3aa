"""A part of a recording, read without holding the rest."""

import numpy as np

from malcodec._support.files import PathLike
from malcodec.audio import open_audio
from malcodec.audio.source import warn_of
from malcodec.container.limits import check_seconds


def read_excerpt(
    path: PathLike, start: float, seconds: float, max_seconds: float | None = None
) -> tuple[np.ndarray, int, bool]:
    """`seconds` from `start` as float (frames, channels), their rate in Hz, and whether the recording goes on.

    With `max_seconds`, the rest is read too, and a longer recording is refused.
    """
    kept, position = [], 0
    with open_audio(path) as source:
        first, stop = round(start * source.sample_rate), round((start + seconds) * source.sample_rate)
        for block in source.blocks:
            if position + len(block) > first and position < stop:
                kept.append(block[max(first - position, 0) : stop - position])
            position += len(block)
            check_seconds(position / source.sample_rate, max_seconds)
            if position > stop and max_seconds is None:
                break
    warn_of(path, source.notes)
    return np.concatenate(kept or [np.zeros((0, 1))]), source.sample_rate, position > stop
