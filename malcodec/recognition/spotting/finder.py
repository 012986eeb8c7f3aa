"""From the caller's words to a finder, which searches speech that comes part by part."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import expit, logit

from malcodec._support.blas import one_thread
from malcodec.codec.phonetic import CODE_FRAMES, has_phonetic_codes
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model, part_arrays
from malcodec.recognition.frontend.features import QUIETEST, loudness
from malcodec.recognition.frontend.phonetic_path import phonetic_codes, silenced
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.hybrid import FrameHybrid
from malcodec.recognition.pronunciation.english import Reading, readings
from malcodec.recognition.pronunciation.lexicon import LexiconLike, as_lexicon, name_some
from malcodec.recognition.result import Word
from malcodec.recognition.spotting.chains import build_chains
from malcodec.recognition.spotting.recent import RecentScores
from malcodec.recognition.spotting.spotter import PATIENCE, Spot, Spotter, apart
from malcodec.recognition.spotting.verifier import Evidence, Verifier, highest_odds, longest_frames, phrase_odds
from malcodec.recognition.vocabulary import distinct_words, require_part
from malcodec.vocoder.frames import FRAME_RATE

_LEAST_CONFIDENCE = 0.01  # under this, every stretch of speech would be a hit for every word
# These were chosen on held-out speakers.
_PRIOR_WEIGHT = 0.6  # the power of the prior that divides a code's posterior
_WORTH_VERIFYING = 0.05  # the spotter's confidence in a phrase
_MARGIN = 30  # frames on either side of a phrase that the verifier is shown

Candidate = tuple[Spot, Evidence | None]  # a single word needs no evidence


class Finder:
    """Some words, and the network that scores them: the acoustic one and its path head, or else the hybrid's."""

    def __init__(self, model: Model, names: tuple[str, ...], ways: tuple[tuple[Reading, ...], ...]) -> None:
        self.model, self._names, self.by_path = model, names, has_phonetic_codes(model)
        if self.by_path:
            codes = phonetic_codes(model)
            self._triphones, log_priors = codes.triphones, codes.log_priors
        else:
            require_part(model, "hybrid")
            self._classifier, self._triphones = FrameHybrid(model).classifier, part_arrays(model, "hmm")["contexts"]
            log_priors = self._classifier.log_priors
        self._priors = np.float32(_PRIOR_WEIGHT) * log_priors
        self._readings = [reading for some in ways for reading in some]
        self._owners = [word for word, some in enumerate(ways) for _ in some]
        self._longest = np.array([longest_frames(one) if len(one) > 1 else 0 for one in self._readings])
        self._chains = build_chains(self._triphones, self._readings)

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self._triphones, len(self._priors))

    def _logits(self, speech: Speech) -> np.ndarray:
        """`(rows, codes)` log posteriors for every 20 ms, but for a constant in each row."""
        if self.by_path:
            return speech.path.logits()
        rows = slice(None, None, CODE_FRAMES)
        return silenced(self._classifier.log_posteriors(speech.frames)[rows], loudness(speech.frames)[rows] <= QUIETEST)

    def _examined(self, spots: Iterable[Spot], recent: RecentScores, least: float) -> Iterator[Candidate]:
        for spot in spots:
            reading, owned = self._readings[spot.word], spot._replace(word=self._owners[spot.word])
            if len(reading) == 1:
                yield owned, None
            elif spot.end - spot.start <= self._longest[spot.word] and highest_odds(reading, spot.odds) >= least:
                scores = recent.between(spot.start - _MARGIN, spot.end + _MARGIN)
                if evidence := self._verifier.evidence(reading, scores, spot.odds):
                    yield owned, evidence

    def candidates(self, parts: Iterable[Speech], least: float) -> Iterator[Candidate]:
        """What the spotter finds that may have the log odds `least`, or more."""
        spotter = Spotter(self._chains, np.where(self._longest > 0, logit(_WORTH_VERIFYING), least))
        recent = RecentScores(self._longest.max() + PATIENCE + _MARGIN if self._longest.any() else 0)
        waiting: list[Spot] = []
        for speech in filter(len, parts):
            with one_thread():
                scores = np.ascontiguousarray(self._logits(speech) - self._priors, np.float32)
            recent.add(scores)
            spots, latest = waiting + spotter.push(scores, len(speech)), spotter.frame_count - _MARGIN
            waiting = [spot for spot in spots if spot.end > latest]
            yield from self._examined((spot for spot in spots if spot.end <= latest), recent, least)
        yield from self._examined(waiting + spotter.flush(), recent, least)

    def find(self, parts: Iterable[Speech], min_confidence: float, began: datetime | None = None) -> list[Word]:
        """The hits in a recording's chunks or packets, of which only the last few are held."""
        least = float(logit(max(min_confidence, _LEAST_CONFIDENCE)))
        spots = (
            spot if evidence is None else spot._replace(odds=phrase_odds(evidence))
            for spot, evidence in self.candidates(parts, least)
        )
        return [
            Word(self._names[spot.word], spot.start / FRAME_RATE, spot.end / FRAME_RATE, float(expit(spot.odds)), began)
            for spot in apart(spot for spot in spots if spot.odds >= least)
        ]


_finder = lru_cache(maxsize=4)(Finder)


def make_finder(words: Iterable[str], *, lexicon: LexiconLike, model: ModelLike) -> Finder:
    """A finder for these settings. The last few are kept, so that a folder's files share one."""
    model, names, known = as_model(model), distinct_words(words), as_lexicon(lexicon)
    ways = {key: tuple(readings(known, key)) for key in names}
    if lacking := [names[key] for key, some in ways.items() if not some]:
        raise InputError(
            f"not in the lexicon: {name_some(lacking)}; expected English letters or figures. "
            "Give the phones in a lexicon in CMUdict format: a search does not use enrolled words"
        )
    return _finder(model, tuple(names.values()), tuple(ways.values()))
