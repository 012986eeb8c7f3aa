"""The regression from paths to tracks: linear, or with an ensemble of small networks. Targets may hold NaN."""

from collections.abc import Sequence

import numpy as np

from malcodec.network.optimiser import Optimiser

_COMPONENTS = 24
_LAGS = (-12, -6, 0, 6, 12)  # in frames: an articulator moves before it is heard, and lingers after
_RIDGES = (1e-3, 1e-2, 1e-1, 1.0)
_MEMBERS, _HIDDEN = 10, 32
_STEPS, _BATCH, _CHECK_INTERVAL, _PATIENCE = 600, 256, 20, 6

_Weights = dict[str, np.ndarray]


def neighbours(values: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """Each row beside those that are `lags` away. The first and last rows repeat beyond the ends."""
    rows = np.clip(np.arange(len(values))[:, None] + np.array(lags), 0, len(values) - 1)
    return values[rows].reshape(len(values), len(lags) * values.shape[1])


def channel_moments(targets: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's mean, which is NaN if it was never measured, and a scale that is never 0."""
    known = np.ma.masked_invalid(np.concatenate(targets))
    means = known.mean(axis=0).filled(np.nan)
    return means, known.std(axis=0).filled(1) + 1e-9 * np.abs(np.nan_to_num(means)) + 1e-30


def _ridge_solutions(inputs: np.ndarray, target: np.ndarray) -> list[np.ndarray]:
    gram, products = inputs.T @ inputs, inputs.T @ target
    return [np.linalg.solve(gram + (ridge * len(inputs) + 1) * np.eye(len(gram)), products) for ridge in _RIDGES]


def _ridge(inputs: np.ndarray, target: np.ndarray, checking: np.ndarray) -> np.ndarray:
    """One channel's weights, with the penalty that does best on the rows marked `checking`."""
    known = np.isfinite(target)
    trials = _ridge_solutions(inputs[known & ~checking], target[known & ~checking])
    errors = [np.square(inputs[known & checking] @ trial - target[known & checking]).sum() for trial in trials]
    return _ridge_solutions(inputs[known], target[known])[np.argmin(errors)]


def _errors(weights: _Weights, inputs: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    hidden = np.tanh(inputs @ weights["entry"])
    return hidden, np.nan_to_num(hidden @ weights["exit"] - targets)


def _network(inputs: np.ndarray, targets: np.ndarray, checking: np.ndarray, rng: np.random.Generator) -> _Weights:
    """One hidden layer, trained until the error on the rows marked `checking` stops falling."""
    weights = {
        "entry": rng.normal(0, inputs.shape[1] ** -0.5, (inputs.shape[1], _HIDDEN)).astype(np.float32),
        "exit": np.zeros((_HIDDEN, targets.shape[1]), np.float32),
    }
    optimiser, checks = Optimiser(weights, _STEPS, rate=1e-2), (inputs[checking], targets[checking])
    best, least, waited = weights, np.inf, 0
    for step, rows in enumerate(rng.choice(np.flatnonzero(~checking), (_STEPS, _BATCH))):
        if step % _CHECK_INTERVAL == 0:
            waited += 1
            if (error := np.square(_errors(weights, *checks)[1]).sum()) < least:
                best, least, waited = {name: weight.copy() for name, weight in weights.items()}, error, 0
            if waited == _PATIENCE:
                break
        hidden, errors = _errors(weights, inputs[rows], targets[rows])
        to_hidden = errors @ weights["exit"].T * (1 - hidden**2)
        optimiser.step({"entry": inputs[rows].T @ to_hidden, "exit": hidden.T @ errors})
    return best


class Regression:
    """Learns `(frames, channels)` targets from the paths of at least two utterances.

    The ensemble learns what the linear regression leaves. As in the paper, each network trains on its own two thirds
    of the utterances and stops early on the rest.
    """

    def __init__(
        self, paths: Sequence[np.ndarray], targets: Sequence[np.ndarray], ensemble: bool, rng: np.random.Generator
    ) -> None:
        self._means, self._scales = channel_moments(targets)
        wanted = ((np.concatenate(targets) - self._means) / self._scales).astype(np.float32)
        joined = np.concatenate(paths)
        self._centre = joined.mean(axis=0)
        _, spreads, axes = np.linalg.svd(joined - self._centre, full_matrices=False)
        scales = 1 / np.sqrt(spreads[:_COMPONENTS] + 1e-6)  # halfway to white, so the faint components count for less
        self._axes = axes[:_COMPONENTS].T * scales
        self._axes /= ((joined - self._centre) @ self._axes).std() + 1e-6
        inputs = np.concatenate([self._inputs(path) for path in paths])

        def one_third() -> np.ndarray:
            return np.repeat(rng.permutation(len(paths)) % 3 == 0, [len(path) for path in paths])

        checking = one_third()
        self._linear = np.column_stack([_ridge(inputs, target, checking) for target in wanted.T]).astype(np.float32)
        left = wanted - inputs @ self._linear
        self._networks = [_network(inputs, left, one_third(), rng) for _ in range(_MEMBERS if ensemble else 0)]

    def _inputs(self, path: np.ndarray) -> np.ndarray:
        context = neighbours((path - self._centre) @ self._axes, _LAGS)
        return np.column_stack([context, np.ones(len(path))]).astype(np.float32)

    def __call__(self, path: np.ndarray) -> np.ndarray:
        inputs = self._inputs(path)
        corrections = [np.tanh(inputs @ weights["entry"]) @ weights["exit"] for weights in self._networks]
        standard = inputs @ self._linear + (np.mean(corrections, axis=0) if corrections else 0)
        return standard * self._scales + self._means
