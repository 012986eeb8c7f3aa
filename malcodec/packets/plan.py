"""Where a message is cut into packets."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from malcodec.packets.format import MOST_BLOCKS

FIXED_BYTES = 11  # what one more packet costs: its header and checksum, and its own level and channel
_SQUEEZE = 1.04  # going without this much of a packet's share is cheaper than one more packet
_UNEVEN_DB = 60.0  # how much quieter a cut must be to lie a whole packet's share from the even place


def _reach(before: np.ndarray, capacity: float) -> np.ndarray:
    """(blocks,) where a packet that starts at each block must stop, from the (blocks + 1,) needs before each."""
    starts = np.arange(len(before) - 1)
    stops = np.searchsorted(before, before[:-1] + capacity, "right") - 1
    return np.clip(stops, starts + 1, starts + MOST_BLOCKS)


def _earliest_starts(reach: np.ndarray) -> list[int]:
    """The cuts of the fewest packets that cover the message, each as early as it can be."""
    cuts = [len(reach)]
    while cuts[-1]:
        cuts.append(int(np.searchsorted(reach, cuts[-1])))
    return cuts[::-1]


def plan_packets(
    needs: np.ndarray, loudness: np.ndarray, total_bytes: int, packet_bytes: int, fixed_bytes: int = FIXED_BYTES
) -> list[tuple[int, int]]:
    """The first block of each packet, and the block after its last.

    The packets are as few as can carry `total_bytes`. The room that this leaves goes to making their needs equal, and
    to cutting where it is quiet.

    Args:
        needs: (blocks,) each block's claim on the bytes, in any unit, above 0.
        loudness: (blocks,) the level in dB at the start of each block.
        fixed_bytes: what each packet costs before any speech.
    """
    before = np.concatenate([[0], np.cumsum(needs)])

    def reach_with(count: int) -> np.ndarray:
        bytes_per_need = max(total_bytes - count * fixed_bytes, 1) / before[-1]
        return _reach(before, (packet_bytes * _SQUEEZE - fixed_bytes) / bytes_per_need)

    def is_enough(count: int) -> bool:
        return len(_earliest_starts(reach_with(count))) - 1 <= count

    reach = reach_with(bisect_left(range(len(needs)), True, lo=1, key=is_enough))
    earliest = _earliest_starts(reach)
    cuts = [0]
    for number, first in enumerate(earliest[1:-1]):
        start = cuts[-1]
        even = (before[-1] - before[start]) / (len(earliest) - 1 - number)
        places = np.arange(max(first, start + 1), reach[start] + 1)
        unevenness = np.abs(before[places] - before[start] - even) / even
        cuts.append(int(places[np.argmin(loudness[places] + _UNEVEN_DB * unevenness)]))
    return list(pairwise([*cuts, len(needs)]))
