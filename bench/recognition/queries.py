"""Phrases to search for: stretches of a transcript as they were said, and with one word changed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from malcodec.recognition.pronunciation.cmudict import look_up
from malcodec.recognition.pronunciation.english import pronunciations
from malcodec.recognition.pronunciation.lexicon import Lexicon

LENGTHS = (2, 3, 5, 8)
SAID, CHANGES, NOT_ADDED = "said", ("replaced", "added", "left out"), '"not" added'
SHORT_PHONES = 3


class Query(NamedTuple):
    """A phrase for one recording. `length` counts the words that were said, and `short` describes the changed word."""

    words: tuple[str, ...]
    length: int
    kind: str
    short: bool = False

    @property
    def text(self) -> str:
        return " ".join(self.words)


class Queries:
    """New words are drawn from all the transcripts' running text, so most are short and common."""

    def __init__(self, transcripts: Sequence[Sequence[str]], lexicon: Lexicon, seed: int = 0) -> None:
        self._text = [word for words in transcripts for word in words]
        self._variants = {word: {*pronunciations(lexicon, word), *look_up(word)} for word in {*self._text, "not"}}
        self._rng = np.random.default_rng(seed)

    def _is_short(self, word: str) -> bool:
        return min(map(len, self._variants[word])) <= SHORT_PHONES

    def sounds_said(self, words: Sequence[str], transcript: Sequence[str]) -> bool:
        """Whether the transcript has these words, or their homophones, in this order."""
        stretches = (transcript[at : at + len(words)] for at in range(len(transcript) - len(words) + 1))
        return any(
            all(self._variants[one] & self._variants[other] for one, other in zip(words, some, strict=True))
            for some in stretches
        )

    def _changed(self, said: tuple[str, ...]) -> Iterator[Query]:
        """A word is replaced or added anywhere. One that is left out is an inner one, or the rest would be true."""
        size, draw = len(said), self._rng.integers
        new, at = self._text[draw(len(self._text))], draw(size)
        yield Query(
            (*said[:at], new, *said[at + 1 :]), size, "replaced", self._is_short(new) and self._is_short(said[at])
        )
        for kind, new in (("added", self._text[draw(len(self._text))]), (NOT_ADDED, "not")):
            at = draw(size + 1)
            yield Query((*said[:at], new, *said[at:]), size, kind, self._is_short(new))
        if size > 2:
            at = draw(1, size - 1)
            yield Query((*said[:at], *said[at + 1 :]), size, "left out", self._is_short(said[at]))

    def of(self, transcript: Sequence[str]) -> Iterator[Query]:
        """The transcript is cut into phrases of each length. Each comes as it was said, and with each change."""
        for length in LENGTHS:
            for start in range(self._rng.integers(len(transcript) % length + 1), len(transcript) - length + 1, length):
                said = tuple(transcript[start : start + length])
                yield Query(said, length, SAID)
                yield from (one for one in self._changed(said) if not self.sounds_said(one.words, transcript))
