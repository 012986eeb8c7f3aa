"""Trains the letter-to-sound model: a pruned Kneser-Ney n-gram over the graphones of a lexicon."""

from typing import NamedTuple

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.phones import PHONES
from malcodec.recognition.pronunciation.letter_to_sound import BOUNDARY, COST_STEP, LETTERS
from malcodec.recognition.pronunciation.lexicon import Lexicon
from malcodec.training.recognition.graphones import SOUNDS, align_lexicon

_ORDER = 7
_DISCOUNTS = np.array([0, 0.8, 1.3, 1.6])  # off a count of 0, 1, 2, and 3 or more
_PRUNING_DISCOUNT = 0.85  # off an n-gram's count when its worth is judged; chosen on a split of the training words


class Order(NamedTuple):
    """The distinct n-grams of one length, sorted. Every array is `(n-grams,)`.

    prefix, suffix: the n-gram's place in the order below, without its last graphone and without its first.
    """

    prefix: np.ndarray
    suffix: np.ndarray
    last: np.ndarray
    counts: np.ndarray


def _count(text: np.ndarray) -> list[Order]:
    """The n-grams of `(tokens,)` graphones, from unigrams up. None reaches across a BOUNDARY."""
    counts = np.bincount(text)
    orders = [Order(0 * counts, 0 * counts, np.arange(len(counts)), counts)]
    ends, ngrams = np.arange(len(text)), text
    for length in range(2, _ORDER + 1):
        shorter = np.zeros_like(text)
        shorter[ends] = ngrams
        ends = ends[:-1] + 1 if length == 2 else ends[text[ends] != BOUNDARY] + 1
        keys = shorter[ends - 1] * len(orders[0].last) + text[ends]
        _, firsts, ngrams, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        orders.append(Order(shorter[ends[firsts] - 1], shorter[ends[firsts]], text[ends[firsts]], counts))
    return orders


def _estimate(orders: list[Order], kept: list[np.ndarray]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each order, the `(n-grams,)` probabilities and back-off weights when only the `kept` masks are stored.

    As in Kneser-Ney smoothing, a stored n-gram counts once towards its suffix. A pruned one hands on its whole count.
    """
    counts = [order.counts for order in orders]
    for level in reversed(range(len(orders) - 1)):
        handed = np.where(kept[level + 1], 1, counts[level + 1])
        continued = np.bincount(orders[level + 1].suffix, handed, len(counts[level])).astype(int)
        counts[level] = np.where(continued > 0, continued, counts[level])
    probabilities, back_offs = [counts[0] / counts[0].sum()], []
    for order, count, stored in zip(orders[1:], counts[1:], kept[1:], strict=True):
        lower = probabilities[-1]
        discounted = stored * (count - _DISCOUNTS[np.minimum(count, len(_DISCOUNTS) - 1)])
        own = discounted / np.bincount(order.prefix, count)[order.prefix]
        back_offs.append(1 - np.bincount(order.prefix, own, len(lower)))
        probabilities.append(own + back_offs[-1][order.prefix] * lower[order.suffix])
    return probabilities, [*back_offs, np.ones(len(counts[-1]))]


def _prune(orders: list[Order], size: int) -> list[np.ndarray]:
    """For each order, a mask of its n-grams among the `size` or so that add most to the likelihood.

    An n-gram keeps its prefix and its suffix, and every unigram stays.
    """
    probabilities, _ = _estimate(orders, [order.counts > 0 for order in orders])
    gains = [np.full(len(orders[0].last), np.inf)]
    for order, own, lower in zip(orders[1:], probabilities[1:], probabilities, strict=False):
        gains.append((order.counts - _PRUNING_DISCOUNT) * np.log(own / lower[order.suffix]))
    for level in reversed(range(1, len(orders))):
        for shorter in (orders[level].prefix, orders[level].suffix):
            np.maximum.at(gains[level - 1], shorter, gains[level])
    least = np.sort(np.concatenate(gains))[-size:][0]
    return [gain >= least for gain in gains]


def _tree(orders: list[Order], kept: list[np.ndarray]) -> Arrays:
    """The arrays of `LetterToSound` that have a row for each node."""

    def nodes(root: float, by_order: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([[root], *(values[stored] for values, stored in zip(by_order, kept, strict=True))])

    def costs(by_order: list[np.ndarray]) -> np.ndarray:
        return np.minimum(np.rint(-np.log(nodes(1, by_order)) / COST_STEP), 255).astype(np.uint8)

    probabilities, back_offs = _estimate(orders, kept)
    children = [
        np.bincount(longer.prefix, stored, len(order.last))
        for order, longer, stored in zip(orders, orders[1:], kept[1:], strict=False)
    ]
    return {
        "children": nodes(len(orders[0].last), [*children, 0 * orders[-1].last]).astype(np.uint16),
        "last": nodes(BOUNDARY, [order.last for order in orders]).astype(np.uint16),
        "costs": costs(probabilities),
        "back_offs": costs(back_offs),
    }


def train_letter_to_sound(lexicon: Lexicon, size: int) -> Arrays:
    """The arrays of a `LetterToSound` with about `size` n-grams. Words with other signs than LETTERS are left out."""
    words = [np.pad(letters * SOUNDS + sounds, ((0, 0), (1, 0)))[:, ::-1] for letters, sounds in align_lexicon(lexicon)]
    graphones, text = np.unique(np.concatenate([[BOUNDARY], *(one.ravel() for one in words)]), return_inverse=True)
    orders = _count(text)
    columns = np.unravel_index(graphones, (len(LETTERS), len(PHONES), len(PHONES)))
    return {"graphones": np.column_stack(columns).astype(np.uint8), **_tree(orders, _prune(orders, size))}
