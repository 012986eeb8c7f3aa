"""A convolutional network that gives each frame a posterior over classes. It takes a step every three frames."""

import numpy as np
from scipy.special import log_softmax

from malcodec.model import Arrays
from malcodec.network.convolution import Network
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import TO_CEPSTRA, normalised_bands
from malcodec.vocoder.frames import BANDS, VOICING_BANDS, Frames

STRIDE = 3
MARGIN = 2 * STRIDE  # copies of the first and the last frame that surround a recording
_CEPSTRA = 24
INPUTS = STRIDE * (_CEPSTRA + 2)
_SCALES = ((1 + np.arange(_CEPSTRA)) ** 0.7 / 16).astype(np.float32)  # gives the cepstra similar spreads
_BAND_OFFSET = 3  # nepers, added to bring the normalised bands near zero
_LOW_AND_HIGH = np.repeat(np.eye(2, dtype=np.float32), VOICING_BANDS // 2, axis=0) / 2


def step_rows(frames: int) -> np.ndarray:
    """`(steps, STRIDE)`: the frames that each step reads."""
    return np.clip(np.arange(-MARGIN, frames + MARGIN + -frames % STRIDE), 0, frames - 1).reshape(-1, STRIDE)


def network_inputs(bands: np.ndarray, voicing: np.ndarray) -> np.ndarray:
    """`(steps, INPUTS)`, from `(frames, BANDS)` normalised bands and `(frames, VOICING_BANDS)` voicing."""
    rows = np.hstack([(bands + _BAND_OFFSET) @ TO_CEPSTRA[:, :_CEPSTRA] * _SCALES, voicing @ _LOW_AND_HIGH])
    return rows[step_rows(len(rows))].reshape(-1, INPUTS)


class FrameClassifier:
    """A trained network and the normalisation of its input.

    Arrays: `typical` (BANDS,), the weights as `network.NAME`, and `log_priors` (classes,) of the classes in training.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._typical = shaped(arrays, "typical", BANDS)
        self._network = Network({name[8:]: array for name, array in arrays.items() if name.startswith("network.")})
        self.log_priors = shaped(arrays, "log_priors", self._network.outputs)
        if self._network.inputs != INPUTS:
            raise ValueError(f"the network has {self._network.inputs} inputs; expected {INPUTS}")

    def log_posteriors(self, frames: Frames) -> np.ndarray:
        """`(frames, classes)` natural logarithms, interpolated between the steps."""
        steps = log_softmax(
            self._network(network_inputs(normalised_bands(frames, self._typical), frames.voicing)), axis=1
        )
        before, part = np.divmod(np.arange(len(frames)) + MARGIN - STRIDE // 2, STRIDE)
        return steps[before] + (part / STRIDE).astype(np.float32)[:, None] * (steps[before + 1] - steps[before])
