"""Estimates the metrics of Markov processes on curves (Saul and Rahim, section 2.4)."""

from collections.abc import Callable, Sequence

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.methods.hmm import HmmPart
from malcodec.recognition.methods.mpc import TANGENT_SIZE, spacetime_tangents, surprise
from malcodec.training.recognition.utterances import Utterance, labelled_frames, rows_by_label

_ITERATIONS = 8
_MOST_FRAMES_PER_UNIT = 500
_PRIOR_FRAMES = 30


def reestimate(metric: np.ndarray, tangents: np.ndarray, surprises: np.ndarray) -> np.ndarray:
    """One step of eq. 7 for a state's `(size, size)` metric, from `(frames, size)` tangents and `(frames,)` surprises.

    The arc length of its frames never grows, so the likelihood never falls.
    """
    speeds = np.sqrt(((tangents @ np.linalg.inv(metric)) * tangents).sum(axis=1))
    scatter = (tangents.T * (surprises / speeds)) @ tangents
    scatter += 1e-9 * np.trace(scatter) * np.eye(len(scatter))
    return scatter / np.exp(np.linalg.slogdet(scatter)[1] / len(scatter))


def fit_metrics(
    velocities: np.ndarray,
    units: np.ndarray,
    count: int,
    surprises_at: Callable[[np.ndarray, int], np.ndarray],
    rng: np.random.Generator,
) -> Arrays:
    """The metrics of `count` states, from `(frames, TANGENT_SIZE)` velocities and the `(frames,)` state of each.

    `surprises_at(rows, state)` gives eq. 8 at some frames. A few frames from anywhere keep a rare state in bounds.
    """
    factors = []
    for unit, rows in enumerate(rows_by_label(units, count)):
        own = rng.permutation(rows)[:_MOST_FRAMES_PER_UNIT]
        surprises = surprises_at(own, unit) + 1e-3
        surprises = np.append(surprises, np.full(_PRIOR_FRAMES, surprises.mean() if len(own) else 1))
        tangents = np.vstack([velocities[own], rng.choice(velocities, _PRIOR_FRAMES)], dtype=float)
        metric = np.eye(TANGENT_SIZE)
        for _ in range(_ITERATIONS):
            metric = reestimate(metric, tangents, surprises)
        factors.append(np.linalg.cholesky(np.linalg.inv(metric)))
    return {"factors": np.array(factors, np.float16)}


def train_mpc(utterances: Sequence[Utterance], hmm_arrays: Arrays, rng: np.random.Generator) -> Arrays:
    """The `mpc` part for the curve through cepstra, from the HMM's alignment."""
    mixtures = HmmPart(hmm_arrays).mixtures
    features, units = labelled_frames(utterances, hmm_arrays["contexts"])
    typical = hmm_arrays["typical"]
    velocities = np.vstack([spacetime_tangents(frames, typical) for one in utterances for frames in one.versions])
    return fit_metrics(
        velocities, units, len(mixtures), lambda rows, unit: surprise(mixtures.scores(features[rows]))[:, unit], rng
    )
