"""Sound as Whisper will be given it, and what the phonetic codes say of each of its frames."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from malcodec._support.blas import one_thread
from malcodec.audio.conditioner import Conditioner
from malcodec.container.format import CHUNK_FRAMES
from malcodec.model import load_model
from malcodec.recognition.frontend.features import QUIETEST, loudness
from malcodec.recognition.frontend.speech import AnalysedSpeech
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import FRAME_RATE, WIDEBAND_RATE, Frames

_HOP = WIDEBAND_RATE // FRAME_RATE
_VOWEL_FRAMES, _VOWEL_PROBABILITY = 7, 0.25  # a vowel's least length, and its least mean probability
_SYLLABLE_FRAMES = 20
_LEAST_CERTAINTY, _REACH_FRAMES = 4.0, FRAME_RATE  # so near a vowel, or no text for it would be believed anyway


@dataclass(frozen=True)
class Sound:
    """Each array has a row for each of the `frames`.

    Attributes:
        vowels: booleans. Every word has one, and steady noise has none. Music and animals may.
        certainty: -log P(not speech), averaged over a syllable's time. It peaks near 10 in a clear word of any
            language, and seldom passes 6 in anything else.
        samples: `(frames, 160)` at 16 kHz for a recording, and None for coded speech.
    """

    frames: Frames
    vowels: np.ndarray
    certainty: np.ndarray
    samples: np.ndarray | None

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, rows: slice) -> "Sound":
        samples = None if self.samples is None else self.samples[rows]
        return Sound(self.frames[rows], self.vowels[rows], self.certainty[rows], samples)

    @staticmethod
    def of(frames: Frames, samples: np.ndarray | None = None) -> "Sound":
        """It is always the default model that listens, whichever coded the frames."""
        if not len(frames) or loudness(frames).max() <= QUIETEST:
            return Sound(frames, np.zeros(len(frames), bool), np.zeros(len(frames)), samples)
        with one_thread():
            path = AnalysedSpeech(load_model(), frames).path
            vowel, certainty = path.vowel_probability(), path.at_frames(-path.log_posteriors[:, 0])
        vowels = uniform_filter1d(vowel, _VOWEL_FRAMES, mode="constant") > _VOWEL_PROBABILITY
        certainty = uniform_filter1d(certainty, _SYLLABLE_FRAMES)
        vowels &= maximum_filter1d(certainty, 2 * _REACH_FRAMES + 1) > _LEAST_CERTAINTY
        return Sound(frames, vowels, certainty, samples)

    @staticmethod
    def join(parts: Sequence["Sound"]) -> "Sound":
        """The parts, one after another."""
        samples = [part.samples for part in parts if part.samples is not None]
        return Sound(
            Frames.join([part.frames for part in parts]),
            np.concatenate([part.vowels for part in parts]),
            np.concatenate([part.certainty for part in parts]),
            np.concatenate(samples) if samples else None,
        )


def _recorded(samples: np.ndarray) -> Sound:
    rows = np.pad(samples, (0, -len(samples) % _HOP)).reshape(-1, _HOP)
    with one_thread():
        return Sound.of(analyse(samples, WIDEBAND_RATE) if samples.any() else Frames.silent(len(rows)), rows)


def recorded_sounds(blocks: Iterable[ArrayLike], sample_rate: int) -> Iterator[Sound]:
    """A recording's blocks of any size, a chunk's time at once."""
    conditioner, held, size = Conditioner(sample_rate, WIDEBAND_RATE), np.zeros(0, np.float32), CHUNK_FRAMES * _HOP
    for block in blocks:
        held = np.concatenate([held, conditioner.push(block)])
        while len(held) >= 2 * size:  # so the last is never too short to show the voice
            yield _recorded(held[:size])
            held = held[size:]
    yield _recorded(np.concatenate([held, conditioner.flush()]))
