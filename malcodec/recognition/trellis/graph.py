"""Grammars of words, expanded into the graph of states that every method searches."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malcodec.recognition.phones import SILENCE, Phones
from malcodec.recognition.state_tying import StateTying, Units

NO_WORD = -1
JUNCTION = -1


class Entry(NamedTuple):
    """One way to say one word: as phones, or as fixed units that take no notice of their neighbours."""

    word: int
    phones: Phones = ()
    units: Units = ()

    def edge(self, side: int) -> int:
        """The phone that a neighbour meets at the start (0) or the end (-1)."""
        return SILENCE if self.units else self.phones[side]


PAUSE = Entry(NO_WORD, (SILENCE,))


@dataclass(frozen=True)
class Graph:
    """States, which take at least one frame each, and junctions between words, which take none.

    unit: (nodes,) the unit of a state, or JUNCTION.
    entry: (nodes,) the index in `entries` of the word that a state is part of.
    first, targets: the arcs from node n lead to `targets[first[n]:first[n + 1]]`. A state's own loop is implied.
    starts, finals: junctions.
    """

    entries: list[Entry]
    unit: np.ndarray
    entry: np.ndarray
    first: np.ndarray
    targets: np.ndarray
    starts: np.ndarray
    finals: np.ndarray


def pack_graph(
    entries: list[Entry], nodes: np.ndarray, arcs: np.ndarray, starts: Sequence[int], finals: Sequence[int]
) -> Graph:
    """A graph from `(nodes, 2)` rows of (unit, entry) and `(arcs, 2)` rows of (source, target)."""
    arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
    first = np.searchsorted(arcs[:, 0], np.arange(len(nodes) + 1))
    columns = nodes[:, 0], nodes[:, 1], first, arcs[:, 1], starts, finals
    return Graph(entries, *(np.array(column, np.int32) for column in columns))


def _group(contexts: Iterable[int], key: Callable[[int], Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for context in contexts:
        groups[key(context)].append(context)
    return list(groups.values())


class _Builder:
    """Expands words that run between numbered slots. A slot has a junction for each pair of phones that meet there."""

    def __init__(self, tying: StateTying, words: list[tuple[int, int, Entry]]) -> None:
        self.tying = tying
        self.nodes: list[tuple[int, int]] = []
        self.arcs: list[tuple[int, int]] = []
        self.junctions: dict[tuple[int, int, int], int] = {}
        self.arriving: dict[int, set[int]] = defaultdict(set)
        self.leaving: dict[int, set[int]] = defaultdict(set)
        for source, target, entry in words:
            self.leaving[source].add(entry.edge(0))
            self.arriving[target].add(entry.edge(-1))
        for index, (source, target, entry) in enumerate(words):
            self._add_word(index, source, target, entry)

    def _junction(self, slot: int, left: int, right: int) -> int:
        if (slot, left, right) not in self.junctions:
            self.junctions[slot, left, right] = len(self.nodes)
            self.nodes.append((JUNCTION, -1))
        return self.junctions[slot, left, right]

    def _chain(self, index: int, units: Units, before: list[int], after: list[int]) -> list[int]:
        for unit in units:
            self.arcs += [(node, len(self.nodes)) for node in before]
            before = [len(self.nodes)]
            self.nodes.append((unit, index))
        self.arcs += [(before[0], node) for node in after]
        return before

    def _add_word(self, index: int, source: int, target: int, entry: Entry) -> None:
        tying, phones = self.tying, entry.phones
        ins = {left: self._junction(source, left, entry.edge(0)) for left in sorted(self.arriving[source])}
        outs = {right: self._junction(target, entry.edge(-1), right) for right in sorted(self.leaving[target])}
        if entry.units:
            self._chain(index, entry.units, list(ins.values()), list(outs.values()))
        elif len(phones) == 1:
            for lefts in _group(ins, lambda left: tuple(tying(left, phones[0], right) for right in outs)):
                units = {right: tying(lefts[0], phones[0], right) for right in outs}
                for rights in _group(outs, units.get):
                    self._chain(index, units[rights[0]], [ins[left] for left in lefts], [outs[one] for one in rights])
        else:
            ends = []
            for lefts in _group(ins, lambda left: tying(left, phones[0], phones[1])):
                ends += self._chain(index, tying(lefts[0], phones[0], phones[1]), [ins[left] for left in lefts], [])
            for place in range(1, len(phones) - 1):
                ends = self._chain(index, tying(*phones[place - 1 : place + 2]), ends, [])
            for rights in _group(outs, lambda right: tying(phones[-2], phones[-1], right)):
                self._chain(index, tying(phones[-2], phones[-1], rights[0]), ends, [outs[one] for one in rights])


def _expand(tying: StateTying, words: list[tuple[int, int, Entry]], slots: int, final_slots: Sequence[int]) -> Graph:
    words = words + [(slot, slot, PAUSE) for slot in range(slots)]
    built = _Builder(tying, words)
    starts = [node for (slot, left, _), node in built.junctions.items() if slot == 0 and left == SILENCE]
    finals = [node for (slot, _, right), node in built.junctions.items() if slot in final_slots and right == SILENCE]
    return pack_graph([entry for *_, entry in words], np.array(built.nodes), np.array(built.arcs), starts, finals)


def vocabulary_graph(tying: StateTying, entries: Sequence[Entry], *, connected: bool) -> Graph:
    """At most one of the words, or any string of them, with optional pauses."""
    last = 0 if connected else 1
    return _expand(tying, [(0, last, entry) for entry in entries], last + 1, [0, last])


def chain_graph(units: Sequence[int]) -> Graph:
    """These units in order, with no pause."""
    nodes = np.array([(JUNCTION, -1), *((unit, 0) for unit in units), (JUNCTION, -1)])
    arcs = np.arange(len(nodes) - 1)[:, None] + np.arange(2)
    return pack_graph([Entry(0, units=tuple(units))], nodes, arcs, [0], [len(nodes) - 1])


def transcript_graph(tying: StateTying, words: Sequence[Sequence[Entry]]) -> Graph:
    """These words in order, each in any of its variants, with optional pauses."""
    arcs = [(slot, slot + 1, entry) for slot, variants in enumerate(words) for entry in variants]
    return _expand(tying, arcs, len(words) + 1, [len(words)])
