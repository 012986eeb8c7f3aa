"""Keeps a damaged packet that looks whole from being much louder than the talk."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from malcodec.container.budget import frame_levels
from malcodec.vocoder.frames import FRAME_RATE, NEPERS_PER_DB, SILENCE, Frames


class _Allowance(NamedTuple):
    rise: float  # dB over the loudest recent frame
    anyway: float  # dBFS, however quiet the talk has been


_USUAL = _Allowance(12.0, -9.0)  # a stressed syllable; the first word after silence, at any ordinary level
_AMID_NOISE = _Allowance(3.0, -30.0)  # noise that passes for a packet nearly always follows noise that did not
_FALL_A_SECOND = 0.5  # dB, of the loudest recent frame: a talker's level outlasts the other side's turn


class LevelGuard:
    """Turns down the frames that are too far over what the talk has been."""

    def __init__(self) -> None:
        self._loudest = -np.inf  # dBFS

    def limit(self, frames: Frames, amid_noise: bool) -> Frames:
        """The next packet's frames, as they may be played. `amid_noise`: those just before it were damaged."""
        allowed = _AMID_NOISE if amid_noise else _USUAL
        ceiling = max(self._loudest + allowed.rise, allowed.anyway)
        levels = frame_levels(frames, frames.sample_rate)
        self.wait(len(frames))
        self._loudest = max(self._loudest, min(float(levels.max()), ceiling))
        excess = (NEPERS_PER_DB * np.maximum(levels - ceiling, 0)).astype(np.float32)
        return replace(frames, envelope=np.maximum(frames.envelope - excess[:, None], SILENCE))

    def wait(self, frame_count: int) -> None:
        """Let time pass."""
        self._loudest -= _FALL_A_SECOND * frame_count / FRAME_RATE
