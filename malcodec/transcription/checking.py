"""What Whisper claims of a passage, against what the phonetic codes heard there.

Given music or a dog, Whisper writes a sentence. Given speech, it sometimes skips some, or repeats itself without end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from malcodec.transcription.passages import MARGIN
from malcodec.transcription.sound import Sound

# Evidence is in nats of `Sound.certainty`. These were chosen on held-out speakers, music, animals and machines.
_LIKELIHOOD_WEIGHT, _NO_SPEECH_WEIGHT, _ENOUGH_EVIDENCE = 2.5, 4.0, 3.5
_FRAMES_A_LETTER = 1.5  # about a quarter of what talkers take, so the clearest syllables speak for a claim
_SURE, _SURE_FRAMES = 6.5, 20  # this much speech may not go without a word or a mark


class Claim(NamedTuple):
    """Text between two frames of a passage, and its tokens' mean log probability. It has no `end` if unfinished."""

    start: int
    end: int | None
    text: str
    likelihood: float


class Hearing(NamedTuple):
    """Whisper's claims in order, their language, and its own probability that the passage holds no speech."""

    claims: list[Claim]
    language: str
    no_speech: float


class Said(NamedTuple):
    """A claim that is believed."""

    start: int
    end: int
    text: str


def _certainty(sound: Sound, text: str) -> float:
    """What the frames reach for as long as the text needs. A loop has more letters than they can hold."""
    needed = round(_FRAMES_A_LETTER * sum(map(str.isalnum, text)))
    return float(np.sort(sound.certainty)[-needed]) if 0 < needed <= len(sound) else -np.inf


def believed(passage: Sound, hearing: Hearing) -> Iterator[Said]:
    """The claims for which there is evidence, without the pauses at their ends."""
    for start, end, text, _ in hearing.claims:
        sound = passage[start : end or start]
        # Whatever Whisper has said once, it is sure of the next time.
        likelihood = min(claim.likelihood for claim in hearing.claims if claim.text == text)
        evidence = _certainty(sound, text) + _LIKELIHOOD_WEIGHT * likelihood - _NO_SPEECH_WEIGHT * hearing.no_speech
        if evidence >= _ENOUGH_EVIDENCE and len(vowels := np.flatnonzero(sound.vowels)):
            yield Said(start + max(int(vowels[0]) - MARGIN, 0), start + min(int(vowels[-1]) + MARGIN, len(sound)), text)


def first_omission(passage: Sound, hearing: Hearing, said: list[Said]) -> slice | None:
    """The first frames between what is `said` that surely hold speech, or that Whisper says that it left over."""
    starts, stops = [0, *(one.end for one in said)], [*(one.start for one in said), len(passage)]
    for start, stop in zip(starts, stops, strict=True):
        # Whisper's times are rough, so speech at the edge of a claim may well be in its text.
        inner = passage.certainty[start + MARGIN * (start > 0) : max(stop - MARGIN * (stop < len(passage)), 0)]
        if np.count_nonzero(inner > _SURE) >= _SURE_FRAMES:
            return slice(start, stop)
    if said and hearing.claims[-1].end is None and passage.vowels[starts[-1] :].any():
        return slice(starts[-1], len(passage))
    return None
