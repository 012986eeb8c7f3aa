"""Trains MALCOM's word space: where each tied state lies, and how the streams depend on position."""

from collections.abc import Sequence

import numpy as np

from malcodec.continuity.fit import minimise
from malcodec.continuity.map import ContinuityMap
from malcodec.model import Arrays, Model
from malcodec.recognition.frontend.streams import Streams
from malcodec.recognition.methods.malcom import stream_log_probabilities
from malcodec.training.recognition.streams import Symbols, symbol_counts
from malcodec.training.recognition.utterances import Utterance

_OWN_DIMENSIONS = 40  # beyond the map's; chosen on held-out speakers
_CODES_PER_UNIT = 200
_MOST_FRAMES_PER_UNIT = 8000  # so that silence does not take the space for itself
_BRISK = 0.8  # paths are this much shorter than the mean, since alignment can only stretch them far
_TETHER = 0.01  # the precision of a Gaussian prior that holds a target near the mean of its codes
_DECAY = 1.0  # the same around zero, for the other dimensions and their weights


def _map_targets(continuity: ContinuityMap, counts: np.ndarray) -> np.ndarray:
    """`(units, map dimensions)`: the position that makes each unit's acoustic codes most likely.

    It is fitted to evenly spaced draws from their `(units, CODES)` counts.
    """
    shares = np.cumsum(counts + 1e-3, axis=1) / (counts + 1e-3).sum(axis=1, keepdims=True)
    codes = np.array([np.searchsorted(row, (np.arange(_CODES_PER_UNIT) + 0.5) / _CODES_PER_UNIT) for row in shares])
    start, term = continuity.means[codes].mean(axis=1), continuity.term(codes.ravel(), weight=1 / _CODES_PER_UNIT)

    def cost(targets: np.ndarray) -> tuple[float, np.ndarray]:
        total, gradient = term(np.repeat(targets, _CODES_PER_UNIT, axis=0).astype(np.float32))
        gradient = gradient.reshape(*codes.shape, -1).sum(axis=1) + _TETHER * (targets - start)
        return total + _TETHER / 2 * np.square(targets - start).sum(), gradient

    return minimise(cost, start, preconditioner=0.1, max_evaluations=20)


def space_cost(
    targets: np.ndarray, weights: np.ndarray, counts: np.ndarray, bounds: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Minus the log probability of each unit's symbols at its target, with weight decay, and both gradients.

    targets: (units, dimensions). weights: (dimensions + 1, symbols). counts: (units, symbols).
    """
    logs = stream_log_probabilities(targets, weights, bounds)
    errors = np.exp(logs) * counts[:, : bounds[1] - bounds[0]].sum(axis=1, keepdims=True) - counts
    total = _DECAY / 2 * (np.square(targets).sum() + np.square(weights).sum()) - (counts * logs).sum()
    by_weights = np.vstack([targets.T @ errors, errors.sum(axis=0)])
    return total, errors @ weights[:-1].T + _DECAY * targets, by_weights + _DECAY * weights


def _own_space(counts: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The targets and weights that minimise `space_cost` (section II.B), from the singular vectors of log counts."""
    logs = np.log(counts + 0.5)
    logs -= logs.mean(axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(logs - logs.mean(axis=0), full_matrices=False)
    roots = np.sqrt(sizes[:_OWN_DIMENSIONS])
    targets, weights = (
        left[:, : len(roots)] * roots,
        np.vstack([roots[:, None] * right[: len(roots)], logs.mean(axis=0)]),
    )

    def unpack(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return flat[: targets.size].reshape(targets.shape), flat[targets.size :].reshape(weights.shape)

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        total, *gradients = space_cost(*unpack(flat), counts, bounds)
        return total, np.append(*gradients)

    return unpack(minimise(cost, np.append(targets, weights), preconditioner=1e-4, max_evaluations=150))


def train_malcom(model: Model, utterances: Sequence[Utterance], symbols: Symbols, streams: Streams) -> Arrays:
    """The `malcom` part, from the HMM's alignment."""
    count, bounds = len(streams.transitions), streams.bounds
    labels = [np.tile(one.frame_units(streams.triphones), len(one.versions)) for one in utterances]
    stacked = np.vstack([version for versions in symbols for version in versions])
    counts = symbol_counts(stacked, np.concatenate(labels), count, bounds)
    counts /= np.maximum(1, counts[:, : bounds[1]].sum(axis=1, keepdims=True) / _MOST_FRAMES_PER_UNIT)
    targets, weights = _own_space(counts[:, bounds[1] :], bounds[1:])
    return {
        "targets": np.hstack([_map_targets(model.map, counts[:, : bounds[1]]), targets]).astype(np.float32),
        "weights": weights.astype(np.float32),
        "durations": np.clip(_BRISK * np.exp(-streams.transitions[:, 1]), 1, 30),
    }
