"""Integer probability tables: from counts, from a softmax, and from a logistic density.

Names carry their scale: `logit_q8` is a base-2 logarithm times 256. Nothing here that a decoder runs touches a float,
and every symbol keeps a count of at least 1.
"""

import numpy as np

from malcodec._support.jit import kernel
from malcodec.entropy.range_coder import TOTAL


def _halving_table() -> np.ndarray:
    table = [1 << 30]
    for _ in range(255):
        table.append((table[-1] * 1070838486) >> 30)  # 2 ** (30 - 1 / 256)
    return np.array(table, np.int64)


_HALVING_Q30 = _halving_table()


@kernel
def exp2_q30(depth_q8: int) -> int:
    """`2 ** (30 - depth_q8 / 256)` for a depth of 0 or more."""
    return _HALVING_Q30[depth_q8 & 255] >> min(depth_q8 >> 8, 31)


def cumulative_from_weights(weights: np.ndarray) -> np.ndarray:
    """Tables of shape `(..., symbols + 1)` from weights of shape `(..., symbols)`. For training: store the result."""
    size = weights.shape[-1]
    running = np.cumsum(weights, axis=-1, dtype=np.float64)
    ends = np.rint(running / running[..., -1:] * (TOTAL - size)).astype(np.int64) + np.arange(1, size + 1)
    return np.concatenate([np.zeros_like(ends[..., :1]), ends], axis=-1)


def is_cumulative(table: np.ndarray) -> bool:
    """Whether every row rises strictly from 0 to TOTAL."""
    return bool((table[..., 0] == 0).all() and (table[..., -1] == TOTAL).all() and (np.diff(table) > 0).all())


@kernel
def softmax_cumulative(logit_q8: np.ndarray, cumulative: np.ndarray) -> None:
    """Fill the int64 table `cumulative` with probabilities proportional to `2 ** (logit_q8 / 256)`, from int64."""
    size = len(logit_q8)
    best = logit_q8[0]
    for index in range(size):
        best = max(best, logit_q8[index])
    running = 0
    cumulative[0] = 0
    for index in range(size):
        running += exp2_q30(best - logit_q8[index])
        cumulative[index + 1] = running
    scale_q40 = ((TOTAL - size) << 40) // running
    for index in range(1, size):
        cumulative[index] = ((cumulative[index] * scale_q40) >> 40) + index
    cumulative[size] = TOTAL


@kernel
def logistic_start(value: int, limit: int, mean_q8: int, slope_q8: int) -> int:
    """Where the interval of `value`, in `[-limit, limit + 1]`, starts under `1 / (1 + 2 ** (-slope * (x - mean)))`."""
    if value <= -limit:
        return 0
    if value > limit:
        return TOTAL
    distance_q8 = (((value << 8) - 128 - mean_q8) * slope_q8) >> 8
    spare = TOTAL - (2 * limit + 1)
    tail_q30 = exp2_q30(abs(distance_q8))
    tail = (spare * tail_q30) // ((1 << 30) + tail_q30)
    return (tail if distance_q8 < 0 else spare - tail) + value + limit


@kernel
def logistic_value(point: int, limit: int, mean_q8: int, slope_q8: int) -> int:
    """The value in `[-limit, limit]` whose interval under `logistic_start` holds `point`."""
    value = max(-limit, min(limit, (mean_q8 + 128) >> 8))
    while logistic_start(value, limit, mean_q8, slope_q8) > point:
        value -= 1
    while logistic_start(value + 1, limit, mean_q8, slope_q8) <= point:
        value += 1
    return value
