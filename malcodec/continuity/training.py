"""MALCOM training, as in sections 3 and 4 of Nix and Hogden (1998).

It starts from random smooth paths and the first term of their eq. 5, under which the means are averages of the path,
and the path is the means, low-pass filtered. It goes on to all of eq. 5, by eqs. 6 and 7. Each density step ends by
orthogonalising and standardising the dimensions. The departures from the papers are explained where they are made:
`TETHER` in densities.py, the search in fit.py, and here the first stage and the supervised map's full covariance.

Throughout, `codes` is `(frames,)` and below `size`, and `path` is `(frames, dimensions)`. Both hold all the sequences
end to end, and `cuts` are the frames at which the second and later ones start.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malcodec.continuity.basis import CosineBasis
from malcodec.continuity.codebook import code_sums
from malcodec.continuity.densities import Densities
from malcodec.continuity.density_step import likeliest_densities, moment_densities

_SETTLED_CORRELATION = 0.99  # training ends when every dimension of the path correlates so with the one before
_SETTLED_GAIN = 1e-4  # a round that adds less, in variance or in nats a frame, has added nothing
_SHRINKAGE_FRAMES = 3  # pull a rare code toward the centre, or a dimension is spent on one long run of it
_STEP_EVALUATIONS = 10  # neither step need converge, since the other then moves its optimum
_APPROXIMATE_ITERATIONS = 100  # a bound on the time, should the closed-form rounds never settle
_MONITORED_FRAMES = 20_000  # the likelihood is only watched, so a sample will do
_LARGEST_STRETCH = 4.0  # of a variance in one round: a dimension that no code uses has no scale
_FLAT = 1e-9  # a variance this far below the largest is taken for none


@dataclass(frozen=True)
class Trained:
    """Densities on a map of unit variance, whose point x is `x @ axes + origin` in the caller's units.

    history: log P(codes | path) a frame, in nats, after each iteration on the full likelihood.
    """

    densities: Densities
    origin: np.ndarray
    axes: np.ndarray
    history: tuple[float, ...] = ()


def _whitening(covariance: np.ndarray) -> np.ndarray:
    """The `(dimensions, dimensions)` matrix that gives unit covariance with the least movement."""
    spreads, directions = np.linalg.eigh(covariance)
    return directions / np.sqrt(np.maximum(spreads, _FLAT * max(spreads[-1], _FLAT))) @ directions.T


def _standardise(densities: Densities, path: np.ndarray, covariance: str) -> tuple[Densities, np.ndarray]:
    """Orthogonalise the dimensions and scale the means to zero mean and unit variance. The path moves with them."""
    priors, means = densities.priors.ravel(), densities.means.reshape(-1, path.shape[1])
    centre = priors @ means
    transform = _whitening((means - centre).T * priors @ (means - centre))
    stretch = np.minimum(np.square(transform).sum(axis=0), _LARGEST_STRETCH)
    variances = densities.variances * (stretch.mean() if covariance == "radial" else stretch)
    moved = replace(densities, means=(densities.means - centre) @ transform, variances=variances)
    return moved, (path - centre) @ transform


def _log_likelihood(densities: Densities, path: np.ndarray, codes: np.ndarray) -> float:
    """log P(codes | path) in nats a frame, on evenly spaced frames."""
    stride = -(-len(codes) // _MONITORED_FRAMES)
    return -densities.term(codes[::stride])(path[::stride].astype(np.float32))[0] / len(codes[::stride])


def _smooth(values: np.ndarray, bases: Sequence[CosineBasis], cuts: np.ndarray, *, taper: bool = False) -> np.ndarray:
    """Low-pass filter each sequence's `(frames, dimensions)`. With `taper`, a parabolic gain ends at the cut-off."""
    paths = []
    for basis, piece in zip(bases, np.split(values, cuts), strict=True):
        gains = 1 - taper * np.square(np.arange(basis.count) / basis.count)
        paths.append(basis.to_path(gains[:, None] * basis.to_coefficients(piece)))
    return np.concatenate(paths)


def _approximate_path(
    path: np.ndarray, codes: np.ndarray, size: int, bases: Sequence[CosineBasis], cuts: np.ndarray
) -> np.ndarray:
    """Alternate the two steps on the first term of eq. 5, where both have closed forms, until the full one falls.

    The full likelihood often dips within a few rounds, while the map is still mostly its random start. So a fall counts
    only once the first term, which grows with the variance that survives smoothing, has settled.
    The filter is tapered here: under a flat one, a slow dimension and its square survive equally well, and get mixed.
    """
    best, variance = -np.inf, 0.0
    for _ in range(_APPROXIMATE_ITERATIONS):
        densities = moment_densities(path, codes, size, "radial")
        trust = densities.priors / (densities.priors + _SHRINKAGE_FRAMES / len(codes))
        densities, _ = _standardise(replace(densities, means=trust[..., None] * densities.means), path, "radial")
        path = _smooth(densities.centres[codes], bases, cuts, taper=True)
        gain, variance = path.var() - variance, path.var()
        if gain < _SETTLED_GAIN:
            likelihood = _log_likelihood(moment_densities(path, codes, size, "radial"), path, codes)
            if likelihood < best + _SETTLED_GAIN:
                break
            best = likelihood
    return path @ np.linalg.eigh(path.T @ path)[1][:, ::-1]  # the dimension that survives smoothing best comes first


def _least_correlation(before: np.ndarray, after: np.ndarray) -> float:
    """The lowest correlation between the same dimension of two paths."""
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    scales = np.sqrt(np.square(before).sum(axis=0) * np.square(after).sum(axis=0))
    return float((((before * after).sum(axis=0) + _FLAT) / (scales + _FLAT)).min())


def train_unsupervised(
    sequences: Sequence[np.ndarray],
    bases: Sequence[CosineBasis],
    size: int,
    *,
    dimensions: int,
    covariance: str,
    mixtures: int,
    max_iterations: int,
    seed: int,
) -> Trained:
    """Learn the densities of `size` codes from code sequences alone, starting from random smooth paths."""
    covariance = "radial" if covariance == "shared" else covariance
    codes, cuts = np.concatenate(sequences), np.cumsum([len(sequence) for sequence in sequences])[:-1]
    path = _smooth(np.random.default_rng(seed).standard_normal((len(codes), dimensions)), bases, cuts)
    path = _approximate_path(path, codes, size, bases, cuts)
    densities = moment_densities(path, codes, size, covariance, mixtures)
    history = []
    for _ in range(max_iterations):
        densities = likeliest_densities(densities, path, codes, covariance, _STEP_EVALUATIONS)
        densities, before = _standardise(densities, path, covariance)
        pieces = zip(sequences, bases, np.split(before, cuts), strict=True)
        path = np.concatenate(
            [densities.likeliest_path(piece, basis, _STEP_EVALUATIONS, start) for piece, basis, start in pieces]
        )
        history.append(_log_likelihood(densities, path, codes))
        if len(history) > 1 and _least_correlation(before, path) > _SETTLED_CORRELATION:
            break
    return Trained(densities, np.zeros(dimensions), np.eye(dimensions), tuple(history))


def _unit_transform(centred: np.ndarray, codes: np.ndarray, size: int, covariance: str) -> np.ndarray:
    """The `(dimensions, dimensions)` matrix that takes a measured path to unit variance.

    For a shared covariance it also makes that diagonal. The papers' is radial, but measured channels are correlated.
    """
    scales = centred.std(axis=0)
    transform = np.diag(1 / np.where(scales > 0, scales, 1))
    if covariance == "diagonal":
        return transform
    scaled = centred @ transform
    transform = transform @ _whitening(scaled.T @ scaled / len(scaled) + 1e-6 * np.eye(len(scales)))
    sums = code_sums(centred @ transform, codes, size)
    between = sums.T / np.maximum(np.bincount(codes, minlength=size), 1) @ sums
    return transform @ np.linalg.eigh(between)[1]


def train_supervised(
    codes: np.ndarray, path: np.ndarray, size: int, *, covariance: str, mixtures: int, max_iterations: int
) -> Trained:
    """Learn the densities from a measured path, which takes the density step alone."""
    origin = path.mean(axis=0)
    transform = _unit_transform(path - origin, codes, size, covariance)
    path = (path - origin) @ transform
    densities = moment_densities(path, codes, size, covariance, mixtures)
    if max_iterations:
        densities = likeliest_densities(densities, path, codes, covariance, max_iterations + 1)
    return Trained(densities, origin, np.linalg.inv(transform), (_log_likelihood(densities, path, codes),))
