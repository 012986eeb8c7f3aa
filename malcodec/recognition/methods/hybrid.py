"""The default: the phonetic codes, scored by a network. A posterior divided by its prior stands in for a likelihood."""

import numpy as np
from scipy.special import expit

from malcodec.errors import ModelError
from malcodec.model import Model, build_part
from malcodec.recognition.frontend.classifier import FrameClassifier
from malcodec.recognition.frontend.phonetic_path import listens_to_path, phonetic_codes
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.base import Evidence, Method, Tuning
from malcodec.recognition.methods.hmm import Hmm
from malcodec.recognition.phones import STATES_PER_PHONE
from malcodec.recognition.state_tying import state_sequence
from malcodec.recognition.trellis.graph import chain_graph
from malcodec.recognition.trellis.viterbi import Segment, align

# All were chosen on held-out speakers.
_MIXTURE_WEIGHT = 0.3  # of the mixtures' log densities, beside the network's score
_PRIOR_WEIGHT, _PATH_PRIOR_WEIGHT = 0.8, 0.8  # the power of the prior that divides the posterior
# A logistic regression for a word that is said alone. It was also shown other training speakers, in noise.
_BIAS, _BY_GAP, _BY_POSTERIOR = 3.7, 0.82, 1.08


class FrameHybrid(Hmm):
    """Version 1: the `hybrid` part's network and the Gaussian mixtures together, both from frames."""

    tuning = Tuning(scale=0.09, word_bonus=-0.5, doubtful_gap=3.3, least_confidence=(0.5, 0.8))

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.classifier = build_part(model, "hybrid", FrameClassifier)
        if len(self.classifier.log_priors) != len(self.transitions):
            raise ModelError(f"the hybrid and hmm parts of the model {model.name} were not trained together")

    def observe(self, speech: Speech) -> Evidence:
        likelihoods = self.classifier.log_posteriors(speech.frames) - _PRIOR_WEIGHT * self.classifier.log_priors
        return Evidence(likelihoods + _MIXTURE_WEIGHT * super().observe(speech).scores)


class PathHybrid(Method):
    """Version 2: P(code | position) along the phonetic path, and nothing else."""

    tuning = Tuning(scale=0.1, word_bonus=0.0, doubtful_gap=1.6, least_confidence=(0.1, 0.02), beam=6.5)

    def __init__(self, model: Model) -> None:
        self._codes = phonetic_codes(model)
        self.tying, self.transitions = self._codes.tying, self._codes.transitions

    def observe(self, speech: Speech) -> Evidence:
        return Evidence(speech.path.at_frames(speech.path.log_posteriors - _PATH_PRIOR_WEIGHT * self._codes.log_priors))

    def lone_fit(self, evidence: Evidence, segment: Segment) -> float | None:
        """A word must keep close to the best codes in each of its phones, and the network must be sure of them.

        A sound that is no listed word can still lie nearest to one, but then the network spreads its probability.
        """
        scores, units = evidence.scores[segment.start : segment.end], state_sequence(self.tying, segment.entry.phones)
        if (found := align(chain_graph(units), scores, self.transitions)) is None:
            return None
        taken, starts = np.repeat(units, found.durations), np.cumsum(found.durations) - found.durations
        own, phones = scores[np.arange(len(scores)), taken], starts[::STATES_PER_PHONE]
        gaps = np.add.reduceat(scores.max(axis=1) - own, phones) / np.diff(phones, append=len(scores))
        log_posteriors = own + _PATH_PRIOR_WEIGHT * self._codes.log_priors[taken]
        return float(expit(_BIAS - _BY_GAP * gaps.mean() + _BY_POSTERIOR * log_posteriors.mean()))


def hybrid(model: Model) -> Method:
    """The default method, in the form that this model has."""
    return PathHybrid(model) if listens_to_path(model) else FrameHybrid(model)
