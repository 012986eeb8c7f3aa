"""Resampling for a loudspeaker, which holds back 10 ms where soxr's own stream holds back up to ten times that."""

from math import gcd

import numpy as np

from malcodec.audio.resampler import Resampler

_REACH_MS = 10  # of the filter, to each side. What lies beyond is under the last bit of 16-bit speech


class PromptResampler:
    """Mono float32 (samples,) blocks at `sample_rate` Hz to such blocks at `target_rate` Hz.

    Each block is resampled afresh with some of its past, from an instant at which both rates have a sample.
    """

    def __init__(self, sample_rate: int, target_rate: int) -> None:
        self._rates = sample_rate, target_rate
        self._period, self._reach = sample_rate // gcd(sample_rate, target_rate), sample_rate * _REACH_MS // 1000
        self._kept = self._rest = np.zeros(0, np.float32)
        self._given = 0  # of the samples that `_kept` makes

    def push(self, block: np.ndarray) -> np.ndarray:
        """The samples that this block completes."""
        sample_rate, target_rate = self._rates
        if sample_rate == target_rate:
            return block
        kept, resampler = np.concatenate([self._kept, block]), Resampler(sample_rate, target_rate)
        output = np.concatenate([resampler.push(kept), resampler.flush()])
        start, ready = self._given, max((len(kept) - self._reach) * target_rate // sample_rate, self._given)
        dropped = max(len(kept) - 3 * self._reach, 0) // self._period * self._period
        self._kept, self._rest = kept[dropped:], output[ready:]
        self._given = ready - dropped * target_rate // sample_rate
        return output[start:ready]

    def flush(self) -> np.ndarray:
        """The samples that are held back."""
        return self._rest
