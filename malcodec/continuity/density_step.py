"""Step 1 of MALCOM training: the densities that make the codes most likely, given the path.

Throughout, `path` is `(frames, dimensions)` on a map of unit variance, and `codes` is `(frames,)`, below `size`.
"""

import numpy as np

from malcodec.continuity.codebook import code_sums
from malcodec.continuity.densities import TETHER, Densities, quadratic_features
from malcodec.continuity.fit import minimise
from malcodec.continuity.likelihood import CodeLikelihood, softmax_in_place

_SMALLEST_VARIANCE = 1e-4  # on a map of unit variance
_PRIOR_FRAMES = 5.0  # a code's own variance leans on the pooled one as if this many frames had shown it
_UNSEEN_FRAMES = 0.1  # what a code that never occurs counts for
_LARGEST_LOG_VARIANCE = 20  # a trial step of the search must not overflow
_MIXTURE_ITERATIONS = 12  # of EM, which only has to give the full likelihood a start


def _from_shares(path: np.ndarray, codes: np.ndarray, shares: np.ndarray, size: int, covariance: str) -> Densities:
    """The moments of each component, where `(frames, mixtures)` shares divide a frame among its code's."""
    features = quadratic_features(path)
    moments = np.stack([code_sums(features * share[:, None], codes, size) for share in shares.T], axis=1)
    sums, squares, counts = np.split(moments, [path.shape[1], -1], axis=2)
    means = sums / np.maximum(counts, 1e-9)
    scatter = squares - sums * means
    variances = scatter.sum(axis=(0, 1), keepdims=True) / len(path)
    if covariance == "radial":
        variances = np.full_like(variances, variances.mean())
    elif covariance == "diagonal":
        variances = (scatter + _PRIOR_FRAMES * variances) / (counts + _PRIOR_FRAMES)
    priors = counts[..., 0] + _UNSEEN_FRAMES
    return Densities(means, np.maximum(variances, _SMALLEST_VARIANCE), priors / priors.sum())


def _slice_codes(path: np.ndarray, codes: np.ndarray, mixtures: int) -> np.ndarray:
    """`(frames, mixtures)` shares that cut each code's frames into equal slices along their widest direction."""
    shares = np.zeros((len(path), mixtures))
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        points = path[rows] - path[rows].mean(axis=0)
        ranked = rows[np.argsort(points @ np.linalg.eigh(points.T @ points)[1][:, -1])]
        shares[ranked, np.arange(len(rows)) * mixtures // len(rows)] = 1
    return shares


def moment_densities(path: np.ndarray, codes: np.ndarray, size: int, covariance: str, mixtures: int = 1) -> Densities:
    """The densities that maximise log P(x | c) alone, the first term of eq. 5. Mixtures are fitted by EM.

    `covariance` is "radial" (one variance), "shared" (one a dimension) or "diagonal" (one a dimension and component).
    """
    if mixtures == 1:
        return _from_shares(path, codes, np.ones((len(path), 1)), size, covariance)
    shares = _slice_codes(path, codes, mixtures)
    for _ in range(_MIXTURE_ITERATIONS):
        densities = _from_shares(path, codes, shares, size, covariance)
        means, variances = densities.means[codes], np.broadcast_to(densities.variances, densities.means.shape)[codes]
        distances = np.square(path[:, None] - means) / variances + np.log(variances)
        shares = np.log(densities.priors[codes]) - 0.5 * distances.sum(axis=2)
        softmax_in_place(shares)
    return densities


class DensityObjective:
    """The full cost of the codes as a function of one vector: the means, then the logarithms of the variances.

    The priors stay at the observed frequencies, as in the papers.
    """

    def __init__(self, start: Densities, path: np.ndarray, codes: np.ndarray, covariance: str) -> None:
        self._priors, self._shape = start.priors, start.means.shape
        self._features = quadratic_features(path)
        self._likelihood = CodeLikelihood(codes, start.mixtures, tether=TETHER)
        self._tied_axes = {"radial": (0, 1, 2), "shared": (0, 1), "diagonal": ()}[covariance]
        self._log_variances = np.log(start.variances).mean(axis=self._tied_axes, keepdims=True)
        self.start = np.concatenate([start.means.ravel(), self._log_variances.ravel()])
        counts = np.broadcast_to(len(path) * start.priors[..., None] + _PRIOR_FRAMES, self._shape)
        self.preconditioner = np.concatenate(
            [(start.variances / counts).ravel(), (1 / counts.sum(axis=self._tied_axes)).ravel()]
        )

    def _split(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `(codes, mixtures, dimensions)` means, and log variances whose tied axes have length 1."""
        means, log_variances = np.split(vector, [np.prod(self._shape)])
        return means.reshape(self._shape), log_variances.reshape(self._log_variances.shape)

    def densities(self, vector: np.ndarray) -> Densities:
        """The densities that a vector stands for."""
        means, log_variances = self._split(vector)
        variances = np.exp(np.clip(log_variances, np.log(_SMALLEST_VARIANCE), _LARGEST_LOG_VARIANCE))
        return Densities(means, variances * np.ones(self._shape[2]), self._priors)

    def __call__(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost in nats, and its gradient in the shape of `vector`."""
        densities = self.densities(vector)
        cost, gradient = self._likelihood.by_weights(self._features, densities.weights.astype(self._features.dtype))
        sums, squares, counts = np.split(gradient.T.reshape(*self._priors.shape, -1), [self._shape[2], -1], axis=2)
        means, variances = densities.means, densities.variances
        by_means = (sums - counts * means) / variances  # eq. 6
        by_log_variances = 0.5 * ((squares - 2 * sums * means + counts * means**2) / variances - counts)
        drift = self._split(vector)[1] - self._log_variances  # keeps a rare code's variance from collapsing
        by_log_variances = by_log_variances.sum(axis=self._tied_axes, keepdims=True) + _PRIOR_FRAMES * drift
        cost += 0.5 * _PRIOR_FRAMES * float(np.square(drift).sum())
        return cost, np.concatenate([by_means.ravel(), by_log_variances.ravel()])


def likeliest_densities(
    start: Densities, path: np.ndarray, codes: np.ndarray, covariance: str, max_evaluations: int
) -> Densities:
    """Improve `start` on the full likelihood, normalising term included."""
    objective = DensityObjective(start, path.astype(np.float32), codes, covariance)
    best = minimise(
        objective, objective.start, preconditioner=objective.preconditioner, max_evaluations=max_evaluations
    )
    return objective.densities(best)
