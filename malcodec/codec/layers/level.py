"""The level: the power density of a chunk's speech, sent as one number. Number 0 is digital silence."""

from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.vocoder.frames import FRAME_RATE, NEPERS_PER_DB, Frames

# A live packet's level is that of its own loud frames, or falls slowly from the last packet's. All in dB.
_LIVE_OFFSET = -2.0  # a loud syllable is this much over the level of a whole sentence
_LIVE_FALL_A_SECOND = 6.0
_LIVE_HEADROOM = 24.0  # at most this far over the packet's own, so a quiet talker after a loud sound is not lost


class LevelScale(NamedTuple):
    """`size` numbers, `decibels` apart, of which `full_scale` stands for a power density of 1."""

    size: int
    decibels: float
    full_scale: int

    def number(self, level: float) -> int:
        """The number that is sent for a natural logarithm of power."""
        return int(np.clip(np.rint(level / (self.decibels * NEPERS_PER_DB)) + self.full_scale, 1, self.size - 1))

    def value(self, number: int) -> float:
        """The inverse of `number`."""
        return (number - self.full_scale) * self.decibels * NEPERS_PER_DB


CHUNK_LEVELS, LIVE_LEVELS = LevelScale(256, 0.5, 224), LevelScale(32, 3.0, 31)


def follow_level(frames: Frames, before: float | None) -> float:
    """A live packet's level, given the last one's, as natural logarithms of power. It does not look ahead."""
    own = speech_level(speech_power(frames)) + _LIVE_OFFSET * NEPERS_PER_DB
    if before is None:
        return own
    fallen = before - _LIVE_FALL_A_SECOND * NEPERS_PER_DB * len(frames) / FRAME_RATE
    return min(max(fallen, own), own + _LIVE_HEADROOM * NEPERS_PER_DB)
