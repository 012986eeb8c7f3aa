"""Errors against a reference, and their confidence intervals."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

_RESAMPLES = 2000
_FEWEST_SPEAKERS = 5


class Errors(NamedTuple):
    """Counts for one utterance, or summed over many."""

    words: int
    substitutions: int
    deletions: int
    insertions: int

    @property
    def total(self) -> int:
        """All three kinds of error."""
        return self.substitutions + self.deletions + self.insertions


def count_errors(reference: Sequence[Hashable], heard: Sequence[Hashable]) -> Errors:
    """The counts of the edit sequence with the fewest errors, and of those the fewest substitutions."""
    row = [(place, 0, 0, place) for place in range(len(heard) + 1)]  # total, substitutions, deletions, insertions
    for place, word in enumerate(reference, 1):
        above, row = row, [(place, 0, place, 0)]
        for column, guess in enumerate(heard):
            wrong, matched, deleted, inserted = int(word != guess), above[column], above[column + 1], row[-1]
            row.append(
                min(
                    (matched[0] + wrong, matched[1] + wrong, matched[2], matched[3]),
                    (deleted[0] + 1, deleted[1], deleted[2] + 1, deleted[3]),
                    (inserted[0] + 1, inserted[1], inserted[2], inserted[3] + 1),
                )
            )
    return Errors(len(reference), *row[-1][1:])


def rate_interval(errors: Sequence[int], words: Sequence[int], speakers: Sequence[str]) -> tuple[float, float]:
    """A 95% bootstrap interval for `100 * sum(errors) / sum(words)`. Differences in errors give a paired interval.

    Whole speakers are resampled, since one speaker's errors go together; with fewer than five, utterances are.
    """
    groups = (
        np.unique(speakers, return_inverse=True)[1]
        if len(set(speakers)) >= _FEWEST_SPEAKERS
        else np.arange(len(errors))
    )
    totals = np.column_stack([np.bincount(groups, errors), np.bincount(groups, words)])
    rng = np.random.default_rng(0)
    sums = np.array([totals[rng.integers(len(totals), size=len(totals))].sum(axis=0) for _ in range(_RESAMPLES)])
    low, high = np.percentile(100 * sums[:, 0] / np.maximum(sums[:, 1], 1), [2.5, 97.5])
    return float(low), float(high)
