"""A set of Gaussian mixtures with diagonal covariances, one for each unit."""

import numpy as np

from malcodec._support.jit import fast_kernel
from malcodec.model import Arrays

_BLOCK_FRAMES = 128


@fast_kernel
def _add_components(components: np.ndarray, sizes: np.ndarray, out: np.ndarray) -> None:
    """Log-sum-exp over runs of rows: (components, frames) to (units, frames)."""
    frames = components.shape[1]
    best, total = np.empty(frames, np.float32), np.empty(frames, np.float32)
    start = 0
    for unit in range(len(sizes)):
        best[:], total[:] = -np.inf, 0
        for row in range(start, start + sizes[unit]):
            for frame in range(frames):
                value, known = components[row, frame], best[frame]
                best[frame] = value if value > known else known
        for row in range(start, start + sizes[unit]):
            for frame in range(frames):
                # exp(x) as (1 + x / 256) ** 256, which vectorises and is within 0.0011 of it for x <= 0
                power = np.float32(1) + max(components[row, frame] - best[frame], np.float32(-30)) * np.float32(1 / 256)
                for _ in range(8):
                    power *= power
                total[frame] += power
        for frame in range(frames):
            out[0, unit, frame], out[1, unit, frame] = best[frame], total[frame]
        start += sizes[unit]


def with_squares(features: np.ndarray) -> np.ndarray:
    """`(frames, 2 * dimensions + 1)` rows of (x, x squared, 1), in which a Gaussian's log density is linear."""
    return np.hstack([features, features * features, np.ones((len(features), 1), np.float32)])


def gaussian_rows(log_weights: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """`(components, 2 * dimensions + 1)`: the coefficients of `with_squares` that give each weighted log density.

    log_weights: (components,). means, variances: (components, dimensions).
    """
    constant = log_weights - 0.5 * (np.log(2 * np.pi * variances) + means * means / variances).sum(axis=1)
    return np.column_stack([means / variances, -0.5 / variances, constant]).astype(np.float32)


class Mixtures:
    """The output densities of an HMM.

    Arrays: `sizes` (units,) components of each unit; `log_weights`, `means`, `deviations`, a row a component.
    """

    def __init__(self, arrays: Arrays, dimensions: int) -> None:
        self.sizes = arrays["sizes"].astype(np.int64)
        log_weights, means, deviations = (arrays[name].astype(float) for name in ("log_weights", "means", "deviations"))
        shape = (self.sizes.sum(), dimensions)
        if self.sizes.ndim != 1 or (means.shape, deviations.shape, log_weights.shape) != (shape, shape, shape[:1]):
            raise ValueError(f"the mixtures have means of shape {means.shape}; expected {shape}")
        if self.sizes.min() < 1 or deviations.min() <= 0:
            raise ValueError("every mixture needs a component, and every deviation must be positive")
        self._rows = gaussian_rows(log_weights, means, deviations**2)
        self._owner = np.repeat(np.arange(len(self.sizes)), self.sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def scores(self, features: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """`(frames, units)` log densities of `(frames, dimensions)` features. Units not in `wanted` stay at zero."""
        units = np.arange(len(self)) if wanted is None else np.unique(wanted)
        rows = self._rows if wanted is None else self._rows[np.isin(self._owner, units)]
        scores = np.zeros((len(features), len(self)), np.float32)
        columns = slice(None) if wanted is None else units
        for start in range(0, len(features), _BLOCK_FRAMES):
            block = with_squares(features[start : start + _BLOCK_FRAMES])
            parts = np.empty((2, len(units), len(block)), np.float32)
            _add_components(rows @ block.T, self.sizes[units], parts)
            scores[start : start + len(block), columns] = (parts[0] + np.log(parts[1])).T
        return scores
