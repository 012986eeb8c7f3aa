"""The one place that makes a synthesiser. Every route from frames to audio starts here."""

from typing import Protocol

import numpy as np

from malcodec.model import Model
from malcodec.vocoder import synthesis
from malcodec.vocoder.frames import Frames


class Synthesiser(Protocol):
    """Turns frames into float32 samples as they come. The samples do not depend on how the frames are cut."""

    def push(self, frames: Frames) -> np.ndarray:
        """The samples that these frames complete."""

    def flush(self) -> np.ndarray:
        """The samples that are still held."""


def make_synthesiser(model: Model, sample_rate: int, *, live: bool = False) -> Synthesiser:
    """A new synthesiser for a model's frames. With `live`, it must run no more than one frame behind."""
    return synthesis.Synthesiser(sample_rate)


def play_frames(synthesiser: Synthesiser, frames: Frames) -> np.ndarray:
    """All the float32 samples of these frames, from a new synthesiser."""
    return np.concatenate([synthesiser.push(frames), synthesiser.flush()])
