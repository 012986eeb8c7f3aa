"""Random numbers that depend only on their place, so that any cut of the frames and any language gives the same."""

from enum import IntEnum

import numpy as np

from malcodec._support.jit import kernel

_UNIT_VARIANCE = np.float32(3**0.5 / 32768)


class Use(IntEnum):
    """Each has numbers of its own."""

    NETWORK = 0
    ROUGHNESS = 1
    STEADY_NOISE = 2
    PULSED_NOISE = 3


@kernel
def _fill(first: int, use: int, out: np.ndarray) -> None:
    for row in range(len(out)):
        start, target = np.uint32(((first + row) * 4 + use) * 512), out[row]
        for pair in range(len(target) // 2):
            bits = np.uint32(start + np.uint32(pair))  # through the finaliser of MurmurHash3
            bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(16))) * np.uint32(0x85EBCA6B))
            bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(13))) * np.uint32(0xC2B2AE35))
            bits = np.uint32(bits ^ (bits >> np.uint32(16)))
            target[2 * pair] = (np.float32(np.int32(bits & np.uint32(65535))) - np.float32(32767.5)) * _UNIT_VARIANCE
            target[2 * pair + 1] = (np.float32(np.int32(bits >> np.uint32(16))) - np.float32(32767.5)) * _UNIT_VARIANCE


def random_pairs(use: Use, first: int, rows: int, pairs: int) -> np.ndarray:
    """`(rows, 2 * pairs)` uniform numbers of mean 0 and variance 1, from row number `first` on. At most 512 pairs."""
    _fill(first, int(use), out := np.empty((rows, 2 * pairs), np.float32))
    return out
