"""Transcribed recordings, their features, and their alignment to phones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.frontend.features import cepstral_features, speech_spectrum
from malcodec.recognition.phones import SILENCE, STATES_PER_PHONE
from malcodec.recognition.pronunciation.lexicon import Lexicon
from malcodec.recognition.trellis.graph import Entry
from malcodec.vocoder.frames import FRAME_RATE, Frames

LONGEST_FRAMES = 120 * FRAME_RATE  # aligning takes time and memory in proportion to frames times words


@dataclass
class Utterance:
    """One recording. Its versions, the clean one first, have the same timing, so they share one alignment.

    phones: (phones,) as aligned, pauses included. durations: (phones, STATES_PER_PHONE) in frames.
    tracks: (frames, channels) measured articulators, NaN in the gaps, or None.
    """

    words: list[str]
    variants: list[list[Entry]]
    versions: list[Frames]
    tracks: np.ndarray | None = None
    features: list[np.ndarray] = field(default_factory=list)
    phones: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    durations: np.ndarray = field(default_factory=lambda: np.zeros((0, STATES_PER_PHONE), int))

    def __len__(self) -> int:
        return len(self.versions[0])

    def state_units(self, triphones: np.ndarray) -> np.ndarray:
        """`(phones * STATES_PER_PHONE,)`: the unit of each aligned state, under a table of TRIPHONES_SHAPE."""
        padded = np.pad(self.phones, 1, constant_values=SILENCE)
        return triphones[padded[:-2], self.phones, padded[2:]].ravel()

    def frame_units(self, triphones: np.ndarray) -> np.ndarray:
        """`(frames,)`: the unit of each frame."""
        return np.repeat(self.state_units(triphones), self.durations.ravel())


def make_utterance(
    words: list[str], lexicon: Lexicon, versions: Sequence[Frames], tracks: np.ndarray | None = None
) -> Utterance | None:
    """None if the recording is too short for its words, or too long to align."""
    variants = [[Entry(0, phones) for phones in lexicon[word]] for word in words]
    states = STATES_PER_PHONE * (2 + sum(len(entries[0].phones) for entries in variants))
    if not states <= len(versions[0]) <= LONGEST_FRAMES:
        return None
    return Utterance(words, variants, [frames for frames in versions if len(frames) == len(versions[0])], tracks)


def typical_spectrum(utterances: Sequence[Utterance]) -> np.ndarray:
    """The `(BANDS,)` mean spectral shape of speech in nepers of power, which features are relative to."""
    spectra = np.array([speech_spectrum(utterance.versions[0])[0] for utterance in utterances])
    return (spectra - spectra.mean(axis=1, keepdims=True)).mean(axis=0)


def add_features(utterances: Sequence[Utterance], typical: np.ndarray, transform: np.ndarray) -> Arrays:
    """Give every utterance its `cepstral_features`. Returns the arrays of the `hmm` part that define them."""
    for utterance in utterances:
        utterance.features = [cepstral_features(frames, typical, transform) for frames in utterance.versions]
    return {"typical": typical, "projection": transform}


def some(utterances: Sequence[Utterance], frames: int, rng: np.random.Generator) -> list[Utterance]:
    """A sample of about this many frames. Short utterances are favoured: they bring more voices for their cost."""
    lengths = np.array([len(utterance) for utterance in utterances])
    order = np.argsort(rng.exponential(np.sqrt(lengths)))
    return [utterances[index] for index in np.sort(order[np.cumsum(lengths[order]) - lengths[order] < frames])]


def labelled_frames(utterances: Sequence[Utterance], triphones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `(frames, DIMENSIONS)` features of every frame of every version, and their `(frames,)` units."""
    features = np.concatenate([features for utterance in utterances for features in utterance.features])
    units = [np.tile(utterance.frame_units(triphones), len(utterance.features)) for utterance in utterances]
    return features, np.concatenate(units)


def rows_by_label(labels: np.ndarray, count: int) -> Iterator[np.ndarray]:
    """For each label from 0 to `count - 1`, the indices at which it occurs in `(frames,)` labels."""
    order = np.argsort(labels, kind="stable")
    bounds = np.searchsorted(labels[order], np.arange(count + 1))
    return (order[start:end] for start, end in zip(bounds, bounds[1:], strict=False))


def transition_scores(units: np.ndarray, durations: np.ndarray, count: int) -> np.ndarray:
    """`(count, 2)` log probabilities of staying and of leaving, from `(visits,)` units and durations in frames."""
    leave = (np.bincount(units, minlength=count) + 1) / (np.bincount(units, durations, count) + 3)
    return np.log(np.column_stack([1 - leave, leave])).astype(np.float32)
