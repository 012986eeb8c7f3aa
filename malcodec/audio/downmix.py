"""Many channels to one, without losing speech that a plain mean would halve or cancel."""

import numpy as np

from malcodec.audio.alignment import Aligner

_MEMORY = 0.97  # of the covariance, from one 100 ms window to the next: about 3 s, which outlasts a pause
_OPPOSED = -0.3  # the correlation below which a channel counts as inverted
_SILENT_ENERGY = 1e-12  # under one 16-bit step in a window, where correlations mean nothing
_FADES_A_WINDOW = 10  # new weights come in over 10 ms, so that they do not click


class Downmixer:
    """Sums the channels, aligned in time, with inverted ones turned over and copies of one signal counted once.

    The gain is the channels' total power over the power of their sum: 1/n for n copies of a signal, and 1 for speech
    on one channel alone, or for a call with one party on each.
    """

    def __init__(self, channels: int, sample_rate: int) -> None:
        self._aligner = Aligner(channels, sample_rate)
        self._covariance = np.zeros((channels, channels))
        self._signs = np.ones(channels)
        self._weights: np.ndarray | None = None

    def mix(self, window: np.ndarray) -> np.ndarray:
        """The next window, float32 (frames, channels) without DC, as float32 (frames,)."""
        window, as_before = self._aligner.align(window)
        exact = window.astype(np.float64)
        self._covariance = (_MEMORY if as_before is None else 0) * self._covariance + exact.T @ exact
        power = np.diag(self._covariance)
        if power.max() < _SILENT_ENERGY:
            return window[:, 0]
        leader = np.argmax(power > power.max() / 2)  # the first of the loud ones, so that rounding never picks
        opposed = self._covariance[leader] < _OPPOSED * np.sqrt(power * power[leader])
        self._signs = np.where(opposed, -1, 1) * self._signs[leader]
        weights = self._signs * power.sum() / max(self._signs @ self._covariance @ self._signs, power.sum())
        mono = exact @ weights
        if self._weights is not None:
            fade = len(window) // _FADES_A_WINDOW
            mono[:fade] += exact[:fade] @ (self._weights - weights) * np.linspace(1, 0, fade)
            if as_before is not None:
                mono[:fade] += (as_before - window)[:fade] @ self._weights * np.linspace(1, 0, fade)
        self._weights = weights
        return mono.astype(np.float32)
