"""The parameters that describe speech, one row every 10 ms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

FRAME_RATE = 100
NARROWBAND_RATE, WIDEBAND_RATE = 8000, 16000
# A wideband frame is a narrowband one with more points above 4 kHz.
BANDS, WIDE_BANDS = 48, 64
VOICING_BANDS, WIDE_VOICING_BANDS = 4, 5
LOWEST_PITCH, HIGHEST_PITCH = 50.0, 600.0
SILENCE = -30.0  # the floor of the envelope: about -130 dBFS
NEPERS_PER_DB = float(np.log(10) / 10)  # from decibels to the envelope's unit
WIDEBAND_GAIN = np.float32(np.log(2))  # the same sound stands this much higher over a white noise twice as wide
_VOICING_CENTRES = np.array([300.0, 1000.0, 1900.0, 3100.0, 5000.0])


def band_centres(sample_rate: int) -> np.ndarray:
    """The frequency of each envelope point in Hz, evenly spaced in mel. Point 47 is at 3940 Hz."""
    low, high = np.log1p(np.array([60, NARROWBAND_RATE / 2 - 60]) / 700)
    count = WIDE_BANDS if sample_rate == WIDEBAND_RATE else BANDS
    return 700 * np.expm1(low + np.arange(count) * ((high - low) / (BANDS - 1)))


@cache
def band_widths(sample_rate: int) -> np.ndarray:
    """The Hz that are nearest to each envelope point."""
    centres = band_centres(sample_rate).astype(np.float32)
    return np.diff([0, *(centres[1:] + centres[:-1]) / 2, sample_rate / 2]).astype(np.float32)


@cache
def voicing_shares(sample_rate: int, fft_size: int | None = None) -> np.ndarray:
    """`(points, voicing bands)` weights that interpolate the voicing to the envelope's points, or to an FFT's bins."""
    centres = _VOICING_CENTRES[: WIDE_VOICING_BANDS if sample_rate == WIDEBAND_RATE else VOICING_BANDS]
    frequencies = np.fft.rfftfreq(fft_size, 1 / sample_rate) if fft_size else band_centres(sample_rate)
    return np.stack([np.interp(frequencies, centres, row) for row in np.eye(len(centres))], 1).astype(np.float32)


@dataclass(frozen=True)
class Frames:
    """Frame `t` is centred on `(t + 0.5) / FRAME_RATE` seconds. All arrays are float32.

    pitch: (frames,) in Hz. The contour is continuous, and means nothing where the voicing is 0.
    envelope: (frames, BANDS), the natural logarithm of the power density. White noise of variance v gives log(v).
    voicing: (frames, VOICING_BANDS), how periodic each band is, from 0 (noise) to 1. The lowest band comes first.

    Wideband frames have WIDE_BANDS and WIDE_VOICING_BANDS columns instead.
    """

    pitch: np.ndarray
    envelope: np.ndarray
    voicing: np.ndarray

    def __len__(self) -> int:
        return len(self.pitch)

    def __getitem__(self, rows: slice | np.ndarray) -> "Frames":
        return Frames(self.pitch[rows], self.envelope[rows], self.voicing[rows])

    @property
    def sample_rate(self) -> int:
        """The rate of the audio that these frames describe, in Hz."""
        return WIDEBAND_RATE if self.envelope.shape[1] == WIDE_BANDS else NARROWBAND_RATE

    def at_rate(self, sample_rate: int) -> "Frames":
        """The frames without their high band, or with a silent one."""
        if sample_rate == self.sample_rate:
            return self
        if sample_rate == NARROWBAND_RATE:
            envelope = np.maximum(self.envelope[:, :BANDS] - WIDEBAND_GAIN, SILENCE)
            return Frames(self.pitch, envelope, self.voicing[:, :VOICING_BANDS].copy())
        envelope = np.full((len(self), WIDE_BANDS), SILENCE, np.float32)
        envelope[:, :BANDS] = self.envelope + WIDEBAND_GAIN * (self.envelope > SILENCE)
        return Frames(self.pitch, envelope, np.pad(self.voicing, ((0, 0), (0, WIDE_VOICING_BANDS - VOICING_BANDS))))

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
        """The parts, one after another: wideband if any of them is."""
        rate = max((part.sample_rate for part in parts), default=NARROWBAND_RATE)
        parts = [part.at_rate(rate) for part in parts or [Frames.silent(0)]]
        return Frames(
            np.concatenate([part.pitch for part in parts]),
            np.concatenate([part.envelope for part in parts]),
            np.concatenate([part.voicing for part in parts]),
        )
