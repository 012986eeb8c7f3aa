"""The default: the phonetic codes, scored by a network's posteriors and by the Gaussian mixtures together."""

from malcodec.errors import ModelError
from malcodec.model import Model, build_part
from malcodec.recognition.frontend.classifier import FrameClassifier
from malcodec.recognition.methods.base import Evidence, Tuning
from malcodec.recognition.methods.hmm import Hmm
from malcodec.vocoder.frames import Frames

# Both were chosen on held-out speakers.
_MIXTURE_WEIGHT = 0.3  # of the mixtures' log densities, beside the network's score
_PRIOR_WEIGHT = 0.8  # the power of the prior that divides the posterior


class Hybrid(Hmm):
    """A posterior divided by its prior stands in for a likelihood."""

    tuning = Tuning(scale=0.09, word_bonus=-0.5, doubtful_gap=3.3)

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._classifier = build_part(model, "hybrid", FrameClassifier)
        if len(self._classifier.log_priors) != len(self.transitions):
            raise ModelError(f"the hybrid and hmm parts of the model {model.name} were not trained together")

    def observe(self, frames: Frames) -> Evidence:
        likelihoods = self._classifier.log_posteriors(frames) - _PRIOR_WEIGHT * self._classifier.log_priors
        return Evidence(likelihoods + _MIXTURE_WEIGHT * super().observe(frames).scores)
