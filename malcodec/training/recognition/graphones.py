"""Aligns the letters of a lexicon's words with their phones: each letter's sound is no phone, one or two."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from malcodec.recognition.phones import PHONES
from malcodec.recognition.pronunciation.letter_to_sound import LETTERS
from malcodec.recognition.pronunciation.lexicon import Lexicon

SOUNDS = len(PHONES) ** 2  # a sound is `first * len(PHONES) + second`, with 0 for a phone that is absent
_ALIGNMENT_PASSES = 4
_SILENT_ODDS, _PAIR_ODDS = 0.1, 0.005  # before the first pass: of no phone, and of a pair against its likelier phone
_COST_STEPS = 64  # to the nat. Whole costs tie exactly, so the same one of two equal letters is always the silent one


class Words(NamedTuple):
    """Words of one length.

    letters: (words, letters) places in LETTERS. labels: (words, phones), or once aligned (words, letters) sounds.
    """

    letters: np.ndarray
    labels: np.ndarray


def align_letters(words: Words, costs: np.ndarray) -> np.ndarray:
    """The `(words, letters)` sounds of least total cost that make up each word's phones, by dynamic programming.

    costs: (len(LETTERS), SOUNDS). A word must have at most two phones a letter.
    """
    (count, length), single = words.letters.shape, np.pad(words.labels, ((0, 0), (1, 0)))
    ending = np.stack([0 * single, single, np.roll(single, 1, axis=1) * len(PHONES) + single])  # by number of phones
    best: np.ndarray = np.full(single.shape, np.inf)
    best[:, 0] = 0
    sizes = []
    for letter in words.letters.T:
        totals = costs[letter[:, None], ending]
        for size, total in enumerate(totals):
            total[:, :size] = np.inf
            total[:, size:] += best[:, : best.shape[1] - size]
        best = totals.min(axis=0)
        sizes.append(totals.argmin(axis=0))
    sounds, rows, ends = np.zeros_like(words.letters), np.arange(count), np.full(count, words.labels.shape[1])
    for place in reversed(range(length)):
        taken = sizes[place][rows, ends]
        sounds[:, place] = ending[taken, rows, ends]
        ends -= taken
    return sounds


def _sound_counts(groups: list[Words]) -> np.ndarray:
    """`(len(LETTERS), SOUNDS)`: how often each letter has each sound."""
    counts = np.zeros((len(LETTERS), SOUNDS))
    for letters, sounds in groups:
        np.add.at(counts, (letters, sounds), 1)
    return counts


def align_lexicon(lexicon: Lexicon) -> list[Words]:
    """The words with their letters' sounds, by Viterbi training. It starts from words with a phone for each letter."""
    by_shape = defaultdict(list)
    for word, variants in lexicon.items():
        for phones in variants:
            if set(word) <= set(LETTERS[1:]) and len(phones) <= 2 * len(word):
                by_shape[len(word), len(phones)].append(([LETTERS.index(letter) for letter in word], phones))
    groups = [Words(*map(np.array, zip(*entries, strict=True))) for entries in by_shape.values()]
    singles = _sound_counts([one for one in groups if one.letters.shape == one.labels.shape])[:, : len(PHONES)]
    counts = _PAIR_ODDS * np.maximum(singles[:, :, None], singles[:, None, :]).reshape(len(LETTERS), SOUNDS)
    counts[:, : len(PHONES)] = singles
    counts[:, 0] = _SILENT_ODDS * singles.sum(axis=1)
    for _ in range(_ALIGNMENT_PASSES):
        shares = (counts + 1 / SOUNDS) / (counts.sum(axis=1, keepdims=True) + 1)
        costs = np.rint(-_COST_STEPS * np.log(shares))
        aligned = [Words(one.letters, align_letters(one, costs)) for one in groups]
        counts = _sound_counts(aligned)
    return aligned
