"""Markov processes on curves (Saul and Rahim, 1998): a state decays with the arc length traversed in it.

Each state has a metric of unit determinant (eq. 7), in the part `mpc`, scaled by minus its log posterior (eq. 8). In
version 2 the curve and the posteriors come from the phonetic path; in version 1, from cepstra and the `hmm` part.
"""

import numpy as np

from malcodec.errors import ModelError
from malcodec.model import Arrays, Model, build_part
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import CEPSTRA, cepstral_features
from malcodec.recognition.frontend.phonetic_path import PhoneticPath, phonetic_codes, rests_on_path
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.base import Evidence, Method, Tuning
from malcodec.recognition.methods.hmm import Hmm
from malcodec.recognition.methods.hybrid import PathHybrid
from malcodec.vocoder.frames import Frames

TANGENT_SIZE = CEPSTRA + 1
_CEPSTRAL_TUNING = Tuning(scale=0.025, word_bonus=-1.0, doubtful_gap=13.0, least_confidence=(0.7, 0.8))
_PATH_TUNING = Tuning(scale=0.04, word_bonus=0.0, doubtful_gap=4.2, least_confidence=(0.4, 0.4), beam=6.5)


def spacetime_tangents(frames: Frames, typical: np.ndarray) -> np.ndarray:
    """`(frames, TANGENT_SIZE)`: the velocity, a frame, of the curve through energy, cepstra and time."""
    slopes = cepstral_features(frames, typical)[:, CEPSTRA : 2 * CEPSTRA]
    return np.hstack([slopes, np.ones((len(frames), 1), np.float32)])


def path_tangents(path: PhoneticPath, axes: np.ndarray) -> np.ndarray:
    """`(frames, n + 1)`: the velocity, a frame, of the curve through time and the path's `(size, n)` axes."""
    curve = np.pad(path.curve(axes), ((1, 1), (0, 0)), "edge")
    return np.hstack([(curve[2:] - curve[:-2]) / 2, np.ones((path.frame_count, 1), np.float32)])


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


def _axes(arrays: Arrays) -> np.ndarray:
    return shaped(arrays, "axes", None, TANGENT_SIZE - 1)


class Mpc(Method):
    """Eq. 5 with the paper's decay rates of 1 and uniform jumps: a segmentation scores minus its total arc length.

    The curve runs through cepstra, and the HMM gives eq. 8 its densities. For a part that rests on the phonetic path,
    that path is the curve, and its own P(code | position) gives them.
    """

    def __init__(self, model: Model) -> None:
        self._densities: Method
        if on_path := rests_on_path(model, "mpc"):
            self.tuning, self._densities = _PATH_TUNING, PathHybrid(model)
            axes = build_part(model, "mpc", _axes)
            fits = len(axes) == phonetic_codes(model).network.size
            self._tangents = lambda speech: path_tangents(speech.path, axes)
        else:
            self.tuning, self._densities, fits = _CEPSTRAL_TUNING, (hmm := Hmm(model)), True
            self._tangents = lambda speech: spacetime_tangents(speech.frames, hmm.hmm.typical)
        self._inverses = build_part(model, "mpc", _inverse_metrics)
        self.tying, self.transitions = self._densities.tying, np.zeros_like(self._densities.transitions)
        if not fits or len(self._inverses) != len(self.transitions):
            other = "acoustic" if on_path else "hmm"
            raise ModelError(f"the mpc and {other} parts of the model {model.name} were not trained together")

    def observe(self, speech: Speech) -> Evidence:
        surprises = surprise(self._densities.observe(speech).scores)
        return Evidence(-arc_lengths(self._tangents(speech), self._inverses, surprises))
