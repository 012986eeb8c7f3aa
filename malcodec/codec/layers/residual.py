"""Residual codes: stages of vector quantisation for what no smooth path can carry.

Each step takes codes until it says STOP. The encoder first finds more codes than it can afford, and then cuts every
step's list at one common price for a bit, which lands on the budget without a second search.
"""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.code_map import STOP, CodeMap, code_intervals, read_codes
from malcodec.entropy.range_coder import interval_bits

CODE_DISCOUNT = 0.65  # on the lambda of a residual code's bits, against the path's: it measured best at equal rates
_PATIENCE = 0.8  # a step is searched further while its codes earn this share of the price


@dataclass(frozen=True)
class Candidates:
    """The codes found for each step, STOP beyond its last, and the error and bits of keeping the first n of them.

    `codes` is `(steps, stages)`, `intervals` is `(steps, stages, 2, 2)`, and the others `(steps, stages + 1)`.
    """

    codes: np.ndarray
    intervals: np.ndarray
    errors: np.ndarray
    bits: np.ndarray

    def counts(self, price: np.ndarray | float) -> np.ndarray:
        """How many codes each step keeps when a bit costs `price` of error."""
        return np.argmin(self.errors + price * self.bits, axis=1)

    def spent(self, counts: np.ndarray) -> float:
        return float(self.bits[np.arange(len(counts)), counts].sum())

    def price_for(self, budget: float, lowest: float, rounds: int) -> float:
        """About the lowest price, from `lowest` up, at which the kept codes fit the budget."""
        low, high = lowest, 4096 * lowest
        if self.spent(self.counts(low)) <= budget:
            return low
        for _ in range(rounds):
            middle = (low * high) ** 0.5
            low, high = (low, middle) if self.spent(self.counts(middle)) <= budget else (middle, high)
        return high

    def keep(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The codes cut to these counts, and their intervals in the order of sending: stage by stage."""
        stages = np.arange(self.codes.shape[1])
        kept = stages < counts[:, None]
        intervals = np.where(kept[..., None], self.intervals[:, :, 0], self.intervals[:, :, 1])
        return np.where(kept, self.codes, STOP), intervals.transpose(1, 0, 2)[stages[:, None] <= counts]


class ResidualCoder:
    """`vectors` is `(stages, codes, features)`. `scaling` maps the synthesis network's hidden layer to their size."""

    def __init__(self, vectors: np.ndarray, scaling: np.ndarray, code_map: CodeMap) -> None:
        if vectors.shape != (expected := (*code_map.bias.shape, *scaling.shape[1:])):
            raise ValueError(f"the codebooks have shape {vectors.shape}; expected {expected}")
        self.vectors, self.scaling = np.asarray(vectors, np.float32), np.asarray(scaling, np.float32)
        self.code_map, self.stages = code_map, len(vectors)
        self._squares: dict[int, np.ndarray] = {}

    def scales(self, hidden: np.ndarray, price: np.ndarray) -> np.ndarray:
        """`(steps, features)`: the path says where the detail is, and how large."""
        scales = hidden @ self.scaling[:-1]
        scales += self.scaling[-1]
        return np.exp(np.clip(scales, -5, 3, out=scales), out=scales) * price**0.3

    def detail(self, codes: np.ndarray) -> np.ndarray:
        """`(steps, features)`: the sum of the vectors of `(steps, stages)` codes, before scaling."""
        total = np.zeros((len(codes), self.vectors.shape[2]), np.float32)
        for stage in range(self.stages):
            if not len(rows := np.flatnonzero(codes[:, stage])):
                break
            total[rows] += self.vectors[stage, codes[rows, stage]]
        return total

    def _gains(self, stage: int, residual: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`(rows, codes)`: how much each code would lower the weighted squared error."""
        if stage not in self._squares:
            self._squares[stage] = np.square(self.vectors[stage])
        return (2 * weights * residual) @ self.vectors[stage].T - weights @ self._squares[stage].T

    def search(
        self,
        residual: np.ndarray,
        weights: np.ndarray,
        positions: np.ndarray,
        price: np.ndarray,
        lowest: np.ndarray | float,
        budget: float | None = None,
    ) -> Candidates:
        """Codes of least error plus `price` times bits for a `residual` that has been divided by its scales.

        A step is searched until its codes earn less than `lowest` a bit, or than what the `budget` of bits allows.
        """
        steps = len(residual)
        found = Candidates(
            np.zeros((steps, self.stages), np.int64),
            np.ones((steps, self.stages, 2, 2), np.int64),
            np.full((steps, self.stages + 1), np.inf),
            np.zeros((steps, self.stages + 1)),
        )
        price, floor = np.broadcast_to(price, steps), np.broadcast_to(lowest, steps)
        rows, codes = np.arange(steps), np.full(steps, STOP)
        promising, error, spent = np.ones(steps, bool), np.zeros(steps), np.zeros(steps)
        for stage in range(self.stages):
            logits = self.code_map.logits_q8(positions[rows], stage, codes)
            residual, weights, searched = residual[promising], weights[promising], rows[promising]
            gains = self._gains(stage, residual, weights)
            merits = gains + (price[searched, None] / 256) * logits[promising].astype(np.float32)
            merits[:, STOP] = -np.inf
            codes = np.full(len(rows), STOP)
            codes[promising] = merits.argmax(axis=1)
            found.codes[rows, stage] = codes
            found.intervals[rows, stage] = intervals = code_intervals(logits, codes)
            bits = interval_bits(intervals)
            found.errors[rows, stage], found.bits[rows, stage] = error[rows], spent[rows] + bits[:, 1]
            rows, codes, bits = searched, codes[promising], bits[promising, 0]
            if not len(rows):
                return found
            gain = gains[np.arange(len(rows)), codes]
            error[rows] -= gain
            spent[rows] += bits
            found.errors[rows, stage + 1], found.bits[rows, stage + 1] = error[rows], spent[rows]
            residual = residual - self.vectors[stage, codes]
            bar = floor[rows] if budget is None else found.price_for(budget, float(floor[0]), 7)
            promising = gain > _PATIENCE * bar * bits
        return found

    def read(self, decoder: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `(steps, stages)` codes from a range decoder, and the bits of each step."""
        all_codes, bits = np.zeros((len(positions), self.stages), np.int64), np.zeros(len(positions))
        rows, codes = np.arange(len(positions)), np.full(len(positions), STOP)
        for stage in range(self.stages):
            codes, intervals = read_codes(self.code_map.logits_q8(positions[rows], stage, codes), decoder)
            all_codes[rows, stage] = codes
            bits[rows] += interval_bits(intervals)
            rows, codes = rows[codes != STOP], codes[codes != STOP]
            if not len(rows):
                break
        return all_codes, bits
