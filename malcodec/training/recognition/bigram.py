"""Counts the bigrams of the transcripts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from malcodec.model import Arrays

_MOST_WORDS = 1000  # the counts are a dense square table


def count_bigrams(transcripts: Sequence[Sequence[str]]) -> Arrays:
    """The `word-pairs` part. Utterances of one word say nothing about strings, and are left out."""
    strings = [words for words in transcripts if len(words) > 1]
    frequent = Counter(word for words in strings for word in words).most_common(_MOST_WORDS)
    index = {word: place for place, word in enumerate(["", *(word for word, _ in frequent)])}
    counts = np.zeros((len(index), len(index)), np.uint32)
    for words in strings:
        for before, after in zip(["", *words], [*words, ""], strict=True):
            if before in index and after in index:
                counts[index[before], index[after]] += 1
    return {"words": np.array(list(index)), "counts": counts}
