"""How far a word error rate may be chance: 95% intervals from a bootstrap over utterances."""

from collections.abc import Sequence

import numpy as np

_DRAWS, _SEED = 10_000, 0


def error_interval(errors: Sequence[float], words: Sequence[float]) -> tuple[float, float]:
    """In percent, from each utterance's counts. Whole utterances are drawn, since their errors come together."""
    drawn = np.random.default_rng(_SEED).integers(len(words), size=(_DRAWS, len(words)))
    rates = 100 * np.take(errors, drawn).sum(axis=1) / np.take(words, drawn).sum(axis=1)
    low, high = np.percentile(rates, [2.5, 97.5])
    return float(low), float(high)


def paired_difference(
    errors: Sequence[float], others: Sequence[float], words: Sequence[float]
) -> tuple[float, float, float]:
    """One system's percent less another's on the same utterances, and its interval. Both get the same draws."""
    more = np.subtract(errors, others)
    return 100 * more.sum() / sum(words), *error_interval(more, words)
