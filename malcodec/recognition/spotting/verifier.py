"""Decides whether every word of a phrase is there. The spotter's one score lets good words pay for a wrong one.

The phrase is aligned again, with triphones across its words. Each word, and each break between two, is then compared
with a rival reading: that the word was not said, or that something else was said in the break. A logistic regression
gives the odds of each such fault, and the phrase is as doubtful as their sum.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from malcodec._support.jit import kernel
from malcodec.codec.phonetic import CODE_FRAMES
from malcodec.recognition.phones import PHONE_INDEX, PHONES, SILENCE, STATES_PER_PHONE
from malcodec.recognition.pronunciation.english import Reading
from malcodec.recognition.trellis.graph import Entry, Graph, transcript_graph
from malcodec.recognition.trellis.viterbi import align
from malcodec.vocoder.frames import FRAME_RATE

FILLER = len(PHONES)  # a phone that stands for any sound
_LONGEST_PAUSE, _LONGEST_PHONE = 2 * FRAME_RATE, 40  # frames; the second is a phrase's mean
_NEIGHBOURS = 2  # phones on either side of a fault, which a rival reading may align anew
_MOST_WORDS = 8  # a longer phrase is allowed no more doubt for each word than one of this length
# In nats, and chosen on held-out speakers: the most that a frame pays, and what one of FILLER always pays.
_MOST_COST, _FILLER_COST = 20.0, 2.5
_BEAM = 250.0
# The commonest short words, as they are said between others. They are easily taken for no word at all.
_WEAK_WORDS = (
    "DH AH, DH IY, AH, AH N, AH N D, AH V, T AH, T UW, IH N, AY, HH IY, IY, IH T, Y UW, ER, IH Z, AH Z, AE T, AA N, "
    "B IY, W IY, W ER, AA R, AO L"
)


class Evidence(NamedTuple):
    """A row of features for each fault that a phrase may have, or else a row of their weights.

    Each row starts with 1 and the log of the number of words.
    whole: the spotter's log odds, for a phrase that is not there at all.
    words: the log of its number of phones; its phones' mean score a frame, and the worst one's; what the reading
        without it gains; and that again for the first and last words, beside which any sound may come.
    breaks: what the readings with a filler and with a weak word there gain; the score of a pause; and that of the
        phones on either side.
    """

    whole: np.ndarray
    words: np.ndarray
    breaks: np.ndarray


# From `python -m bench.recognition DATA phrase-weights`, which fits them on held-out speakers.
WEIGHTS = Evidence(
    whole=np.array([-1.3, 0.0, -1.31]),
    words=np.array([-1.39, -0.25, -1.85, -0.77, -0.23, 0.77, -0.33]),
    breaks=np.array([-1.97, -2.12, 1.16, 1.17, -1.14, -0.51]),
)


def phrase_odds(evidence: Evidence, weights: Evidence = WEIGHTS) -> float:
    """The log odds that the phrase has none of the faults."""
    faults = [rows @ weight for rows, weight in zip(evidence, weights, strict=True)]
    return -float(np.logaddexp.reduce(np.concatenate(faults)))


def _common(reading: Reading) -> tuple[float, float]:
    """The features that every row starts with."""
    return 1.0, math.log(min(len(reading), _MOST_WORDS))


def highest_odds(reading: Reading, odds: float) -> float:
    """The most that `phrase_odds` can be for a phrase that the spotter gave these log odds."""
    return -float(WEIGHTS.whole @ (*_common(reading), odds))


def longest_frames(reading: Reading) -> int:
    """The most that a phrase may last."""
    return _LONGEST_PAUSE * (len(reading) - 1) + _LONGEST_PHONE * sum(max(map(len, word)) for word in reading)


def _squashed(score: float) -> float:
    """A sum of scores has long tails, which a linear model would take too seriously."""
    return math.copysign(math.log1p(min(abs(score), 100) / 4), score)


@kernel
def _score_units(scores: np.ndarray, family: np.ndarray, out: np.ndarray) -> None:
    """Fill `(rows, units)` from `(rows, codes)`: how far each code, and each family's best, trails the row's best."""
    for row in range(len(scores)):
        best = scores[row].max()
        for code in range(len(family)):
            out[row, code] = gain = max(scores[row, code] - best, -_MOST_COST)
            out[row, family[code]] = max(out[row, family[code]], gain)


@kernel
def _best_score(gains: np.ndarray, table: np.ndarray, before: np.ndarray, rivals: tuple, after: np.ndarray) -> float:
    """Of the alignments with all of the `(frames, units)` gains, of any rival's phones between two strings of phones.

    The first and last phones are only contexts. The rivals are as `_packed` gives them.
    """
    (spelt, bounds), best = rivals, -np.inf
    for rival in range(len(bounds) - 1):
        phones = np.concatenate((before, spelt[bounds[rival] : bounds[rival + 1]], after))
        units = np.empty(STATES_PER_PHONE * (len(phones) - 2), np.int64)
        for state in range(len(units)):
            place = state // STATES_PER_PHONE
            units[state] = table[phones[place], phones[place + 1], phones[place + 2], state % STATES_PER_PHONE]
        totals = np.full(len(units) + 1, -np.inf)
        totals[0] = 0.0
        for frame in range(len(gains)):
            for state in range(len(units), 0, -1):
                totals[state] = max(totals[state], totals[state - 1]) + gains[frame, units[state - 1]]
            totals[0] = -np.inf
        best = max(best, totals[-1])
    return best


def _packed(*rivals: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Strings of phones end to end, and their `(strings + 1,)` bounds."""
    return np.array([phone for rival in rivals for phone in rival], np.int64), np.cumsum([0, *map(len, rivals)])


_NOTHING, _ANYTHING = _packed(()), _packed((FILLER,))
_WEAK_WORD = _packed(*([PHONE_INDEX[name] for name in word.split()] for word in _WEAK_WORDS.split(",")))


class _Aligned(NamedTuple):
    """The phones that were aligned, the word of each, their `(phones + 1,)` bounds in frames, and their scores."""

    phones: list[int]
    words: np.ndarray
    bounds: np.ndarray
    scores: np.ndarray


class Verifier:
    """For one table of tied states. Its units are the codes; a *family* for each state of each phone; and FILLER."""

    def __init__(self, triphones: np.ndarray, codes: int) -> None:
        self._family = np.full(codes, codes)
        self._family[triphones] = codes + np.arange(FILLER * STATES_PER_PHONE).reshape(-1, 1, STATES_PER_PHONE)
        self._units = codes + FILLER * STATES_PER_PHONE + 1
        near = triphones.copy()  # beside a pause or a filler, the states on that side take any neighbour
        near[SILENCE, :, :, :-1] = self._family[triphones[SILENCE, :, :, :-1]]
        near[:, :, SILENCE, 1:] = self._family[triphones[:, :, SILENCE, 1:]]
        contexts = np.append(np.arange(FILLER), SILENCE)
        self._table = np.insert(near[contexts][:, :, contexts], FILLER, self._units - 1, axis=1).astype(np.int32)
        self._tying = cache(lambda left, phone, right: tuple(self._table[left, phone, right].tolist()))
        self._graphs: dict[Reading, Graph] = {}

    def _gains(self, scores: np.ndarray) -> np.ndarray:
        """`(frames, units)`. Frames are added at either end, so that the fillers always have room."""
        gains = np.full((len(scores) + 2 * STATES_PER_PHONE, self._units), -_MOST_COST, np.float32)
        _score_units(scores, self._family, gains[STATES_PER_PHONE:-STATES_PER_PHONE])
        gains[:, -1] = -_FILLER_COST
        return gains.repeat(CODE_FRAMES, axis=0)

    def _align(self, reading: Reading, gains: np.ndarray) -> _Aligned | None:
        """Between two fillers, which are the words 0 and `len(reading) + 1`."""
        if reading not in self._graphs:
            words = enumerate([((FILLER,),), *reading, ((FILLER,),)])
            entries = [[Entry(word, phones) for phones in variants] for word, variants in words]
            self._graphs[reading] = transcript_graph(self._tying, entries)
        graph = self._graphs[reading]
        if (found := align(graph, gains, np.zeros((self._units, 2), np.float32), _BEAM)) is None:
            return None
        owners = [graph.entries[index] for index in graph.entry[found.nodes[::STATES_PER_PHONE]]]
        phones: list[int] = []
        while len(phones) < len(owners):
            phones += owners[len(phones)].phones
        bounds = np.append(0, np.cumsum(found.durations))[::STATES_PER_PHONE]
        taken = gains[np.arange(len(gains)), graph.unit[found.nodes].repeat(found.durations)]
        return _Aligned(phones, np.array([one.word for one in owners]), bounds, np.add.reduceat(taken, bounds[:-1]))

    def _rival(self, gains: np.ndarray, said: _Aligned, first: int, end: int, rivals: tuple) -> float:
        """What is gained by putting the best of some rivals in place of the phones `[first, end)`."""
        low, high = max(first - _NEIGHBOURS, 0), min(end + _NEIGHBOURS, len(said.phones))
        padded = np.array([SILENCE, *said.phones, SILENCE])
        before, after = padded[low : first + 1], padded[end + 1 : high + 2]
        rival = _best_score(gains[said.bounds[low] : said.bounds[high]], self._table, before, rivals, after)
        return _squashed(rival - said.scores[low:high].sum())

    def evidence(self, reading: Reading, scores: np.ndarray, odds: float) -> Evidence | None:
        """For a phrase that the spotter gave these log odds, from `(rows, codes)` scores with a margin on either side.

        None if the phrase cannot be there: the rows are too few, or its words are too far apart.
        """
        if (said := self._align(reading, gains := self._gains(scores))) is None:
            return None
        frames, common = np.diff(said.bounds), _common(reading)
        spans = [(at[0], at[-1] + 1) for word in range(len(reading)) for at in np.nonzero(said.words == word + 1)]
        words, breaks = [], []
        for word, (first, end) in enumerate(spans):
            means, without = said.scores[first:end] / frames[first:end], self._rival(gains, said, first, end, _NOTHING)
            outer = word in (0, len(reading) - 1)
            words.append((*common, np.log(end - first), means.mean(), means.min(), without, outer * without))
        for (_, first), (end, _) in pairwise(spans):
            if frames[first:end].sum() > _LONGEST_PAUSE:
                return None
            places = {(first, first), (first, end), (end, end)}  # before a pause, in place of it, or after it
            filled = (max(self._rival(gains, said, *at, some) for at in places) for some in (_ANYTHING, _WEAK_WORD))
            pause, sides = said.scores[first:end].sum(), said.scores[[first - 1, end]].sum()
            breaks.append((*common, *filled, _squashed(pause), _squashed(sides)))
        return Evidence(np.array([(*common, odds)]), np.array(words), np.array(breaks))
