"""Each way to say each word as a chain of states, and the phonetic codes that can stand for a state.

What is said around a word is unknown. So its first and last phones take the codes of every neighbour, and so do the
phones at a break in a phrase, where the speaker may pause. The chains of a phrase's words meet at junctions.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from malcodec.recognition.phones import PHONES, SILENCE, STATES_PER_PHONE, Phones
from malcodec.recognition.pronunciation.english import Reading

PAUSE = 0  # the sound of a break in a phrase
START, END = -1, 0  # the junction where any word may begin at any frame; and the lack of one, after the last word

_Sound = tuple[int | None, int, int | None, int]  # left phone, phone, right phone, state. None is any phone
_SILENT: _Sound = (None, SILENCE, None, 0)


class Chains(NamedTuple):
    """States are laid end to end. Those that sound alike share a *sound*, which is scored once.

    sound: (states,). Chain c has the states from `bounds[c]` up to `bounds[c + 1]`.
    word, phones: (chains,) the index of the word or phrase that it is part of, and the number of phones up to its end.
    source, target: (chains,) the junctions before and after it. They count down from START, and so index from the end.
    codes, first: sound s is any of `codes[first[s]:first[s + 1]]`.
    family: (sounds,) the sound of the same state of the same phone, between any neighbours.
    """

    sound: np.ndarray
    bounds: np.ndarray
    word: np.ndarray
    phones: np.ndarray
    source: np.ndarray
    target: np.ndarray
    codes: np.ndarray
    first: np.ndarray
    family: np.ndarray


def _sounds(phones: Phones) -> list[_Sound]:
    around = [None, *phones, None]
    return [
        (around[place], phone, around[place + 2], state)
        for place, phone in enumerate(phones)
        for state in range(STATES_PER_PHONE)
    ]


def _links(readings: Sequence[Reading]) -> Iterator[tuple[list[_Sound], int, int, int, int]]:
    """Each chain's sounds, word, phones, source and target. A pause leads from a junction back to it."""
    junctions = itertools.count(START - 1, -1)
    for word, reading in enumerate(readings):
        source, before = START, 0
        for place, variants in enumerate(reading, 1):
            target = END if place == len(reading) else next(junctions)
            yield from ((_sounds(phones), word, before + len(phones), source, target) for phones in variants)
            source, before = target, before + len(variants[0])
            if target != END:
                yield [_SILENT], word, before, target, target


def build_chains(triphones: np.ndarray, readings: Sequence[Reading]) -> Chains:
    """For some words and phrases, under a table of tied states of TRIPHONES_SHAPE."""
    index: dict[tuple[int, ...], int] = {}
    families: dict[int, int] = {}

    @cache
    def number(left: int | None, phone: int, right: int | None, state: int) -> int:
        lefts, rights = (range(len(PHONES)) if one is None else [one] for one in (left, right))
        codes = tuple(np.unique(triphones[:, phone, :, state][np.ix_(lefts, rights)]).tolist())
        if codes not in index:
            own = index[codes] = len(index)
            families[own] = number(None, phone, None, state)
        return index[codes]

    number(*_SILENT)
    sounds, *links = zip(*_links(readings), strict=True)
    chains = [[number(*sound) for sound in chain] for chain in sounds]
    columns = (
        np.concatenate(chains),
        np.cumsum([0, *map(len, chains)]),
        *links,
        np.concatenate(list(index)),
        np.cumsum([0, *map(len, index)]),
        [families[sound] for sound in range(len(index))],
    )
    return Chains(*(np.array(column, np.int64) for column in columns))
