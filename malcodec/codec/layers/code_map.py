"""P(c|x): the probability of each residual code, given where the path is. Exact on every machine.

As in MALCOM, it is a softmax of `position . mean + bias` over the codes. The position is a small function of the
quantised path around the step, moved by the step's earlier code. The arithmetic is that of integers, with products
shifted down. It runs in float64 for speed, which holds every such sum exactly, in any order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malcodec._support.jit import kernel
from malcodec.codec.layers.conditioning import BLOCK_STEPS
from malcodec.codec.layers.entropy_model import SIZE_Q8, WEIGHT_BITS, head_q8, step_q8
from malcodec.entropy.range_coder import read_symbol
from malcodec.entropy.tables import softmax_cumulative

STOP = 0  # the code that ends a step's stages
_COSINES_Q8 = np.array([[128, 167, 128, 69], [128, 69, -128, -167], [128, -69, -128, 167], [128, -167, 128, -69]])
_LARGEST_Q8 = 1 << 15


def path_context_q8(symbols: np.ndarray, numbers: np.ndarray, quality: int) -> np.ndarray:
    """`(steps, inputs)`: the latent path before, at and after each step, its block's activity, and the conditioning."""
    blocks = symbols.reshape(len(symbols), BLOCK_STEPS, -1)
    path = ((_COSINES_Q8 @ blocks) * step_q8(quality) >> 8).reshape(-1, blocks.shape[2])
    padded = np.concatenate([path[:1], path, path[-1:]])
    activity = np.repeat(SIZE_Q8[np.abs(blocks)].sum(axis=1) >> 2, BLOCK_STEPS, axis=0)
    head = np.tile(head_q8(numbers, quality), (len(path), 1))
    return np.concatenate([padded[:-2], path, padded[2:], activity, head], axis=1)


def _floored_product(values: np.ndarray, factors: np.ndarray) -> np.ndarray:
    product = values.astype(np.float64, copy=False) @ factors
    return np.floor(product, out=product)


@kernel
def _code_rows(logits_q8: np.ndarray, codes: np.ndarray, decoder: np.ndarray, intervals: np.ndarray) -> None:
    """Read `codes` unless the decoder is empty, and give the intervals of each row's code and of STOP."""
    cumulative = np.empty(logits_q8.shape[1] + 1, np.int64)
    for row in range(len(codes)):
        softmax_cumulative(logits_q8[row], cumulative)
        if len(decoder):
            codes[row] = read_symbol(decoder, cumulative)
        for column, code in enumerate((codes[row], np.int64(STOP))):
            intervals[row, column, 0] = cumulative[code]
            intervals[row, column, 1] = cumulative[code + 1] - cumulative[code]


def code_intervals(logits_q8: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """`(rows, 2, 2)`: the intervals of each row's code, and of STOP in its place."""
    intervals = np.empty((len(codes), 2, 2), np.int64)
    _code_rows(logits_q8, codes, np.empty(0, np.int64), intervals)
    return intervals


def read_codes(logits_q8: np.ndarray, decoder: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A code for each row from a range decoder, and its interval."""
    codes, intervals = np.empty(len(logits_q8), np.int64), np.empty((len(logits_q8), 2, 2), np.int64)
    _code_rows(logits_q8, codes, decoder, intervals)
    return codes, intervals[:, 0]


@dataclass(frozen=True)
class CodeMap:
    """Int16 weights in Q10.

    `entry` and `exit` make the position. `means` is `(stages, size, codes)`, `bias` is `(stages, codes)`, and `moves`
    is `(stages, codes, size)`: how the code of the stage before shifts the position.
    """

    entry: np.ndarray
    exit: np.ndarray
    means: np.ndarray
    bias: np.ndarray
    moves: np.ndarray

    def __post_init__(self) -> None:
        stages, size, codes = self.means.shape
        arrays = self.entry, self.exit, self.means, self.bias, self.moves
        found = self.exit.shape, self.bias.shape, self.moves.shape
        expected = (self.entry.shape[1], size), (stages, codes), (stages, codes, size)
        if found != expected or not 1 < codes <= 4096 or any(array.dtype != np.int16 for array in arrays):
            raise ValueError(f"the code map has shapes {found}; expected int16 of {expected}, and 2 to 4096 codes")

    @cached_property
    def _factors(self) -> tuple[np.ndarray, ...]:
        return tuple(array / (1 << WEIGHT_BITS) for array in (self.entry, self.exit, self.means))

    def positions_q8(self, path_context: np.ndarray) -> np.ndarray:
        """`(steps, size)`, from `path_context_q8`."""
        into, out_of, _ = self._factors
        hidden = np.clip(_floored_product(path_context, into), 0, _LARGEST_Q8)
        return np.clip(_floored_product(hidden, out_of), -_LARGEST_Q8, _LARGEST_Q8)

    def logits_q8(self, positions: np.ndarray, stage: int, earlier: np.ndarray) -> np.ndarray:
        """`(rows, codes)` base-2 logits, for steps whose codes in the stage before were `earlier` (STOP at first)."""
        moved = positions + (self.moves[stage, earlier] >> (WEIGHT_BITS - 8))
        logits = _floored_product(moved, self._factors[2][stage])
        logits += self.bias[stage] >> (WEIGHT_BITS - 8)
        return logits.astype(np.int64)
