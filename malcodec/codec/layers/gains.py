"""The gain contour: where in a chunk the level changes, so that a loud sound does not drown a quiet talker.

It is `(segments, 2)` rows of a segment's first step and its drop: how many units of 1.5 dB it is under the chunk's
level. The first segment starts at step 0. Most chunks are one segment, with no drop.
"""

import numpy as np

from malcodec._support.jit import kernel
from malcodec.codec.layers.conditioning import STEP_FRAMES
from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.entropy.range_coder import TOTAL, read_symbol, read_uniform, uniform_interval
from malcodec.vocoder.frames import NEPERS_PER_DB, Frames

STEADY = np.zeros((1, 2), np.int64)
_DROP_NEPERS, _DROPS = 1.5 * NEPERS_PER_DB, 64
_MORE = np.array([0, TOTAL - TOTAL // 8, TOTAL])  # the table for whether another segment follows

# The search for the places, in dB. Speech mostly keeps within these bounds of its level, so one talker is one segment.
_LOUDEST, _FAINTEST_VOICED = 11.0, -11.0
_CANDIDATES = -3.0 * np.arange(28)  # under the loudest step
_CHANGE_COST = 45.0  # in dB times steps: it finds one word 30 dB down, and cuts one ordinary recording in 20
_HEADROOM_COST = 0.001  # for each dB over any step: it only breaks ties, so that the level falls as soon as it may
_FLOOR_STEPS, _ABOVE_FLOOR, _VOICED = 25, 10.0, 0.7  # voiced sound that stands out of the second around it is a talker
_LEAST_CHANGE = 9.0
# A machine holds its power as no voice does. A beep or a ring sets its own level, and the level changes cheaply there.
_HELD_STEPS, _HELD_RANGE, _HELD_DEPTH, _HELD_CHANGE_COST = 3, 0.3, 2.0, 6.0


@kernel
def _held(decibels: np.ndarray) -> np.ndarray:
    """A `(steps,)` mask of the steps whose power stands still, close to the loudest, which is 0 dB."""
    held = np.zeros(len(decibels), np.bool_)
    for step in range(len(decibels) - _HELD_STEPS + 1):
        run = decibels[step : step + _HELD_STEPS]
        if run.min() > -_HELD_DEPTH and run.max() - run.min() < _HELD_RANGE:
            held[step : step + _HELD_STEPS] = True
    return held


@kernel
def _cheapest_levels(decibels: np.ndarray, voiced: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The index of each step's level, by the Viterbi algorithm."""
    steps, held = len(decibels), _held(decibels)
    cost, source = np.zeros(len(candidates)), np.empty((steps, len(candidates)), np.int64)
    for step in range(steps):
        floor = decibels[max(step - _FLOOR_STEPS, 0) : step + _FLOOR_STEPS].min()
        talking = voiced[step] and decibels[step] > floor + _ABOVE_FLOOR
        leader = cost.argmin()
        changed = cost[leader] + (_HELD_CHANGE_COST if held[max(step - 2, 0) : step + 2].any() else _CHANGE_COST)
        loudest = 0.0 if held[step] else _LOUDEST
        for index in range(len(candidates)):
            source[step, index] = index if cost[index] <= changed else leader
            above = decibels[step] - candidates[index]
            cost[index] = min(cost[index], changed) + max(above - loudest, 0) ** 2 + _HEADROOM_COST * max(-above, 0)
            cost[index] += talking * max(_FAINTEST_VOICED - above, 0)
    chosen, index = np.empty(steps, np.int64), int(cost.argmin())
    for step in range(steps - 1, -1, -1):
        chosen[step], index = index, source[step, index]
    return chosen


def choose_gains(frames: Frames, most_segments: int = 16) -> tuple[float, np.ndarray]:
    """The level of the loudest segment, as a natural logarithm of power, and the gain contour."""
    power = speech_power(frames)
    firsts = np.arange(0, len(frames), STEP_FRAMES)
    decibels = 10 * np.log10(np.add.reduceat(power, firsts) / STEP_FRAMES)
    voiced = np.add.reduceat(frames.voicing[:, 0], firsts) > _VOICED * STEP_FRAMES
    chosen = _cheapest_levels(decibels - decibels.max(), voiced, _CANDIDATES)
    starts = np.flatnonzero(np.diff(chosen, prepend=-1))
    while True:
        levels = np.array([speech_level(part) for part in np.split(power, STEP_FRAMES * starts[1:])])
        changes = np.abs(np.diff(levels))
        if len(starts) <= most_segments and (changes >= _LEAST_CHANGE * NEPERS_PER_DB).all():
            drops = np.minimum(np.rint((levels.max() - levels) / _DROP_NEPERS), _DROPS - 1)
            return float(levels.max()), np.column_stack([starts, drops]).astype(np.int64)
        starts = np.delete(starts, changes.argmin() + 1)


def step_gains(contour: np.ndarray, steps: int) -> np.ndarray:
    """`(steps,)` natural logarithms of power, relative to the chunk's level."""
    return -_DROP_NEPERS * contour[np.searchsorted(contour[:, 0], np.arange(steps), side="right") - 1, 1]


def gain_intervals(contour: np.ndarray, steps: int) -> np.ndarray:
    """`(symbols, 2)`: what the range coder is given for a contour over this many steps."""
    last, more = (0, _MORE[1]), (_MORE[1], TOTAL - _MORE[1])
    rows = []
    for (before, _), (start, drop) in zip(contour, contour[1:], strict=False):
        rows += [more, uniform_interval(start - before - 1, steps - before - 1), uniform_interval(drop, _DROPS)]
    rows += [last] if contour[-1, 0] < steps - 1 else []
    rows += [uniform_interval(contour[0, 1], _DROPS)] if len(contour) > 1 else []
    return np.array(rows, np.int64).reshape(-1, 2)


def read_gains(decoder: np.ndarray, steps: int) -> np.ndarray:
    """The contour, from a range decoder."""
    rows = [[0, 0]]
    while (left := steps - rows[-1][0] - 1) and read_symbol(decoder, _MORE):
        rows.append([rows[-1][0] + 1 + read_uniform(decoder, left), read_uniform(decoder, _DROPS)])
    if len(rows) > 1:
        rows[0][1] = read_uniform(decoder, _DROPS)
    return np.array(rows)
