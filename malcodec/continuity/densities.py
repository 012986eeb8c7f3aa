"""The Gaussians P(x | c) that make up a continuity map, and the smooth path that they make most likely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malcodec.continuity.basis import Basis
from malcodec.continuity.fit import Term, fit_path
from malcodec.continuity.likelihood import CodeLikelihood

# P(c | x) alone has no maximum for a code at the rim of the map: it rises as the path runs off to infinity. So every
# fit adds this multiple of log P(x | c), which holds the path to the map. With less, paths overshoot and grow noisy.
TETHER = 0.25


def quadratic_features(path: np.ndarray) -> np.ndarray:
    """`(frames, 2 * dimensions + 1)` rows `[x, x², 1]`, in which the logarithm of a diagonal Gaussian is linear."""
    return np.concatenate([path, np.square(path), np.ones((len(path), 1), path.dtype)], axis=1)


@dataclass(frozen=True)
class Densities:
    """A mixture of diagonal Gaussians for each code.

    means: (codes, mixtures, dimensions).
    variances: the same shape, or (1, 1, dimensions) when all share them.
    priors: (codes, mixtures), summing to 1. A row sums to P(c).
    """

    means: np.ndarray
    variances: np.ndarray
    priors: np.ndarray

    @property
    def mixtures(self) -> int:
        return self.means.shape[1]

    @cached_property
    def centres(self) -> np.ndarray:
        """The `(codes, dimensions)` mean of each code's whole mixture."""
        return (self.priors[..., None] * self.means).sum(axis=1) / self.priors.sum(axis=1, keepdims=True)

    @cached_property
    def weights(self) -> np.ndarray:
        """`(2 * dimensions + 1, codes * mixtures)`: from `quadratic_features` to log P(x, component) + constant."""
        precisions = np.broadcast_to(1 / self.variances, self.means.shape)
        bias = np.log(self.priors) + 0.5 * (np.log(precisions) - precisions * self.means**2).sum(axis=2)
        weights = np.concatenate([precisions * self.means, -0.5 * precisions, bias[..., None]], axis=2)
        return np.ascontiguousarray(weights.reshape(self.priors.size, -1).T)

    def log_probabilities(self, path: np.ndarray) -> np.ndarray:
        """The `(frames, codes)` values of log P(c | x) in nats along a `(frames, dimensions)` path, by Bayes' rule."""
        from scipy.special import log_softmax  # slow to import, and only this needs it

        joint = quadratic_features(path) @ self.weights.astype(path.dtype)
        return log_softmax(np.logaddexp.reduce(joint.reshape(len(path), *self.priors.shape), axis=2), axis=1)

    def term(self, codes: np.ndarray, tether: float = 0.0) -> Term:
        """-log P(codes | path) in nats, for `(frames,)` codes, as a term for `fit_path` (eq. 7)."""
        likelihood = CodeLikelihood(codes, self.mixtures, tether=tether)
        dimensions = self.means.shape[2]

        def cost(path: np.ndarray) -> tuple[float, np.ndarray]:
            total, gradient = likelihood.by_features(quadratic_features(path), self.weights.astype(path.dtype))
            return total, gradient[:, :dimensions] + 2 * path * gradient[:, dimensions:-1]

        return cost

    def likeliest_path(
        self, codes: np.ndarray, basis: Basis, max_evaluations: int, start: np.ndarray | None = None
    ) -> np.ndarray:
        """The float32 `(frames, dimensions)` path that makes `(frames,)` codes most likely: step 2 of training.

        The search begins at the path `start`, or else at the low-pass filtered means of the codes.
        """
        start = self.centres[codes] if start is None else start
        coefficients = fit_path(
            basis.to_coefficients(start.astype(np.float32)),
            basis,
            [self.term(codes, TETHER)],
            preconditioner=1 / (1 / self.variances).mean(axis=(0, 1)),
            max_evaluations=max_evaluations,
        )
        return basis.to_path(coefficients)
