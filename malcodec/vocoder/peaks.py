"""Keeps a sound from being played with far higher peaks than it had.

Frames hold power, and a vocoder plays it as pulses and noise. A tone, a square wave or clipped speech has much power
for its peaks, so at that power it would come out up to 20 dB higher.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from malcodec.vocoder.frames import FRAME_RATE, SILENCE, Frames, band_centres, band_widths, voicing_shares

_REACH = 32  # frames on either side, over which the samples' peak and power are taken
_NOISE_CREST = 4.0  # the peaks of noise, over its root mean square
_TONE_HERTZ, _TONE_CRESTS = (500, 4000), (2.2, 7.0)  # the same of a tone, which coding spreads over a band
# How far over the samples' peak a frame may be played, by their power over that peak squared. Speech has less than the
# first, and coding changes other sounds more.
_FULLNESS, _MOST_RISE = (0.1, 0.18), (2.0, 0.9)
_LIMITED_PEAK = 0.5  # from here up, the limiter leaves no room for a rise of 6 dB
# The codec takes its level from the bands of speech. With nothing there, a high tone would be far out of its range.
_FIRST_HIGH_POINT, _UNDER_HIGH_BAND, _FILLING = 45, 3e-4, 5


def _near(values: np.ndarray, wanted: slice) -> np.ndarray:
    return sliding_window_view(np.pad(values, _REACH, "edge"), 2 * _REACH + 1)[wanted]


def _played_peaks(frames: Frames, density: np.ndarray) -> np.ndarray:
    """`(frames,)`: the size of a pulse in which all the harmonics meet, with the noise; or that of a coded tone."""
    rate = frames.sample_rate
    widths, shares = band_widths(rate) / (rate / 2), np.minimum(frames.voicing @ voicing_shares(rate).T, 1)
    pulse = np.square(np.sqrt(density * shares) @ widths) * rate / frames.pitch
    tone = density @ (widths * np.interp(band_centres(rate), _TONE_HERTZ, _TONE_CRESTS) ** 2).astype(np.float32)
    return np.sqrt(np.maximum(pulse + _NOISE_CREST**2 * (density * (1 - shares) @ widths), tone))


def hold_peaks(frames: Frames, samples: np.ndarray, wanted: slice) -> Frames:
    """The frames, which are the `wanted` ones of these samples, turned down where they would be played too high."""
    if not len(frames):
        return frames
    rate, density = frames.sample_rate, np.exp(frames.envelope)
    low, high = np.add.reduceat(density * band_widths(rate) / (rate / 2), [0, _FIRST_HIGH_POINT], axis=1).T
    floor = np.log(np.maximum(_FILLING * (_UNDER_HIGH_BAND * high - low), 1e-20))

    hop = rate // FRAME_RATE
    rows = np.pad(samples, (0, -len(samples) % hop)).reshape(-1, hop)
    peaks = _near(np.abs(rows).max(axis=1), wanted).max(axis=1) + 1e-12
    power = _near(np.einsum("ij,ij->i", rows, rows), wanted).mean(axis=1) / hop
    allowed = peaks * np.interp(power / np.square(peaks), _FULLNESS, _MOST_RISE)
    shares = np.where(peaks < _LIMITED_PEAK, np.minimum(allowed / _played_peaks(frames, density), 1), 1)
    envelope = np.maximum(frames.envelope, floor[:, None]) + 2 * np.log(shares, dtype=np.float32)[:, None]
    return replace(frames, envelope=np.maximum(envelope, SILENCE))
