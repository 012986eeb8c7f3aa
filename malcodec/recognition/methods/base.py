"""What the search needs from a recognition method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.errors import InputError
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.state_tying import StateTying
from malcodec.recognition.trellis.graph import Entry
from malcodec.recognition.trellis.viterbi import Hypothesis, Segment


class Tuning(NamedTuple):
    """Settings chosen on held-out training speakers.

    scale: turns the method's scores into log probabilities that can be added to the grammar's.
    word_bonus: added for each word of a connected string.
    doubtful_gap: a word that trails the best unit of each frame by this much a frame is as likely wrong as right.
    least_confidence: the default `min_confidence`, for one word and for connected words. From the bench's
        `choose-threshold`.
    beam: for connected words, in log probability. Posteriors differ less than densities, so they need a narrower one.
    """

    scale: float
    word_bonus: float
    doubtful_gap: float
    least_confidence: tuple[float, float]
    beam: float = 9.5


@dataclass(frozen=True)
class Evidence:
    """What a method makes of a recording: `(frames, units)` log scores, and whatever its second pass needs."""

    scores: np.ndarray
    detail: tuple[np.ndarray, ...] = ()


class Method(ABC):
    """Scores frames for the shared search, and may score the search's hypotheses again in its own way.

    tying: the units of each triphone's states. transitions: (units, 2) log scores for staying and for leaving.
    """

    tuning: Tuning
    tying: StateTying
    transitions: np.ndarray

    def prepare(self, entries: Sequence[Entry]) -> list[Entry]:
        """The vocabulary as this method wants it searched. Called once, before `observe`."""
        return list(entries)

    @abstractmethod
    def observe(self, speech: Speech) -> Evidence:
        """Score every unit at every frame."""

    def observe_with(self, speech: Speech, tracks: np.ndarray) -> Evidence:
        """The same when the articulators were measured, as `(frames, channels)` tracks."""
        raise InputError("only the method dbn can use measured articulators")

    def rescore(self, evidence: Evidence, hypotheses: Sequence[Hypothesis]) -> list[float] | None:
        """New acoustic scores for the hypotheses, or None if the first pass is the whole method."""
        return None

    def lone_fit(self, evidence: Evidence, segment: Segment) -> float | None:
        """From 0 to 1: how well a word that was said alone fits its sound. None leaves that to `doubtful_gap`."""
        return None
