"""Markov processes on curves (Saul and Rahim, 1998): a state decays with the arc length traversed in it."""

import numpy as np

from malcodec.errors import ModelError
from malcodec.model import Arrays, Model, build_part
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import CEPSTRA, cepstral_features
from malcodec.recognition.methods.base import Evidence, Tuning
from malcodec.recognition.methods.hmm import Hmm
from malcodec.vocoder.frames import Frames

TANGENT_SIZE = CEPSTRA + 1


def spacetime_tangents(frames: Frames, typical: np.ndarray) -> np.ndarray:
    """`(frames, TANGENT_SIZE)`: the velocity, a frame, of the curve through energy, cepstra and time."""
    slopes = cepstral_features(frames, typical)[:, CEPSTRA : 2 * CEPSTRA]
    return np.hstack([slopes, np.ones((len(frames), 1), np.float32)])


def surprise(densities: np.ndarray) -> np.ndarray:
    """Eq. 8: `(frames, states)` minus log posteriors, from log densities of the same shape."""
    behind = densities.max(axis=1, keepdims=True) - densities
    return behind + np.log(np.exp(-np.minimum(behind, 30)).sum(axis=1, keepdims=True))


def arc_lengths(tangents: np.ndarray, inverse_metrics: np.ndarray, surprises: np.ndarray) -> np.ndarray:
    """Eqs. 4 and 6: the `(frames, states)` length of each frame's arc under each state's metric.

    tangents: (frames, size). inverse_metrics: (states, size, size). surprises: (frames, states).
    """
    products = (tangents[:, :, None] * tangents[:, None, :]).reshape(len(tangents), -1)
    squares = products @ inverse_metrics.reshape(len(inverse_metrics), -1).T
    return surprises * np.sqrt(np.maximum(squares, 0))


def _inverse_metrics(arrays: Arrays) -> np.ndarray:
    """`(states, size, size)`. They are stored as Cholesky factors, so that rounding cannot make one indefinite."""
    factors = shaped(arrays, "factors", None, TANGENT_SIZE, TANGENT_SIZE)
    return factors @ factors.transpose(0, 2, 1)


class Mpc(Hmm):
    """Eq. 5 with the paper's decay rates of 1 and uniform jumps: a segmentation scores minus its total arc length."""

    tuning = Tuning(scale=0.025, word_bonus=-1.0, doubtful_gap=13.0)

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._inverses = build_part(model, "mpc", _inverse_metrics)
        if len(self._inverses) != len(self.transitions):
            raise ModelError(f"the mpc and hmm parts of the model {model.name} were not trained together")
        self.transitions = np.zeros_like(self.transitions)

    def observe(self, frames: Frames) -> Evidence:
        tangents = spacetime_tangents(frames, self.hmm.typical)
        return Evidence(-arc_lengths(tangents, self._inverses, surprise(super().observe(frames).scores)))
