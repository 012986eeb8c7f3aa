"""The baseline: three-state triphones with tied states, each a Gaussian mixture over LDA and MLLT features."""

import numpy as np

from malcodec.model import Arrays, Model, build_part
from malcodec.recognition.arrays import shaped
from malcodec.recognition.frontend.features import DIMENSIONS, SPLICED, cepstral_features
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.base import Evidence, Method, Tuning
from malcodec.recognition.methods.mixtures import Mixtures
from malcodec.recognition.state_tying import tying_from_table
from malcodec.vocoder.frames import BANDS


class HmmPart:
    """The `hmm` part of a model, which `feature-hmm` builds on, and in version 1 `mpc` and `hybrid`.

    Beside those of `Mixtures`, its arrays are `typical`, the mean spectrum of speech; `projection`, the LDA and MLLT
    transform; `contexts`, the phonetic code of each triphone state; and `transitions`, log probabilities.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.typical = shaped(arrays, "typical", BANDS)
        self.transform = shaped(arrays, "projection", SPLICED, DIMENSIONS)
        self.mixtures = Mixtures(arrays, DIMENSIONS)
        self.transitions = shaped(arrays, "transitions", len(self.mixtures), 2)
        self.tying = tying_from_table(arrays["contexts"], len(self.mixtures))


class Hmm(Method):
    """Each state scores a frame by its density."""

    tuning = Tuning(scale=0.06, word_bonus=-1.0, doubtful_gap=5.0, least_confidence=(0.6, 0.6))

    def __init__(self, model: Model) -> None:
        self.hmm = build_part(model, "hmm", HmmPart)
        self.tying, self.transitions = self.hmm.tying, self.hmm.transitions

    def features(self, speech: Speech) -> np.ndarray:
        """`(frames, DIMENSIONS)`."""
        return cepstral_features(speech.frames, self.hmm.typical, self.hmm.transform)

    def observe(self, speech: Speech) -> Evidence:
        features = self.features(speech)
        return Evidence(self.hmm.mixtures.scores(features), (features,))
