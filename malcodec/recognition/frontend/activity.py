"""Where there is speech, for every method.

Only vowels count as proof of it: every word has one, and a hiss or a click can pass for a consonant.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from malcodec.model import Arrays, build_part
from malcodec.recognition.frontend.classifier import FrameClassifier
from malcodec.recognition.frontend.features import QUIETEST, loudness
from malcodec.recognition.frontend.phonetic_path import listens_to_path
from malcodec.recognition.frontend.speech import Speech

# A vowel's least length, and its mean probability by the detector and by the path; chosen on held-out speakers.
_SHORTEST_FRAMES, _SURE, _SURE_ON_PATH = 7, 0.4, 0.25
_MARGIN_FRAMES = 50  # room for the consonants on either side of a vowel


def _detector(arrays: Arrays) -> FrameClassifier:
    """The `detector` part: a small network that tells non-speech, consonants and vowels apart."""
    return FrameClassifier(arrays)


def _vowel_probability(speech: Speech) -> np.ndarray:
    if listens_to_path(speech.model):
        return speech.path.vowel_probability()
    detector = build_part(speech.model, "detector", _detector)
    return np.exp(detector.log_posteriors(speech.frames)[:, -1]) * (loudness(speech.frames) > QUIETEST)


def near_speech(speech: Speech) -> np.ndarray:
    """A `(frames,)` mask of the frames within half a second of a vowel."""
    if len(speech) < _SHORTEST_FRAMES:
        return np.zeros(len(speech), bool)
    vowel = uniform_filter1d(_vowel_probability(speech), _SHORTEST_FRAMES, mode="constant")
    return maximum_filter1d(vowel, 2 * _MARGIN_FRAMES + 1) > (_SURE_ON_PATH if listens_to_path(speech.model) else _SURE)
