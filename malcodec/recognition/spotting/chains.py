"""Each way to say each word as a chain of states, and the phonetic codes that can stand for a state.

What is said around a word is unknown. So its first and last phones take the codes of every neighbour, and so do the
phones at a break in a phrase, where the speaker may pause.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec.recognition.phones import PHONES, SILENCE, STATES_PER_PHONE, Phones

PAUSE = 0  # the sound of a state that may be skipped
Saying = tuple[Phones, ...]  # the phones of each word of a phrase

_Sound = tuple[int | None, int, int | None, int]  # left phone, phone, right phone, state. None is any phone


class Chains(NamedTuple):
    """States are laid end to end. Those that sound alike share a *sound*, which is scored once.

    sound: (states,). Chain c has the states from `bounds[c]` up to `bounds[c + 1]`.
    word, phones: (chains,) the index of the word that it says, and its number of phones.
    codes, first: sound s is any of `codes[first[s]:first[s + 1]]`.
    family: (sounds,) the sound of the same state of the same phone, between any neighbours.
    """

    sound: np.ndarray
    bounds: np.ndarray
    word: np.ndarray
    phones: np.ndarray
    codes: np.ndarray
    first: np.ndarray
    family: np.ndarray


def _sounds(saying: Saying) -> list[_Sound]:
    sounds: list[_Sound] = []
    for phones in saying:
        around = [None, *phones, None]
        sounds += [(None, SILENCE, None, 0)] if sounds else []
        sounds += [
            (around[place], phone, around[place + 2], state)
            for place, phone in enumerate(phones)
            for state in range(STATES_PER_PHONE)
        ]
    return sounds


def build_chains(triphones: np.ndarray, words: Sequence[Sequence[Saying]]) -> Chains:
    """For the ways to say each word, under a table of tied states of TRIPHONES_SHAPE."""
    index: dict[tuple[int, ...], int] = {}
    families: dict[int, int] = {}

    def number(left: int | None, phone: int, right: int | None, state: int) -> int:
        lefts, rights = (range(len(PHONES)) if one is None else [one] for one in (left, right))
        codes = tuple(np.unique(triphones[:, phone, :, state][np.ix_(lefts, rights)]).tolist())
        if codes not in index:
            own = index[codes] = len(index)
            families[own] = number(None, phone, None, state)
        return index[codes]

    number(None, SILENCE, None, 0)
    sayings = [(word, saying) for word, ways in enumerate(words) for saying in ways]
    chains = [[number(*sound) for sound in _sounds(saying)] for _, saying in sayings]
    columns = (
        np.concatenate(chains),
        np.cumsum([0, *map(len, chains)]),
        [word for word, _ in sayings],
        [sum(map(len, saying)) for _, saying in sayings],
        np.concatenate(list(index)),
        np.cumsum([0, *map(len, index)]),
        [families[sound] for sound in range(len(index))],
    )
    return Chains(*(np.array(column, np.int64) for column in columns))
