"""The entropy model: the probability of each path coefficient, given those before it, in integer arithmetic.

A masked network of two hidden layers gives a logistic density for each coefficient. It reads the conditioning, the
block before, and the earlier coefficients of this block. Each value, once known, adds its row of weights to the sums of
the layers above, so the network is evaluated just once a block. Values are in Q8 and weights in Q10.
"""

from dataclasses import dataclass

import numpy as np

from malcodec._support.jit import kernel
from malcodec.entropy.range_coder import TOTAL, consume, interval_bits, peek
from malcodec.entropy.tables import exp2_q30, logistic_start, logistic_value

LIMIT = 63
WEIGHT_BITS = 10
STEEPEST, FLATTEST = 6, -4  # the range of a slope's base-2 logarithm
SIZE_Q8 = np.array([0, 256, 400, 490, 560] + [600 + 8 * extra for extra in range(LIMIT - 4)])  # a squashed magnitude
_LARGEST_Q8 = 1 << 15


def release_order(units: int, coefficients: int) -> np.ndarray:
    """How many units of a hidden layer are complete when each coefficient is due. Most wait for the slow cosines."""
    waiting = units - units // 4
    remaining = coefficients - 1 - np.arange(coefficients)
    return units - waiting * remaining**2 // (coefficients - 1) ** 2


def head_q8(numbers: np.ndarray, quality: int) -> np.ndarray:
    """The inputs that hold for a whole chunk; the last is set only in its first block."""
    return np.array([*(77 * numbers), 8 * quality - 252, (8 * quality - 252) ** 2 >> 8, 256], np.int64)


@kernel
def step_q8(quality: int) -> int:
    """The usual size of a quantiser step, from 1 at the lowest quality to about 1/13 at the highest."""
    return exp2_q30(15 * quality) >> 22


@kernel
def _add_row(sums: np.ndarray, weights: np.ndarray, row: int, value: int, start: int) -> None:
    """The sums before `start` have been read already. Unsigned indices let the loop vectorise."""
    factor = np.int64(np.int32(value))
    if factor:
        for index in range(np.uint64(start), np.uint64(len(sums))):
            sums[index] += factor * weights[np.uint64(row), index]


@kernel
def _walk(
    network: tuple[np.ndarray, ...],
    head: np.ndarray,
    quality: int,
    wanted: np.ndarray,
    rate_weight: float,
    decoder: np.ndarray,
    symbols: np.ndarray,
    record: np.ndarray,
) -> None:
    """Fill `symbols` from the decoder, or if it is empty with the cheapest near `wanted`.

    `record` gets each symbol's start, count, mean and slope.
    """
    inputs, middle, outputs, bias, ready = network
    count, first, second = symbols.shape[1], middle.shape[0], middle.shape[1]
    step = step_q8(quality)
    sums = np.empty(len(bias), np.int64)  # the first layer, then a mean and a slope for each symbol, then the second
    lower, densities, upper = sums[: first + 2 * count], sums[first : first + 2 * count], sums[first + 2 * count :]
    for block in range(len(symbols)):
        for index in range(len(bias)):
            sums[index] = np.int64(bias[index]) << 8
        for index in range(len(head) - (block > 0)):
            _add_row(lower, inputs, 4 * count + index, head[index], 0)
        for index in range(count if block else 0):
            _add_row(lower, inputs, 2 * (count + index), symbols[block - 1, index] * step, 0)
            _add_row(lower, inputs, 2 * (count + index) + 1, SIZE_Q8[abs(symbols[block - 1, index])], 0)
        done_first, done_second = 0, 0
        for index in range(count):
            for unit in range(done_first, min(ready[0, index], first)):
                _add_row(upper, middle, unit, min(max(sums[unit] >> WEIGHT_BITS, 0), _LARGEST_Q8), done_second & -32)
            for unit in range(done_second, min(ready[1, index], second)):
                _add_row(
                    densities, outputs, unit, min(max(upper[unit] >> WEIGHT_BITS, 0), _LARGEST_Q8), 2 * index & -32
                )
            done_first, done_second = ready[0, index], ready[1, index]
            mean = min(max((densities[2 * index] >> (WEIGHT_BITS - 8)) // step, -LIMIT << 8), LIMIT << 8)
            depth = (STEEPEST << 8) - (densities[2 * index + 1] >> WEIGHT_BITS)
            slope = exp2_q30(min(max(depth, 0), (STEEPEST - FLATTEST) << 8)) >> (22 - STEEPEST)
            if len(decoder):
                symbol = logistic_value(peek(decoder), LIMIT, mean, slope)
            else:
                symbol = _cheapest(wanted[block, index], rate_weight, mean, slope)
            start = logistic_start(symbol, LIMIT, mean, slope)
            size = logistic_start(symbol + 1, LIMIT, mean, slope) - start
            if len(decoder):
                consume(decoder, start, size)
            symbols[block, index] = symbol
            out = record[block, index]
            out[0], out[1], out[2], out[3] = start, size, mean, slope
            _add_row(lower, inputs, 2 * index, symbol * step, done_first & -32)
            _add_row(lower, inputs, 2 * index + 1, SIZE_Q8[abs(symbol)], done_first & -32)


@kernel
def _cheapest(wanted: float, rate_weight: float, mean: int, slope: int) -> int:
    """The symbol of least squared error plus `rate_weight` times its bits. Only the encoder runs this."""
    nearest, likeliest = min(max(int(np.floor(wanted + 0.5)), -LIMIT), LIMIT), (mean + 128) >> 8
    best, least = nearest, np.inf
    if nearest != likeliest:
        for symbol in range(min(nearest, likeliest), max(nearest, likeliest) + 1):
            cost = (symbol - wanted) ** 2
            if cost < least:
                size = logistic_start(symbol + 1, LIMIT, mean, slope) - logistic_start(symbol, LIMIT, mean, slope)
                cost += rate_weight * np.log2(TOTAL / size)
                if cost < least:
                    best, least = symbol, cost
    return best


@dataclass(frozen=True)
class CodedPath:
    """A path's `(blocks, coefficients)` symbols, with the `(start, count)` and `(mean, slope)` in Q8 of each."""

    symbols: np.ndarray
    intervals: np.ndarray
    densities: np.ndarray

    @property
    def bits(self) -> float:
        return float(interval_bits(self.intervals).sum())


class EntropyModel:
    """Codes the coefficients of a latent path, given the conditioning's `numbers` and the quality."""

    def __init__(self, inputs: np.ndarray, middle: np.ndarray, outputs: np.ndarray, bias: np.ndarray) -> None:
        self.arrays = {"inputs": inputs, "middle": middle, "outputs": outputs, "bias": bias}
        (first, second), self.count = middle.shape, outputs.shape[1] // 2
        lower, self.head_width = first + 2 * self.count, len(inputs) - 4 * self.count
        found = [array.shape for array in self.arrays.values()]
        expected = [(len(inputs), lower), middle.shape, (second, 2 * self.count), (lower + second,)]
        if found != expected or any(array.dtype != np.int16 for array in self.arrays.values()):
            raise ValueError(f"the entropy model has shapes {found}; expected int16 of {expected}")
        ready = np.stack([release_order(first, self.count), release_order(second, self.count)])
        self._network = (*map(np.ascontiguousarray, self.arrays.values()), ready)

    def _run(
        self, numbers: np.ndarray, quality: int, wanted: np.ndarray, rate_weight: float, decoder: np.ndarray
    ) -> CodedPath:
        symbols, record = np.empty(wanted.shape, np.int64), np.empty((*wanted.shape, 4), np.int64)
        _walk(self._network, head_q8(numbers, quality), int(quality), wanted, rate_weight, decoder, symbols, record)
        return CodedPath(symbols, record[..., :2], record[..., 2:])

    def choose(self, wanted: np.ndarray, numbers: np.ndarray, quality: int, rate_weight: float) -> CodedPath:
        """Round `(blocks, coefficients)` values, giving up `rate_weight` of squared error to save a bit."""
        return self._run(numbers, quality, wanted.astype(np.float64), float(rate_weight), np.empty(0, np.int64))

    def read(self, decoder: np.ndarray, numbers: np.ndarray, quality: int, blocks: int) -> CodedPath:
        """The symbols, from a range decoder."""
        return self._run(numbers, quality, np.empty((blocks, self.count)), 0.0, decoder)
