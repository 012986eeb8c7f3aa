"""The parameters that describe speech, one row every 10 ms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

FRAME_RATE = 100
BANDS = 48
VOICING_BANDS = 4
LOWEST_PITCH, HIGHEST_PITCH = 50.0, 600.0
SILENCE = -30.0  # the floor of the envelope: about -130 dBFS


def band_centres(sample_rate: int) -> np.ndarray:
    """The frequency of each envelope point in Hz, evenly spaced in mel up to the Nyquist frequency."""
    low, high = np.log1p(np.array([60, sample_rate / 2 - 60]) / 700)
    return 700 * np.expm1(np.linspace(low, high, BANDS))


@dataclass(frozen=True)
class Frames:
    """Frame `t` is centred on `(t + 0.5) / FRAME_RATE` seconds. All arrays are float32.

    pitch: (frames,) in Hz. The contour is continuous, and means nothing where the voicing is 0.
    envelope: (frames, BANDS), the natural logarithm of the power density. White noise of variance v gives log(v).
    voicing: (frames, VOICING_BANDS), how periodic each band is, from 0 (noise) to 1. The lowest band comes first.
    """

    pitch: np.ndarray
    envelope: np.ndarray
    voicing: np.ndarray

    def __len__(self) -> int:
        return len(self.pitch)

    def __getitem__(self, rows: slice | np.ndarray) -> "Frames":
        return Frames(self.pitch[rows], self.envelope[rows], self.voicing[rows])

    @staticmethod
    def silent(count: int) -> "Frames":
        """`count` frames of silence."""
        return Frames(
            np.full(count, 150, np.float32),
            np.full((count, BANDS), SILENCE, np.float32),
            np.zeros((count, VOICING_BANDS), np.float32),
        )

    @staticmethod
    def join(parts: Sequence["Frames"]) -> "Frames":
        """The parts, one after another."""
        parts = parts or [Frames.silent(0)]
        return Frames(
            np.concatenate([part.pitch for part in parts]),
            np.concatenate([part.envelope for part in parts]),
            np.concatenate([part.voicing for part in parts]),
        )
