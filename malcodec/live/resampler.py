"""Resampling for a loudspeaker, which holds back 10 ms where soxr's own stream holds back up to ten times that."""

from collections.abc import Iterable, Iterator
from math import gcd

import numpy as np

from malcodec.audio.resampler import Resampler

_REACH_MS = 10  # of the filter, to each side. What lies beyond is under the last bit of 16-bit speech


def resampled_promptly(blocks: Iterable[np.ndarray], sample_rate: int, target_rate: int) -> Iterator[np.ndarray]:
    """Mono float32 (samples,) blocks at `sample_rate` Hz, as such blocks at `target_rate` Hz."""
    if sample_rate == target_rate:
        yield from blocks
        return
    # Each block is resampled afresh with some of its past, from an instant at which both rates have a sample.
    period, reach = sample_rate // gcd(sample_rate, target_rate), sample_rate * _REACH_MS // 1000
    kept = output = np.zeros(0, np.float32)
    given = 0  # of the samples that `kept` makes
    for block in blocks:
        kept, resampler = np.concatenate([kept, block]), Resampler(sample_rate, target_rate)
        output = np.concatenate([resampler.push(kept), resampler.flush()])
        ready = max((len(kept) - reach) * target_rate // sample_rate, given)
        yield output[given:ready]
        dropped = max(len(kept) - 3 * reach, 0) // period * period
        kept, given, output = kept[dropped:], ready - dropped * target_rate // sample_rate, output[ready:]
    yield output
