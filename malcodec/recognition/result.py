"""What recognition returns."""

from contextlib import suppress
from dataclasses import InitVar, dataclass, replace
from datetime import datetime, timedelta
from numbers import Real

from malcodec.errors import InputError


@dataclass(frozen=True)
class Word:
    """A word as the vocabulary spells it, its times in seconds, and a confidence from 0 to 1.

    `began` is when the recording did. It is no field, so `asdict` gives only what JSON can hold.
    """

    text: str
    start: float
    end: float
    confidence: float
    began: InitVar[datetime | None] = None

    def __post_init__(self, began: datetime | None) -> None:
        if began is not None:
            object.__setattr__(self, "began", began)

    @property
    def time(self) -> datetime | None:
        """The date and time of day of a hit's start, if the tag `start_time` says when its recording began."""
        with suppress(KeyError, OverflowError):
            return vars(self)["began"] + timedelta(seconds=self.start)
        return None


@dataclass(frozen=True)
class Alternative:
    """One reading of the recording. The confidences of all readings add up to at most 1."""

    text: str
    confidence: float


@dataclass(frozen=True)
class Recognition:
    """The words that were heard.

    Attributes:
        text: the words with spaces between them; empty for silence, noise and speech that is not on the list.
        words: each word with its times.
        confidence: from 0 to 1. It is low when another reading is close, or when no word fits the sound well.
        alternatives: the N best readings in order, this one first.

    `min_confidence` takes words out of `text` and `words`. The other two still describe all that was heard.
    """

    text: str
    words: tuple[Word, ...]
    confidence: float
    alternatives: tuple[Alternative, ...]


def check_confidence(min_confidence: float) -> None:
    """Refuse a `min_confidence` that is no confidence."""
    if not isinstance(min_confidence, Real) or not 0 <= min_confidence <= 1:
        raise InputError(f"min_confidence is {min_confidence!r}; expected a number from 0 to 1")


def confident_words(heard: Recognition, min_confidence: float) -> Recognition:
    """The result without the words whose own confidence is under `min_confidence`."""
    words = tuple(word for word in heard.words if word.confidence >= min_confidence)
    return replace(heard, text=" ".join(word.text for word in words), words=words)
