"""Finds words in a stream of scores for the phonetic codes, holding only a score and two times for each state.

A word may begin at any frame. In each frame it pays for how far its state trails the best code of all, so a word that
was said costs little, and Viterbi's algorithm finds its cheapest alignment that ends at each frame.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from malcodec._support.jit import kernel
from malcodec.codec.phonetic import CODE_FRAMES
from malcodec.recognition.spotting.chains import END, PAUSE, START, Chains

PATIENCE = 100  # frames after a hit's end, in which a better one may take its place
_LONGEST_STAY = 10  # frames in one state that earn the bonus, so that a hum cannot pay for the rest of a word
_PAUSE_COST = 0.1  # for each frame of a break in a phrase, so that words seconds apart are not one
_START, _END, _ODDS = range(3)


class Weights(NamedTuple):
    """How a word is scored, in nats.

    other_context: what a frame pays for using its phone's code from between other neighbours.
    most_cost: the most that one frame pays.
    frame_bonus: what each frame earns, so that a word takes all of its own.
    bias, by_phones, by_score: a hit's log odds are bias + by_phones * log(phones) + by_score * score / sqrt(phones).
    """

    other_context: float
    most_cost: float
    frame_bonus: float
    bias: float
    by_phones: float
    by_score: float


# Chosen on held-out speakers. The last three are a logistic regression, on words of three phones or more.
WEIGHTS = Weights(other_context=2.0, most_cost=12.0, frame_bonus=1.0, bias=-6.1, by_phones=3.0, by_score=0.2)


class Spot(NamedTuple):
    """A word, by its index, over the frames `[start, end)`, and the log odds that it was said."""

    word: int
    start: int
    end: int
    odds: float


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
def _advance(chains: Chains, gains: np.ndarray, bonus: float, frame: int, state: tuple) -> None:
    """One frame of the Viterbi algorithm, in place: each chain is updated from its end, and then the junctions.

    totals: (states + junctions,) the best score in each. times: the same by 2, the frames at which that alignment began
    the word or phrase, and the state.
    """
    totals, times, _ = state
    sound, bounds = chains.sound, chains.bounds
    totals[START], times[START, 0] = 0.0, frame
    for chain in range(len(bounds) - 1):
        head = bounds[chain]
        for at in range(bounds[chain + 1] - 1, head - 1, -1):
            overdue = frame - times[at, 1] >= _LONGEST_STAY and sound[at] != PAUSE
            stayed, before = totals[at] - (bonus if overdue else 0.0), at - 1 if at > head else chains.source[chain]
            if totals[before] >= stayed:
                times[at, 0], times[at, 1] = times[before, 0], frame
            totals[at] = max(totals[before], stayed) + gains[sound[at]]
    totals[len(sound) :] = -np.inf
    for chain in range(len(bounds) - 1):
        last, junction = bounds[chain + 1] - 1, chains.target[chain]
        if junction != END and totals[last] > totals[junction]:
            totals[junction], times[junction, 0] = totals[last], times[last, 0]


@kernel
def _follow(
    scores: np.ndarray,
    best: np.ndarray,
    frames: tuple,
    chains: Chains,
    weights: Weights,
    least: np.ndarray,
    state: tuple,
) -> list[tuple[int, float, float, float]]:
    """Take the frames from `frames[0]` up to `frames[1]`. Returns the word, start, end and log odds of settled hits.

    A word's latest hit is `held` until one begins after its middle, or for PATIENCE: meanwhile, the better one stands.
    """
    totals, times, held = state
    gains, settled = np.empty((2, len(chains.family))), [(0, 0.0, 0.0, 0.0)][:0]
    biases, slopes = weights.bias + weights.by_phones * np.log(chains.phones), weights.by_score / np.sqrt(chains.phones)
    for frame in range(frames[0], frames[1]):
        row, part = divmod(frame - frames[0], CODE_FRAMES)
        if not part:
            _score_sounds(scores[row], best[row], chains, weights, gains)
        _advance(chains, gains[1], weights.frame_bonus, frame, state)
        for word in range(len(held)):
            if held[word, _ODDS] > -np.inf and frame - held[word, _END] >= PATIENCE:
                settled.append((word, held[word, _START], held[word, _END], held[word, _ODDS]))
                held[word, _ODDS] = -np.inf
        for chain in range(len(biases)):
            last, word = chains.bounds[chain + 1] - 1, int(chains.word[chain])
            odds = biases[chain] + slopes[chain] * totals[last]
            if chains.target[chain] != END or odds < least[word]:
                continue
            if held[word, _ODDS] > -np.inf and 2 * times[last, 0] > held[word, _START] + held[word, _END]:
                settled.append((word, held[word, _START], held[word, _END], held[word, _ODDS]))
            elif odds <= held[word, _ODDS]:
                continue
            held[word, _START], held[word, _END], held[word, _ODDS] = times[last, 0], frame + 1, odds
    return settled


def _spots(found: Iterable[tuple]) -> list[Spot]:
    return [Spot(word, int(start), int(end), float(odds)) for word, start, end, odds in found]


class Spotter:
    """Listens to one recording, part by part. The hits do not depend on how it is cut, or on the other words.

    `least` is `(words,)`: the lowest log odds that make a hit.
    """

    def __init__(self, chains: Chains, least: np.ndarray, weights: Weights = WEIGHTS) -> None:
        self._chains, self._least, self._weights = chains, least, weights
        self._held = np.full((len(least), 3), -np.inf)
        size = len(chains.sound) - chains.source.min()
        self._state = np.full(size, -np.inf), np.zeros((size, 2), np.int64), self._held
        self.frame_count = 0

    def push(self, scores: np.ndarray, frame_count: int) -> list[Spot]:
        """Take the next frames, as float32 `(rows, codes)` scores, a row for 20 ms. Returns the hits now settled."""
        frames = self.frame_count, self.frame_count + frame_count
        self.frame_count += frame_count
        best = scores.max(axis=1)
        return _spots(_follow(scores, best, frames, self._chains, self._weights, self._least, self._state))

    def flush(self) -> list[Spot]:
        """The hits that are still held when the recording ends."""
        return _spots((word, *held) for word, held in enumerate(self._held) if np.isfinite(held[_ODDS]))


def apart(spots: Iterable[Spot]) -> list[Spot]:
    """In the order of their starts. Of a word's hits where one begins before the other's middle, the better stands."""
    kept: list[Spot] = []
    for spot in sorted(spots):
        if not kept or kept[-1].word != spot.word or 2 * spot.start > kept[-1].start + kept[-1].end:
            kept.append(spot)
        elif spot.odds > kept[-1].odds:
            kept[-1] = spot
    return sorted(kept, key=lambda spot: (spot.start, spot.end, spot.word))
