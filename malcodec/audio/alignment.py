"""Brings spaced microphones into step, so that their sum does not cancel parts of the voice that both hear."""

import numpy as np

_LONGEST_LAG = 0.01  # seconds, in which sound travels 3.4 m
_SPAN = 0.11  # the fewest seconds in a transform: a 100 ms window, and room for the lags
_BAND = (100, 4000)  # Hz
_FIRST_WINDOWS, _STRIDE = 30, 4  # every window is measured at first, and then one in so many, to save time
_MEMORY = 0.6  # of the spectra, from one measurement to the next, so that a new talker is followed in about a second
_COHERENT = 0.3  # the least peak that is believed. It is 1 for a copy, and under 0.2 for unrelated sound
_MARGIN = 0.15  # by which a new lag must beat the one in use


class Aligner:
    """Delays each channel to the one that hears the voice last. Nothing is held back, and no channel is dropped.

    Lags are the peaks of the whitened cross-correlation (the smoothed coherence transform) with the loudest channel.
    """

    def __init__(self, channels: int, sample_rate: int) -> None:
        self._size, reach = 1 << round(_SPAN * sample_rate).bit_length(), round(_LONGEST_LAG * sample_rate)
        self._bins = slice(*(hertz * self._size // sample_rate for hertz in _BAND))
        self._lags = np.arange(-reach, reach + 1)
        self._past = np.zeros((2 * reach, channels), np.float32)
        self._delays, self._windows = np.zeros(channels, int), 0
        self._leader, self._power, self._cross = 0, np.zeros((1, channels)), np.zeros((1, channels), complex)

    def align(self, window: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The next float32 (frames, channels) window in step, and as the old delays would have it, if they changed."""
        before, self._delays = self._delays, self._next_delays(window)
        heard, held = np.concatenate([self._past, window]), len(self._past)
        self._past = heard[-held:]

        def delayed(delays: np.ndarray) -> np.ndarray:
            return np.column_stack([heard[held - delay :, at][: len(window)] for at, delay in enumerate(delays)])

        is_steady = np.array_equal(before, self._delays)
        return delayed(self._delays) if self._delays.any() else window, None if is_steady else delayed(before)

    def _next_delays(self, window: np.ndarray) -> np.ndarray:
        self._windows += 1
        if self._windows > _FIRST_WINDOWS and self._windows % _STRIDE:
            return self._delays
        if not self._delays.any() and (window == window[:, :1]).all():
            return self._delays
        spectra = np.fft.rfft(window * np.hanning(len(window))[:, None], self._size, axis=0)[self._bins]
        latest = np.abs(spectra) ** 2
        self._power = _MEMORY * self._power + latest
        if (loudness := self._power.sum(axis=0)).max() > 2 * loudness[self._leader]:
            self._leader, self._power, self._cross = int(loudness.argmax()), latest, 0 * spectra
        self._cross = _MEMORY * self._cross + spectra * spectra[:, [self._leader]].conj()
        coherence = self._cross / np.sqrt(self._power * self._power[:, [self._leader]] + 1e-30)
        waves = np.fft.irfft(np.pad(coherence, ((self._bins.start, 0), (0, 0))), self._size, axis=0)
        peaks = np.abs(waves) * self._size / (2 * len(coherence))  # (lags, channels), with negative lags last
        lags = self._delays[self._leader] - self._delays
        best, channels = self._lags[peaks[self._lags].argmax(axis=0)], np.arange(len(lags))
        lags = np.where(peaks[best, channels] > np.maximum(peaks[lags, channels] + _MARGIN, _COHERENT), best, lags)
        return np.minimum(lags.max() - lags, len(self._past))
