"""The phonetic path as researchers get it: a plain array with a row for each frame."""

import numpy as np
from numpy.typing import ArrayLike

from malcodec._support.blas import one_thread
from malcodec.codec.phonetic import has_phonetic_codes
from malcodec.errors import ModelError
from malcodec.model import Model
from malcodec.recognition.frontend.sources import recorded_speech
from malcodec.recognition.frontend.speech import Speech


def check_phonetic(model: Model) -> Model:
    """The model, if it has a phonetic path."""
    if not has_phonetic_codes(model):
        raise ModelError(f"the model {model.name} has no phonetic codes; expected one of version 2, such as speech-2")
    return model


def speech_curve(speech: Speech) -> np.ndarray:
    """`(frames, dimensions)`. Long speech is heard in pieces, each with its own level, voice and microphone."""
    with one_thread():
        return np.concatenate([piece.path.frame_positions() for _, piece in speech.pieces()])


def recorded_curve(model: Model, samples: ArrayLike, sample_rate: int) -> np.ndarray:
    """`(frames, dimensions)` from a caller's samples."""
    return speech_curve(recorded_speech(check_phonetic(model), samples, sample_rate))
