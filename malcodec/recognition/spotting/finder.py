"""From the caller's words to a finder, which searches speech that comes part by part."""

import itertools
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from malcodec._support.blas import one_thread
from malcodec.codec.phonetic import CODE_FRAMES, has_phonetic_codes
from malcodec.errors import InputError
from malcodec.model import Model, ModelLike, as_model, part_arrays
from malcodec.recognition.frontend.features import QUIETEST, loudness
from malcodec.recognition.frontend.phonetic_path import phonetic_codes, silenced
from malcodec.recognition.frontend.speech import Speech
from malcodec.recognition.methods.hybrid import FrameHybrid
from malcodec.recognition.pronunciation.english import pronunciations
from malcodec.recognition.pronunciation.lexicon import MOST_VARIANTS, Lexicon, LexiconLike, as_lexicon, name_some
from malcodec.recognition.result import Word
from malcodec.recognition.spotting.chains import Saying, build_chains
from malcodec.recognition.spotting.spotter import Spotter
from malcodec.recognition.vocabulary import distinct_words, require_part
from malcodec.vocoder.frames import FRAME_RATE


class Finder:
    """Some words, and the network that scores them: the acoustic one and its path head, or else the hybrid's."""

    def __init__(self, model: Model, names: tuple[str, ...], sayings: tuple[tuple[Saying, ...], ...]) -> None:
        self.model, self._names, self.by_path = model, names, has_phonetic_codes(model)
        if self.by_path:
            codes = phonetic_codes(model)
            triphones, self.log_priors = codes.triphones, codes.log_priors
        else:
            require_part(model, "hybrid")
            self._classifier, triphones = FrameHybrid(model).classifier, part_arrays(model, "hmm")["contexts"]
            self.log_priors = self._classifier.log_priors
        self.chains = build_chains(triphones, sayings)

    def logits(self, speech: Speech) -> np.ndarray:
        """`(rows, codes)` log posteriors for every 20 ms, but for a constant in each row."""
        if self.by_path:
            return speech.path.logits()
        rows = slice(None, None, CODE_FRAMES)
        return silenced(self._classifier.log_posteriors(speech.frames)[rows], loudness(speech.frames)[rows] <= QUIETEST)

    def find(self, parts: Iterable[Speech], min_confidence: float) -> list[Word]:
        """The hits in a recording's chunks or packets, of which only one is held at a time."""
        spotter = Spotter(self.chains, self.log_priors, min_confidence)
        for speech in filter(len, parts):
            with one_thread():
                spotter.push(self.logits(speech), len(speech))
        return [
            Word(self._names[spot.word], spot.start / FRAME_RATE, spot.end / FRAME_RATE, spot.confidence)
            for spot in spotter.spots()
        ]


def _sayings(lexicon: Lexicon, key: str) -> tuple[Saying, ...]:
    """A phrase keeps the breaks between its words, unless it can be pronounced only as a whole."""
    words = [pronunciations(lexicon, word) for word in key.split()]
    if key in lexicon or not all(words):
        words = [pronunciations(lexicon, key)]
    return tuple(itertools.islice(itertools.product(*words), MOST_VARIANTS))


_finder = lru_cache(maxsize=4)(Finder)


def make_finder(words: Iterable[str], *, lexicon: LexiconLike, model: ModelLike) -> Finder:
    """A finder for these settings. The last few are kept, so that a folder's files share one."""
    model, names, known = as_model(model), distinct_words(words), as_lexicon(lexicon)
    sayings = {key: _sayings(known, key) for key in names}
    if lacking := [names[key] for key, ways in sayings.items() if not ways]:
        raise InputError(
            f"not in the lexicon: {name_some(lacking)}; expected English letters or figures. "
            "Give the phones in a lexicon in CMUdict format: a search does not use enrolled words"
        )
    return _finder(model, tuple(names.values()), tuple(sayings.values()))
