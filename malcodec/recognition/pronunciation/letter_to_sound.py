"""Guesses a word's phones from its spelling, with a joint-sequence model.

A graphone is a letter together with its sound: no phone, one or two. The model is a back-off n-gram over a word's
graphones, read from the last letter to the first.
"""

import heapq
import math
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.phones import Phones

MODEL_FILE = Path(__file__).with_name("letter-to-sound.npz")
LETTERS = " 'abcdefghijklmnopqrstuvwxyz"  # the space is either end of a word
BOUNDARY = 0  # its graphone
COST_STEP = 1 / 4  # costs are stored as bytes: minus a log probability, in steps of this

_ROOT = 0
_BEAM_WIDTH, _BEAM = 12, 8.0  # hypotheses, and the log probability by which they may trail the best
_CACHED_NODES = 4096
_MOST_GUESSES = 3
_LEAST_ODDS = 0.1  # of a further guess against the best

Contexts = tuple[int, ...]  # the nodes of the n-grams that end a history, from the longest to the root


class LetterToSound:
    """The n-grams as a tree in breadth-first order. The root is the empty n-gram, and a child is one graphone longer.

    Arrays: `graphones` (graphones, 3), each a place in LETTERS and two phones, with 0 for one that is absent. Then, a
    row a node: `children`, how many it has; `last`, its last graphone; `costs`, of that graphone after the others;
    and `back_offs`, the cost of leaving the node for a shorter context.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._sounds: dict[str, dict[int, Phones]] = defaultdict(dict)
        for graphone, (letter, *phones) in enumerate(arrays["graphones"].tolist()):
            self._sounds[LETTERS[letter]][graphone] = tuple(filter(None, phones))
        self._first = np.append(0, np.cumsum(arrays["children"], dtype=int)) + 1
        self._last, self._costs, self._back_offs = arrays["last"], arrays["costs"], arrays["back_offs"]
        self._children = lru_cache(_CACHED_NODES)(self._read_children)

    def _read_children(self, node: int) -> dict[int, int]:
        """The nodes that extend this one, by graphone."""
        low, high = self._first[node : node + 2].tolist()
        return dict(zip(self._last[low:high].tolist(), range(low, high), strict=True))

    def _extensions(self, contexts: Contexts, letter: str) -> list[tuple[float, Phones, Contexts]]:
        """For each graphone of a letter: its log probability after these contexts, its phones, and the new contexts."""
        children = [self._children(node) for node in contexts]
        backed_off = [0, *np.cumsum(self._back_offs[list(contexts)]).tolist()]
        extensions = []
        for graphone, phones in self._sounds[letter].items():
            nodes = [known[graphone] for known in children if graphone in known]
            cost = backed_off[len(contexts) - len(nodes)] + int(self._costs[nodes[0]])  # every suffix is in the tree
            extensions.append((-COST_STEP * cost, phones, (*nodes, _ROOT)))
        return extensions

    def guess(self, word: str) -> list[Phones]:
        """Up to three pronunciations of a word made of LETTERS, the likeliest first, by beam search."""
        beam: list[tuple[float, Phones, Contexts]] = [(0.0, (), (self._children(_ROOT)[BOUNDARY], _ROOT))]
        for letter in reversed(LETTERS[BOUNDARY] + word):
            longer = (
                (total + score, sound + phones, after)
                for total, phones, contexts in beam
                for score, sound, after in self._extensions(contexts, letter)
            )
            beam = heapq.nlargest(_BEAM_WIDTH, longer)
            beam = [one for one in beam if one[0] >= beam[0][0] - _BEAM]
        odds: dict[Phones, float] = defaultdict(float)
        for total, phones, _ in beam:
            odds[phones] += math.exp(total - beam[0][0])
        ranked = sorted(filter(None, odds), key=lambda phones: -odds[phones])
        return [phones for phones in ranked[:_MOST_GUESSES] if odds[phones] >= _LEAST_ODDS * odds[ranked[0]]]


@cache
def shipped_letter_to_sound() -> LetterToSound:
    """The model in the package, which was trained on CMUdict."""
    with np.load(MODEL_FILE) as arrays:
        return LetterToSound(dict(arrays))
