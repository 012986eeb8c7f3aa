"""Acoustic codes to frames that can be played. They hold no pitch, so the voice is flat."""

from collections.abc import Iterator

import numpy as np

from malcodec.acoustic_codes.acoustic import CEPSTRA, SLOPE_FRAMES, SLOPE_WEIGHT, AcousticCodebook
from malcodec.vocoder.frames import Frames

_PITCH = 120.0  # Hz: low enough for the harmonics to sample every formant
_PEAK_LEVEL = -5.0  # a natural logarithm of power, which keeps loud vowels clear of full scale
_STIFFNESS = 0.5  # the cost of a change from one frame to the next, which hides the jumps between codes
_BLOCK_FRAMES, _MARGIN_FRAMES = 1024, 32  # a code's influence has died away within the margin


def smooth_cepstra(features: np.ndarray) -> np.ndarray:
    """The `(frames, CEPSTRA)` trajectory nearest to both the cepstra and the slopes of `(frames, FEATURES)` features.

    Least squares, with the frames taken as a circle, is a division at each frequency.
    """
    turns = 2 * np.pi * np.fft.rfftfreq(len(features))[:, None]
    slope = SLOPE_WEIGHT * 2j * np.sin(SLOPE_FRAMES * turns)
    cepstra, slopes = np.hsplit(np.fft.rfft(features[:, : 2 * CEPSTRA], axis=0), 2)
    weight = 1 + np.abs(slope) ** 2 + _STIFFNESS * (2 - 2 * np.cos(turns))
    return np.fft.irfft((cepstra + slope.conj() * slopes) / weight, len(features), axis=0)


def code_frames(codebook: AcousticCodebook, codes: np.ndarray) -> Iterator[Frames]:
    """The frames that `(frames,)` codes stand for, some seconds at a time."""
    for start in range(0, len(codes), _BLOCK_FRAMES):
        rows = np.arange(start - _MARGIN_FRAMES, min(start + _BLOCK_FRAMES, len(codes)) + _MARGIN_FRAMES)
        features = codebook.vectors[codes.take(rows, mode="clip")]
        features[:, :CEPSTRA] = smooth_cepstra(features)
        yield codebook.frames(features[_MARGIN_FRAMES:-_MARGIN_FRAMES], _PEAK_LEVEL, _PITCH)
