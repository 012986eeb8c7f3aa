"""The one place that makes a synthesiser. Every route from frames to audio starts here."""

from typing import Protocol

import numpy as np

from malcodec.codec.detail import Detail
from malcodec.errors import InputError
from malcodec.vocoder import synthesis
from malcodec.vocoder.frames import Frames
from malcodec.vocoder.neural.network import shipped_network
from malcodec.vocoder.neural.synthesis import NeuralSynthesiser

VOCODERS, DEFAULT_VOCODER = ("neural", "classic"), "neural"


class Synthesiser(Protocol):
    """Turns frames into float32 samples as they come. The samples do not depend on how the frames are cut."""

    def push(self, frames: Frames) -> np.ndarray:
        """The samples that these frames complete."""

    def flush(self) -> np.ndarray:
        """The samples that are still held."""


def checked_vocoder(vocoder: object) -> str | None:
    """What every `vocoder=` argument accepts: one of VOCODERS, or None for the default."""
    if vocoder is None or (isinstance(vocoder, str) and vocoder in VOCODERS):
        return vocoder
    raise InputError(f"vocoder must be {' or '.join(map(repr, VOCODERS))}; got {vocoder!r}")


def _is_classic(vocoder: str | None) -> bool:
    return (checked_vocoder(vocoder) or DEFAULT_VOCODER) == "classic"


def detail_for(vocoder: str | None, path_only: bool = False) -> Detail:
    """With which a file or a message is decoded, to be played by this vocoder."""
    if path_only:
        return Detail.NONE
    return Detail.FULL if _is_classic(vocoder) else Detail.EASED


def make_synthesiser(sample_rate: int, *, vocoder: str | None = None, live: bool = False) -> Synthesiser:
    """A new synthesiser, for any model's frames. With `live`, it runs no more than one frame behind."""
    if _is_classic(vocoder):
        return synthesis.Synthesiser(sample_rate)
    return NeuralSynthesiser(shipped_network(), sample_rate, live)


def play_frames(synthesiser: Synthesiser, frames: Frames) -> np.ndarray:
    """All the float32 samples of these frames, from a new synthesiser."""
    return np.concatenate([synthesiser.push(frames), synthesiser.flush()])
