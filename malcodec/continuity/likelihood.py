"""The cost of codes given a path, -log P(codes | path), and its gradients (Nix and Hogden, eqs. 5 to 7).

It serves any map whose logits are linear in features of the position: `(frames, features) @ (features, columns)`.
Costs are in nats, and arithmetic is in the type of the features.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_TILE_ELEMENTS = 1 << 16  # a tile of logits stays in the processor's cache
_FEWEST_TILE_FRAMES = 64  # for a large alphabet, where smaller products would be mostly overhead
_DEEPEST = -60.0  # keeps float32 clear of denormals, which are slow


def softmax_in_place(logits: np.ndarray) -> np.ndarray:
    """Turn `(rows, columns)` logits into probabilities, and return the `(rows,)` logarithms of their divisors."""
    # scipy.special would allocate, take a second pass for the divisors, and let denormals through.
    peaks = logits.max(axis=1, keepdims=True)
    logits -= peaks
    np.exp(np.maximum(logits, _DEEPEST, out=logits), out=logits)
    totals = logits @ np.ones(logits.shape[1], logits.dtype)
    logits *= (1 / totals)[:, None]
    return peaks[:, 0] + np.log(totals)


@dataclass(frozen=True)
class CodeLikelihood:
    """The cost of one run of codes under the logits `features @ weights + offsets`.

    codes: (frames,). Code c owns the `mixtures` columns of the logits that start at `c * mixtures`.
    offsets: (frames, columns) or None: a log prior that changes from frame to frame.
    tether: adds this multiple of -log P(x, c), which needs logits that are whole log densities.
    """

    codes: np.ndarray
    mixtures: int = 1
    offsets: np.ndarray | None = None
    tether: float = 0.0

    def _tiles(self, features: np.ndarray, weights: np.ndarray) -> Iterator[tuple[slice, float, np.ndarray]]:
        """For each tile of frames: its rows, its cost, and the `(rows, columns)` gradient of its logits."""
        length = max(_FEWEST_TILE_FRAMES, _TILE_ELEMENTS // weights.shape[1])
        for start in range(0, len(features), length):
            rows = slice(start, start + length)
            logits = features[rows] @ weights
            if self.offsets is not None:
                logits += self.offsets[rows]
            by_code = logits.reshape(len(logits), -1, self.mixtures)
            own = np.arange(len(logits)), self.codes[rows]
            shares = by_code[own]
            joint = (1 + self.tether) * softmax_in_place(shares)
            cost = (softmax_in_place(logits) - joint).sum(dtype=np.float64)
            by_code[own] -= (1 + self.tether) * shares
            yield rows, float(cost), logits

    def by_features(self, features: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, and its gradient with respect to the `(frames, features)` features."""
        total, gradient = 0.0, np.empty_like(features)
        for rows, cost, errors in self._tiles(features, weights):
            total += cost
            gradient[rows] = errors @ weights.T
        return total, gradient

    def by_weights(self, features: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, and its gradient with respect to the `(features, columns)` weights."""
        total, gradient = 0.0, np.zeros(weights.shape)
        for rows, cost, errors in self._tiles(features, weights):
            total += cost
            gradient += features[rows].T @ errors
        return total, gradient
