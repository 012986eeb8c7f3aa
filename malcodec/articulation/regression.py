"""The regression from paths to tracks: linear, or with an ensemble of small networks. Targets may hold NaN."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec.network.dense import Perceptron
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays

_RIDGES = (1e-3, 1e-2, 1e-1, 1.0)  # the penalties to choose among, a frame
_MEMBERS, _HIDDEN = 10, 32  # the paper's ensemble
_LAYERS = ("entry", "exit")
_STEPS, _BATCH, _RATE = 600, 256, 1e-2  # the most that a network trains: about five passes over five minutes of speech
_CHECK_INTERVAL, _PATIENCE = 20, 6  # steps between checks, and the checks in a row that end training


class Reading(NamedTuple):
    """What a regression reads of a path: its first principal `components`, or None for all, at these `lags`.

    Lags are in frames. An articulator moves before it is heard, and lingers after.
    """

    components: int | None
    lags: tuple[int, ...]


MAP_READING = Reading(24, (-12, -6, 0, 6, 12))  # the maps of different codebooks mostly repeat each other


def neighbours(values: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """`(frames, lags * width)` from `(frames, width)`: the rows `lags` away. The end rows repeat beyond the ends."""
    rows = np.clip(np.arange(len(values))[:, None] + np.array(lags), 0, len(values) - 1)
    return values[rows].reshape(len(values), len(lags) * values.shape[1])


def channel_moments(targets: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The `(channels,)` means and scales of `(frames, channels)` arrays, in their units.

    The mean of a channel that was never measured is NaN, and no scale is 0.
    """
    known = np.ma.masked_invalid(np.concatenate(targets))
    means = known.mean(axis=0).filled(np.nan)
    return means, known.std(axis=0).filled(1) + 1e-9 * np.abs(np.nan_to_num(means)) + 1e-30


def _ridge_solutions(inputs: np.ndarray, target: np.ndarray) -> list[np.ndarray]:
    """The `(inputs,)` weights from `(frames, inputs)` to a `(frames,)` target, under each penalty."""
    gram, products = inputs.T @ inputs, inputs.T @ target
    return [np.linalg.solve(gram + (ridge * len(inputs) + 1) * np.eye(len(gram)), products) for ridge in _RIDGES]


def _ridge(inputs: np.ndarray, target: np.ndarray, checking: np.ndarray) -> np.ndarray:
    """One channel's `(inputs,)` weights, with the penalty that does best on the `(frames,)` rows marked `checking`."""
    known = np.isfinite(target)
    trials = _ridge_solutions(inputs[known & ~checking], target[known & ~checking])
    errors = [np.square(inputs[known & checking] @ trial - target[known & checking]).sum() for trial in trials]
    return _ridge_solutions(inputs[known], target[known])[np.argmin(errors)]


def _network(inputs: np.ndarray, targets: np.ndarray, checking: np.ndarray, rng: np.random.Generator) -> Perceptron:
    """A network of one hidden layer from `(frames, inputs)` to `(frames, channels)` targets.

    It is trained until the error on the `(frames,)` rows marked `checking` stops falling.
    """
    weights = {
        "entry": rng.normal(0, inputs.shape[1] ** -0.5, (inputs.shape[1], _HIDDEN)).astype(np.float32),
        "exit": np.zeros((_HIDDEN, targets.shape[1]), np.float32),
    }
    network, optimiser = Perceptron(weights, _LAYERS, "tanh"), Optimiser(weights, _STEPS, _RATE)

    def errors(rows: np.ndarray, tape: Arrays | None = None) -> np.ndarray:
        return np.nan_to_num(network(inputs[rows], tape) - targets[rows])

    best, least, waited = weights, np.inf, 0
    for step, rows in enumerate(rng.choice(np.flatnonzero(~checking), (_STEPS, _BATCH))):
        if step % _CHECK_INTERVAL == 0:
            waited += 1
            if (error := np.square(errors(checking)).sum()) < least:
                best, least, waited = {name: weight.copy() for name, weight in weights.items()}, error, 0
            if waited == _PATIENCE:
                break
        tape: Arrays = {}
        gradients: Arrays = {}
        network.backward(errors(rows, tape), tape, gradients)
        optimiser.step(gradients)
    return Perceptron(best, _LAYERS, "tanh")


class Regression:
    """Learns `(frames, channels)` targets from the `(frames, dimensions)` paths of at least two utterances.

    The ensemble learns what the linear regression leaves. As in the paper, each network trains on its own two thirds
    of the utterances and stops early on the rest.
    """

    def __init__(
        self,
        paths: Sequence[np.ndarray],
        targets: Sequence[np.ndarray],
        ensemble: bool,
        rng: np.random.Generator,
        reading: Reading = MAP_READING,
    ) -> None:
        components, self._lags = reading
        self._means, self._scales = channel_moments(targets)
        wanted = ((np.concatenate(targets) - self._means) / self._scales).astype(np.float32)
        joined = np.concatenate(paths)
        self._centre = joined.mean(axis=0)
        _, spreads, axes = np.linalg.svd(joined - self._centre, full_matrices=False)
        scales = 1 / np.sqrt(spreads[:components] + 1e-6)  # halfway to white, so the faint components count for less
        self._axes = axes[:components].T * scales
        self._axes /= ((joined - self._centre) @ self._axes).std() + 1e-6
        inputs = np.concatenate([self._inputs(path) for path in paths])

        def one_third() -> np.ndarray:
            return np.repeat(rng.permutation(len(paths)) % 3 == 0, [len(path) for path in paths])

        checking = one_third()
        self._linear = np.column_stack([_ridge(inputs, target, checking) for target in wanted.T]).astype(np.float32)
        left = wanted - inputs @ self._linear
        self._networks = [_network(inputs, left, one_third(), rng) for _ in range(_MEMBERS if ensemble else 0)]

    def _inputs(self, path: np.ndarray) -> np.ndarray:
        """`(frames, inputs)`: the path's principal components at each lag, and a 1."""
        context = neighbours((path - self._centre) @ self._axes, self._lags)
        return np.column_stack([context, np.ones(len(path))]).astype(np.float32)

    def __call__(self, path: np.ndarray) -> np.ndarray:
        """The `(frames, channels)` predictions, in the targets' units, for a `(frames, dimensions)` path."""
        inputs = self._inputs(path)
        corrections = [network(inputs) for network in self._networks]
        standard = inputs @ self._linear + (np.mean(corrections, axis=0) if corrections else 0)
        return standard * self._scales + self._means
