"""Online k-means for the stages of residual code vectors."""

import numpy as np
from scipy.sparse import csr_array

from malcodec.codec.layers.code_map import STOP

_UNKEPT_SHARE = 0.2  # a code that was found but not worth sending still learns a little, so deep stages get a start
_RARE = 0.04


def code_totals(values: np.ndarray, codes: np.ndarray, size: int) -> np.ndarray:
    """The sums of the wide rows of `values` that have each code."""
    return csr_array((np.ones(len(codes), np.float32), (codes, np.arange(len(codes)))), (size, len(codes))) @ values


def seed_vectors(residuals: np.ndarray, stages: int, codes: int, rng: np.random.Generator) -> np.ndarray:
    """Short random vectors that have the covariance of the residuals."""
    mixes = rng.standard_normal((stages, codes, len(residuals)), np.float32)
    vectors = mixes @ residuals * np.float32(0.3 / np.sqrt(len(residuals)))
    vectors[:, STOP] = 0
    return vectors


class Centroids:
    """Moves each code vector, in place, to the weighted mean of the latest residuals that chose it."""

    def __init__(self, vectors: np.ndarray, seen: float = 0) -> None:
        self._vectors = vectors
        self._seen = np.full(vectors.shape[:2], seen, np.float32)
        self._recent = np.zeros(vectors.shape[:2], np.float32)

    def arrays(self) -> dict[str, np.ndarray]:
        """All that the updates change in place."""
        return {"vectors": self._vectors, "seen": self._seen, "recent": self._recent}

    def update(
        self, residual: np.ndarray, weights: np.ndarray, found: np.ndarray, kept: np.ndarray, memory: float
    ) -> None:
        """Learn from `(steps, stages)` codes that were found and kept. A vector remembers about `memory` residuals."""
        rows, size = np.arange(len(found)), self._vectors.shape[1]
        for stage, vectors in enumerate(self._vectors):
            going = found[rows, stage] != STOP
            rows, residual, weights = rows[going], residual[going], weights[going]
            if not len(rows):
                return
            codes = found[rows, stage]
            shares = np.where(kept[rows, stage] != STOP, 1, _UNKEPT_SHARE).astype(np.float32)
            residual = residual - vectors[codes]
            counts = np.bincount(codes, shares, size)
            self._recent[stage] += counts
            self._seen[stage] = np.minimum(self._seen[stage], memory) + counts
            pull = weights * (shares[:, None] / (weights.mean(axis=0) + 1e-9))
            mass = code_totals(pull, codes, size) + (self._seen[stage] - counts + 8)[:, None]
            vectors += code_totals(pull * residual, codes, size) / mass

    def revive(self, rng: np.random.Generator) -> list[tuple[int, int, int]]:
        """Split busy codes into the places of idle ones, and give the (stage, idle, busy) of each."""
        splits = []
        for stage, (vectors, recent) in enumerate(zip(self._vectors, self._recent, strict=True)):
            if recent.mean() > 10:
                idle = np.flatnonzero(recent[1:] < _RARE * recent.mean()) + 1
                for code, busy in zip(idle, np.argsort(-recent)[: len(recent) // 8], strict=False):
                    vectors[code] = 0.9 * vectors[busy] + 0.4 * vectors[rng.integers(1, len(vectors))]
                    self._seen[stage, code] = 0
                    splits.append((stage, int(code), int(busy)))
                recent[:] = 0
        return splits
