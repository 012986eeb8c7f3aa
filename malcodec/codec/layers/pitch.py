"""The pitch contour, as straight lines in octaves between knots that are chosen for least error plus bits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malcodec._support.jit import kernel
from malcodec.entropy.range_coder import PRECISION, read_symbol
from malcodec.entropy.tables import is_cumulative
from malcodec.vocoder.frames import HIGHEST_PITCH, LOWEST_PITCH

MIDDLE_PITCH = 160.0
# For each precision: the size of a step in octaves, and the frames between the places where a knot may stand.
STEPS = (0.11, 0.08, 0.06, 0.045, 0.033, 0.024, 0.016, 0.01)
STRIDES = (4, 4, 3, 2, 2, 2, 1, 1)
LONGEST_GAP = 32  # in strides; a gap of 0 ends the contour, which then holds its value
LARGEST_MOVE = 420  # in steps: the whole range of pitch at the finest precision
MOVE_TABLES = 5
# The table for a move, by the gap before it. The first knot has no gap, and a table of its own.
_TABLE_OF_GAP = np.array([0, 1, 2, 2] + [3] * 4 + [4] * (LONGEST_GAP - 7))
_CHOICES = 5


@kernel
def _expected(value: int, usual_q4: int, frames: int) -> int:
    """The next knot's likely value: after a long gap, pitch tends back to where it usually is."""
    return value + (((usual_q4 - 16 * value) * min(frames, 24) + 256) >> 9)


@kernel
def _usual(usual_q4: int, value: int) -> int:
    return usual_q4 + ((16 * value - usual_q4) >> 2)


@kernel
def _search(
    sums: np.ndarray, lowest: np.ndarray, stride: int, gap_costs: np.ndarray, move_costs: np.ndarray
) -> np.ndarray:
    """Rows of (place, value), by dynamic programming over _CHOICES values from `lowest` at each place.

    `sums` has the running sums of w, w t, w t t, w p and w p t up to each place, for weights w and pitch p.
    """
    places = len(lowest)
    cost = np.full((places, _CHOICES), np.inf)
    usual_q4, source = np.zeros((places, _CHOICES), np.int64), np.zeros((places, _CHOICES), np.int64)
    for choice in range(_CHOICES):
        value = lowest[0] + choice
        cost[0, choice] = move_costs[0, value + LARGEST_MOVE] + value * (value * sums[0, 0] - 2 * sums[0, 3])
        usual_q4[0, choice] = 16 * value
    best, last = np.inf, 0
    for start in range(places):
        for gap in range(1, min(LONGEST_GAP, places - 1 - start) + 1):
            end = start + gap
            w, wt, wp = sums[end, 0] - sums[start, 0], sums[end, 1] - sums[start, 1], sums[end, 3] - sums[start, 3]
            # The same sums in a time u that runs from 0 to 1 along the line.
            wu = (wt - start * w) / gap
            wuu = (sums[end, 2] - sums[start, 2] - 2 * start * wt + start * start * w) / (gap * gap)
            wpu = (sums[end, 4] - sums[start, 4] - start * wp) / gap
            moves = move_costs[_TABLE_OF_GAP[gap]]
            for before in range(_CHOICES):
                a = lowest[start] + before
                base = cost[start, before] + gap_costs[gap] + a * (a * (w - 2 * wu + wuu) - 2 * (wp - wpu))
                pull = 2 * (a * (wu - wuu) - wpu)
                origin = LARGEST_MOVE - _expected(a, usual_q4[start, before], gap * stride)
                for after in range(_CHOICES):
                    b = lowest[end] + after
                    total = base + b * (b * wuu + pull) + moves[origin + b]
                    if total < cost[end, after]:
                        cost[end, after], source[end, after] = total, start * _CHOICES + before
                        usual_q4[end, after] = _usual(usual_q4[start, before], b)
        for choice in range(_CHOICES):
            a = lowest[start] + choice
            total = cost[start, choice] + a * (a * (sums[-1, 0] - sums[start, 0]) - 2 * (sums[-1, 3] - sums[start, 3]))
            if total < best:
                best, last = total, start * _CHOICES + choice
    knots, first = np.empty((places, 2), np.int64), places
    while True:
        place, choice = last // _CHOICES, last % _CHOICES
        first -= 1
        knots[first, 0], knots[first, 1] = place, lowest[place] + choice
        if place == 0:
            return knots[first:]
        last = source[place, choice]


@kernel
def _read(decoder: np.ndarray, gap_table: np.ndarray, move_tables: np.ndarray, stride: int, knots: np.ndarray) -> int:
    """Fill `knots`, which has one row more than there are places, and return how many were read."""
    value = read_symbol(decoder, move_tables[0]) - LARGEST_MOVE
    count, place, usual_q4 = 0, 0, 16 * value
    while True:
        knots[count, 0], knots[count, 1] = place, value
        count += 1
        gap = read_symbol(decoder, gap_table) if place < len(knots) - 1 else 0
        if not gap:
            return count
        place += gap
        move = read_symbol(decoder, move_tables[_TABLE_OF_GAP[gap]]) - LARGEST_MOVE
        value = _expected(value, usual_q4, gap * stride) + move
        usual_q4 = _usual(usual_q4, value)


def knot_symbols(knots: np.ndarray, precision: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each knot: the table of its move, that move's symbol, and the gap after it."""
    gaps = np.diff(knots[:, 0], prepend=0)
    moves, expected, usual_q4 = [], 0, 16 * int(knots[0, 1])
    gaps_after = np.append(gaps[1:], 0)
    for value, gap in zip(knots[:, 1].tolist(), gaps_after.tolist(), strict=True):
        moves.append(value - expected + LARGEST_MOVE)
        usual_q4 = _usual(usual_q4, value)
        expected = _expected(value, usual_q4, gap * STRIDES[precision])
    return _TABLE_OF_GAP[gaps], np.array(moves), gaps_after


def contour(knots: np.ndarray, precision: int, frames: int) -> np.ndarray:
    """The pitch of each frame in Hz."""
    octaves = np.interp(np.arange(frames) / STRIDES[precision], knots[:, 0], knots[:, 1] * STEPS[precision])
    return np.clip(MIDDLE_PITCH * 2 ** np.clip(octaves, -2, 2), LOWEST_PITCH, HIGHEST_PITCH).astype(np.float32)


def _places(frames: int, precision: int) -> int:
    return -(-(frames - 1) // STRIDES[precision]) + 1


@dataclass(frozen=True)
class PitchCoder:
    """For each precision, a table of gaps and MOVE_TABLES tables of moves."""

    gaps: np.ndarray
    moves: np.ndarray

    def __post_init__(self) -> None:
        found = self.gaps.shape, self.moves.shape
        expected = (len(STEPS), LONGEST_GAP + 2), (len(STEPS), MOVE_TABLES, 2 * LARGEST_MOVE + 2)
        if found != expected or not is_cumulative(self.gaps) or not is_cumulative(self.moves):
            raise ValueError(f"the pitch tables have shapes {found}; expected {expected}, each row rising")

    @cached_property
    def _bits(self) -> tuple[np.ndarray, np.ndarray]:
        return PRECISION - np.log2(np.diff(self.gaps)), PRECISION - np.log2(np.diff(self.moves))

    def choose(self, pitch: np.ndarray, weights: np.ndarray, precision: int, rate_weight: float = 1.0) -> np.ndarray:
        """`(knots, 2)` places and values. A greater `rate_weight` spends fewer bits."""
        stride, frames = STRIDES[precision], len(pitch)
        target = np.log2(pitch / np.float64(MIDDLE_PITCH)) / STEPS[precision]
        ends = np.minimum(np.arange(_places(frames, precision)) * stride, frames - 1)
        # Knots are sought near a weighted mean of the pitch, which bridges the unvoiced stretches.
        reach = (1 + (np.arange(-80, 81) / (0.7 * stride)) ** 2) ** -2
        total, mass = (np.convolve(values, reach)[80:][ends] for values in (weights**2 * target, weights**2))
        centre = (total + 1e-12 * (weights @ target) / (weights.sum() + 1e-9)) / (mass + 1e-12)
        lowest = np.rint(centre).astype(np.int64) - _CHOICES // 2
        time = np.arange(frames) / stride
        sums = np.cumsum(weights[:, None] * np.stack([time**0, time, time**2, target, target * time], 1), axis=0)
        gap_costs, move_costs = (rate_weight * bits[precision] for bits in self._bits)
        return _search(sums[ends], lowest, stride, gap_costs, move_costs)

    def intervals(self, knots: np.ndarray, precision: int) -> np.ndarray:
        """`(knots, 2, 2)`: for each knot, the intervals of its move and of the gap after it."""
        tables, moves, gaps = knot_symbols(knots, precision)
        edges = np.array([0, 1])
        move_edges = self.moves[precision][tables[:, None], moves[:, None] + edges]
        return np.diff(np.stack([move_edges, self.gaps[precision][gaps[:, None] + edges]], axis=1), prepend=0)

    def read(self, decoder: np.ndarray, precision: int, frames: int) -> np.ndarray:
        """The knots, from a range decoder. Damaged data may give a last knot beyond the frames."""
        knots = np.empty((_places(frames, precision) + 1, 2), np.int64)
        return knots[: _read(decoder, self.gaps[precision], self.moves[precision], STRIDES[precision], knots)]
