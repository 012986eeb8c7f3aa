"""Gaussian mixtures for labelled frames, grown by splitting and fitted by EM."""

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.methods.mixtures import gaussian_rows, with_squares
from malcodec.training.recognition.utterances import rows_by_label

_FEWEST_FRAMES, _MOST_FRAMES = 100, 600  # a component: fewer cannot be estimated, and more add nothing
_PRIOR_FRAMES = 5.0  # with the unit's whole variance, added to each component
_VARIANCE_FLOOR = 0.02  # as a share of the variance of all frames
_SILENCE_FACTOR = 6  # one unit stands for every kind of background
_STEPS_PER_SPLIT = 4


def _fit(features: np.ndarray, size: int, floor: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """One mixture for `(frames, dimensions)` features: `(size,)` log weights, and a row each of means and variances."""
    terms, width = with_squares(features), features.shape[1]
    spread = np.maximum(features.var(axis=0), floor)
    shares = np.ones((1, len(features)), np.float32)
    while True:
        for step in range(_STEPS_PER_SPLIT if len(shares) > 1 else 1):
            sums = (shares @ terms).astype(float)
            counts = sums[:, -1:] + 1e-3
            means = sums[:, :width] / counts
            scatter = sums[:, width:-1] - counts * means**2
            variances = np.maximum((scatter + _PRIOR_FRAMES * spread) / (counts + _PRIOR_FRAMES), floor)
            log_weights = np.log(counts[:, 0] / counts.sum())
            if step < _STEPS_PER_SPLIT - 1 and len(shares) > 1:
                scores = gaussian_rows(log_weights, means, variances) @ terms.T
                shares = np.exp(np.maximum(scores - scores.max(axis=0), -30))
                shares /= shares.sum(axis=0)
        if len(shares) >= size:
            return log_weights, means, variances
        heaviest = np.argsort(-log_weights)[: size - len(shares)]
        directions = rng.standard_normal((len(heaviest), width)) / np.sqrt(variances[heaviest])
        above = directions.astype(np.float32) @ features.T > (directions * means[heaviest]).sum(axis=1, keepdims=True)
        halves = shares[heaviest] * above
        shares[heaviest] -= halves
        shares = np.vstack([shares, halves])


def mixture_sizes(frames: np.ndarray, size: int, silence: int) -> np.ndarray:
    """`(units,)`: the components that each unit gets for its `(units,)` number of frames."""
    most = np.where((np.arange(len(frames)) == silence) & (size > 1), _SILENCE_FACTOR * size, size)
    return np.clip(frames // _FEWEST_FRAMES, 1, most).astype(int)


def fit_mixtures(
    features: np.ndarray, units: np.ndarray, count: int, size: int, rng: np.random.Generator, silence: int = 0
) -> Arrays:
    """The arrays of `Mixtures` for `count` units, from `(frames, dimensions)` features and their `(frames,)` units.

    A unit has up to `size` components, and `silence` more. One with no frames gets one broad Gaussian.
    """
    sample = features[:: 1 + len(features) // 20_000]
    floor = _VARIANCE_FLOOR * sample.var(axis=0) + 1e-4
    sizes = mixture_sizes(np.bincount(units, minlength=count), size, silence)
    fitted = []
    for wanted, rows in zip(sizes.tolist(), rows_by_label(units, count), strict=True):
        chosen = features[rng.permutation(rows)[: _MOST_FRAMES * max(wanted, 4)]] if len(rows) > 2 else sample
        fitted.append(_fit(chosen, wanted, floor, rng))
    log_weights, means, variances = (np.concatenate(parts) for parts in zip(*fitted, strict=True))
    return {
        "sizes": np.array([len(weights) for weights, *_ in fitted], np.int16),
        "log_weights": log_weights.astype(np.float16),
        "means": means.astype(np.float16),
        "deviations": np.sqrt(variances).astype(np.float16),
    }
