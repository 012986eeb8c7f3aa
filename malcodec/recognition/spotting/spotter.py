"""Finds words in a stream of scores for the phonetic codes, holding only a score and two times for each state.

A word may begin at any frame. In each frame it pays for how far its state trails the best code of all, so a word that
was said costs little, and Viterbi's algorithm finds its cheapest alignment that ends at each frame.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from malcodec._support.jit import kernel
from malcodec.codec.phonetic import CODE_FRAMES
from malcodec.recognition.spotting.chains import PAUSE, Chains

_LEAST_CONFIDENCE = 0.01  # under this, every stretch of speech would be a hit for every word
_LONGEST_STAY = 10  # frames in one state that earn the bonus, so that a hum cannot pay for the rest of a word
_PAUSE_COST = 0.1  # for each frame of a break in a phrase, so that words seconds apart are not one
_START, _END, _ODDS = range(3)


class Weights(NamedTuple):
    """How a word is scored, in nats.

    prior_weight: the power of the prior that divides a code's posterior.
    other_context: what a frame pays for using its phone's code from between other neighbours.
    most_cost: the most that one frame pays.
    frame_bonus: what each frame earns, so that a word takes all of its own.
    bias, by_phones, by_score: a hit's log odds are bias + by_phones * log(phones) + by_score * score / sqrt(phones).
    """

    prior_weight: float
    other_context: float
    most_cost: float
    frame_bonus: float
    bias: float
    by_phones: float
    by_score: float


# Chosen on held-out speakers. The last three are a logistic regression, on words of three phones or more.
WEIGHTS = Weights(0.6, other_context=2.0, most_cost=12.0, frame_bonus=1.0, bias=-6.1, by_phones=3.0, by_score=0.2)


class Spot(NamedTuple):
    """A word, by its index, over the frames `[start, end)`."""

    word: int
    start: int
    end: int
    confidence: float


@kernel
def _score_sounds(row: np.ndarray, best: float, chains: Chains, weights: Weights, out: np.ndarray) -> None:
    """Fill `(2, sounds)`: the best of each sound's `(codes,)` scores, and what a frame of it then adds to a word."""
    codes, first, family = chains.codes, chains.first, chains.family
    for sound in range(len(family)):
        highest = row[codes[first[sound]]]
        for member in range(first[sound] + 1, first[sound + 1]):
            highest = max(highest, row[codes[member]])
        out[0, sound] = highest - best
    for sound in range(len(family)):
        near = max(out[0, sound], out[0, family[sound]] - weights.other_context)
        out[1, sound] = max(near, -weights.most_cost) + weights.frame_bonus
    out[1, PAUSE] = out[0, PAUSE] - _PAUSE_COST


@kernel
def _advance(
    chains: Chains, gains: np.ndarray, bonus: float, frame: int, totals: np.ndarray, times: np.ndarray
) -> None:
    """One frame of the Viterbi algorithm, in place: each chain is updated from its end.

    totals: (states,) the best score in each. times: (states, 2) the frames at which it began the word, and the state.
    """
    sound, bounds = chains.sound, chains.bounds
    for chain in range(len(bounds) - 1):
        head = bounds[chain]
        for state in range(bounds[chain + 1] - 1, head - 1, -1):
            overdue = frame - times[state, 1] >= _LONGEST_STAY and sound[state] != PAUSE
            stayed = totals[state] - (bonus if overdue else 0.0)
            arrived, start = (0.0, frame) if state == head else (totals[state - 1], times[state - 1, 0])
            if state - 2 >= head and sound[state - 1] == PAUSE and totals[state - 2] > arrived:
                arrived, start = totals[state - 2], times[state - 2, 0]
            if arrived >= stayed:
                times[state, 0], times[state, 1] = start, frame
            totals[state] = max(arrived, stayed) + gains[sound[state]]


@kernel
def _follow(
    scores: np.ndarray, best: np.ndarray, frames: tuple, chains: Chains, weights: Weights, least: float, state: tuple
) -> list[tuple[int, float, float, float]]:
    """Take the frames from `frames[0]` up to `frames[1]`. Returns the word, start, end and log odds of settled hits.

    A word's latest hit is `held` until one begins after its middle: before that, the better of the two stands.
    """
    totals, times, held = state
    gains, settled = np.empty((2, len(chains.family))), [(0, 0.0, 0.0, 0.0)][:0]
    biases, slopes = weights.bias + weights.by_phones * np.log(chains.phones), weights.by_score / np.sqrt(chains.phones)
    for frame in range(frames[0], frames[1]):
        row, part = divmod(frame - frames[0], CODE_FRAMES)
        if not part:
            _score_sounds(scores[row], best[row], chains, weights, gains)
        _advance(chains, gains[1], weights.frame_bonus, frame, totals, times)
        for chain in range(len(biases)):
            last, word = chains.bounds[chain + 1] - 1, int(chains.word[chain])
            odds = biases[chain] + slopes[chain] * totals[last]
            if odds < least:
                continue
            if held[word, _ODDS] >= least and 2 * times[last, 0] > held[word, _START] + held[word, _END]:
                settled.append((word, held[word, _START], held[word, _END], held[word, _ODDS]))
            elif odds <= held[word, _ODDS]:
                continue
            held[word, _START], held[word, _END], held[word, _ODDS] = times[last, 0], frame + 1, odds
    return settled


class Spotter:
    """Listens to one recording, part by part. The hits do not depend on how it is cut, or on the other words."""

    def __init__(
        self, chains: Chains, log_priors: np.ndarray, min_confidence: float, weights: Weights = WEIGHTS
    ) -> None:
        self._chains, self._weights = chains, weights
        self._priors = np.float32(weights.prior_weight) * log_priors
        self._least = float(logit(max(min_confidence, _LEAST_CONFIDENCE)))
        self._held = np.full((chains.word.max() + 1, 3), -np.inf)
        self._state = np.full(len(chains.sound), -np.inf), np.zeros((len(chains.sound), 2), np.int64), self._held
        self._found: list[tuple[int, float, float, float]] = []
        self.frame_count = 0

    def push(self, logits: np.ndarray, frame_count: int) -> None:
        """Take the next frames, as `(rows, codes)` log posteriors for every 20 ms, but for a constant in each row."""
        scores = np.ascontiguousarray(logits - self._priors, np.float32)
        frames = self.frame_count, self.frame_count + frame_count
        self._found += _follow(
            scores, scores.max(axis=1), frames, self._chains, self._weights, self._least, self._state
        )
        self.frame_count += frame_count

    def spots(self) -> list[Spot]:
        """The hits so far, in the order of their starts."""
        found = self._found + [(word, *held) for word, held in enumerate(self._held) if np.isfinite(held[_ODDS])]
        spots = [Spot(word, int(start), int(end), float(expit(odds))) for word, start, end, odds in found]
        return sorted(spots, key=lambda spot: (spot.start, spot.end, spot.word))
