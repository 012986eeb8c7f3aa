"""The one search: Viterbi token passing that keeps the best few distinct word strings in every state."""

from typing import NamedTuple

import numpy as np

from malcodec._support.jit import kernel
from malcodec.recognition.phones import SILENCE
from malcodec.recognition.trellis.graph import JUNCTION, NO_WORD, Entry, Graph

# A token is a row of float64: score, the grammar's share of it, a hash of its words, the class of its last word, its
# newest link, and the state that it has just left. A link records the token on leaving a state, and when that was.
_SCORE, _PRIOR, _HASH, _CLASS, _LINK, _LEFT = range(6)
_TIME = _HASH
_FIELDS = 6
_BEAM_WIDENINGS = (1, 2, 4, 64)  # tried in turn until enough hypotheses reach the end
_HASH_FACTOR, _HASH_MODULUS = 100_003, (1 << 45) - 55


class Grammar(NamedTuple):
    """A class bigram: a word adds the log score `bigram[class of the word before, classes[word]]`.

    classes: (words,), where class 0 is either end of the utterance. bigram: (classes, classes).
    """

    classes: np.ndarray
    bigram: np.ndarray

    @staticmethod
    def flat(words: int, bonus: float = 0.0) -> "Grammar":
        """Every word is worth the same."""
        return Grammar(np.ones(words, np.int32), np.array([[0, bonus], [0, bonus]], np.float64))


class Segment(NamedTuple):
    """A word or pause over the frames `[start, end)`, and its acoustic score."""

    entry: Entry
    start: int
    end: int
    score: float


class Hypothesis(NamedTuple):
    """A word string with its segmentation. Its score includes `prior`, the grammar's share."""

    score: float
    prior: float
    segments: list[Segment]

    @property
    def spoken(self) -> list[Segment]:
        """The segments that are words."""
        return [segment for segment in self.segments if segment.entry.word != NO_WORD]

    @property
    def phones(self) -> list[int]:
        """The phone string, with one silence for each pause."""
        phones = [phone for segment in self.segments for phone in segment.entry.phones]
        return [phone for place, phone in enumerate(phones) if phone != SILENCE or phones[place - 1 : place] != [phone]]


@kernel
def _place(tokens: np.ndarray, held: np.ndarray, node: int, score: float, key: float) -> int:
    """The row for a new token: that of a worse one with the same words, a free one, the worst one, or -1."""
    worst = 0
    for row in range(held[node]):
        if tokens[node, row, _HASH] == key:
            return row if score > tokens[node, row, _SCORE] else -1
        if tokens[node, row, _SCORE] < tokens[node, worst, _SCORE]:
            worst = row
    if held[node] < tokens.shape[1]:
        held[node] += 1
        return held[node] - 1
    return worst if score > tokens[node, worst, _SCORE] else -1


@kernel
def _pass_on(
    nodes: np.ndarray,
    state: tuple,
    new_state: tuple,
    count: int,
    arcs: tuple,
    transitions: np.ndarray,
    bigram: np.ndarray,
    floor: float,
) -> int:
    """Move the tokens of `nodes` along their loops and arcs. Returns the new number of active nodes."""
    (tokens, held, _), (new_tokens, new_held, active), (unit, word, classes, first, targets) = state, new_state, arcs
    for node in nodes:
        emits = unit[node] != JUNCTION
        for row in range(held[node]):
            if tokens[node, row, _SCORE] < floor:
                continue
            for arc in range(first[node] - emits, first[node + 1]):
                loops = arc < first[node]
                target = node if loops else targets[arc]
                score = tokens[node, row, _SCORE] + (transitions[unit[node], 0 if loops else 1] if emits else 0.0)
                key, last, bonus = tokens[node, row, _HASH], tokens[node, row, _CLASS], 0.0
                if unit[target] == JUNCTION and word[node] != NO_WORD:
                    key = float((int(key) * _HASH_FACTOR + word[node] + 1) % _HASH_MODULUS)
                    bonus, last = bigram[int(last), classes[word[node]]], float(classes[word[node]])
                if new_held[target] == 0:
                    active[count] = target
                    count += 1
                place = _place(new_tokens, new_held, target, score + bonus, key)
                if place >= 0:
                    new_tokens[target, place, _SCORE] = score + bonus
                    new_tokens[target, place, _PRIOR] = tokens[node, row, _PRIOR] + bonus
                    new_tokens[target, place, _HASH] = key
                    new_tokens[target, place, _CLASS] = last
                    new_tokens[target, place, _LINK] = tokens[node, row, _LINK]
                    new_tokens[target, place, _LEFT] = node if emits and not loops else -1
        held[node] = 0
    return count


@kernel
def _record(nodes: np.ndarray, state: tuple, time: int, links: np.ndarray, used: int) -> tuple[np.ndarray, int]:
    """Add a link for each token of `nodes` that has just left a state. Returns the links and how many are used."""
    tokens, held, _ = state
    if used + len(nodes) * tokens.shape[1] > len(links):
        links = np.concatenate((links, np.empty((len(links) + len(nodes) * tokens.shape[1], _FIELDS))))
    for node in nodes:
        for row in range(held[node]):
            if tokens[node, row, _LEFT] >= 0:
                for field in range(_FIELDS):
                    links[used, field] = tokens[node, row, field]
                links[used, _TIME] = time
                tokens[node, row, _LINK], tokens[node, row, _LEFT] = used, -1
                used += 1
    return links, used


@kernel
def _run(
    scores: np.ndarray,
    transitions: np.ndarray,
    bigram: np.ndarray,
    arcs: tuple,
    old: tuple,
    new: tuple,
    count: int,
    beam: float,
    every_state: bool,
) -> tuple[np.ndarray, tuple]:
    """Pass tokens through every frame. Returns the `(links, _FIELDS)` back-pointers and the last frame's state.

    A state is `(nodes, width, _FIELDS)` tokens, `(nodes,)` how many each node holds, and the list of active nodes.
    """
    unit = arcs[0]
    links, used, floor = np.empty((1024, _FIELDS)), 0, -np.inf
    chosen = np.empty(len(unit), np.int32)
    for time in range(len(scores) + 1):
        tokens, held, active = new
        size = 0
        for node in active[:count]:
            if unit[node] == JUNCTION:
                chosen[size] = node
                size += 1
        links, used = _record(active[:count] if every_state else chosen[:size], new, time, links, used)
        if time == len(scores):
            break
        count = _pass_on(chosen[:size], new, new, count, arcs, transitions, bigram, floor)
        size, best = 0, -np.inf
        for node in active[:count]:
            if unit[node] != JUNCTION:
                chosen[size] = node
                size += 1
                for row in range(held[node]):
                    tokens[node, row, _SCORE] += scores[time, unit[node]]
                    best = max(best, tokens[node, row, _SCORE])
        old, new, floor = new, old, best - beam
        count = _pass_on(chosen[:size], old, new, 0, arcs, transitions, bigram, floor)
    return links, new


class Limits(NamedTuple):
    """Keep `width` hypotheses within `beam` of the best. The beam is widened if fewer than `least` get through."""

    width: int
    beam: float
    least: int = 1


def _best_trails(
    graph: Graph, scores: np.ndarray, transitions: np.ndarray, grammar: Grammar, limits: Limits, every: bool
) -> list[tuple[float, float, np.ndarray]]:
    """The score, prior and links of the best distinct word strings. With `every`, each state leaves a link."""
    width, beam, least = limits
    nodes = len(graph.unit)
    word = np.array([*(entry.word for entry in graph.entries), NO_WORD], np.int32)[graph.entry]
    arcs = graph.unit, word, grammar.classes, graph.first, graph.targets
    inputs = np.ascontiguousarray(scores, np.float32), np.ascontiguousarray(transitions, np.float32), grammar.bigram
    for widening in _BEAM_WIDENINGS:
        old, new = ((np.zeros((nodes, width, _FIELDS)), *np.zeros((2, nodes), np.int32)) for _ in range(2))
        new[0][graph.starts, 0, _LINK:] = -1
        new[1][graph.starts] = 1
        new[2][: len(graph.starts)] = graph.starts
        links, (tokens, held, _) = _run(*inputs, arcs, old, new, len(graph.starts), float(beam * widening), every)
        ended = np.concatenate([tokens[node, : held[node]] for node in graph.finals])
        if len(np.unique(ended[:, _HASH])) >= (least if widening < 4 else 1):  # alternatives are worth only so much
            break
    ended[:, [_SCORE, _PRIOR]] += grammar.bigram[ended[:, _CLASS].astype(int), :1]
    ended = ended[np.argsort(-ended[:, _SCORE], kind="stable")]
    trails = []
    for token in ended[np.sort(np.unique(ended[:, _HASH], return_index=True)[1])][:width]:
        trail = [int(token[_LINK])]
        while trail[-1] >= 0:
            trail.append(int(links[trail[-1], _LINK]))
        trails.append((float(token[_SCORE]), float(token[_PRIOR]), links[trail[-2::-1]]))
    return trails


def search(
    graph: Graph, scores: np.ndarray, transitions: np.ndarray, grammar: Grammar, limits: Limits
) -> list[Hypothesis]:
    """Hypotheses with different words, best first; none if the frames are too few for the graph.

    scores: (frames, units) log scores. transitions: (units, 2) log scores for staying and for leaving.
    """
    hypotheses = []
    for score, prior, trail in _best_trails(graph, scores, transitions, grammar, limits, False):
        entries = [graph.entries[index] for index in graph.entry[trail[:, _LEFT].astype(int)]]
        ends = trail[:, _TIME].astype(int).tolist()
        gains = np.diff(trail[:, _SCORE] - trail[:, _PRIOR], prepend=0).tolist()
        hypotheses.append(Hypothesis(score, prior, list(map(Segment, entries, [0, *ends], ends, gains))))
    return hypotheses


class Alignment(NamedTuple):
    """A Viterbi alignment: its log score, the `(visits,)` states in order, and the `(visits,)` frames in each."""

    score: float
    nodes: np.ndarray
    durations: np.ndarray


def align(graph: Graph, scores: np.ndarray, transitions: np.ndarray, beam: float = np.inf) -> Alignment | None:
    """The best alignment, or None if the frames cannot fill the graph. The arrays are as for `search`."""
    grammar = Grammar.flat(1 + max((entry.word for entry in graph.entries), default=0))
    for score, _, trail in _best_trails(graph, scores, transitions, grammar, Limits(1, beam), True):
        return Alignment(score, trail[:, _LEFT].astype(int), np.diff(trail[:, _TIME], prepend=0).astype(int))
    return None
