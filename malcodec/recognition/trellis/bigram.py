"""The bigram language model: counts from the training transcripts, smoothed over the vocabulary that is asked for."""

from collections.abc import Sequence

import numpy as np

from malcodec.model import Arrays
from malcodec.recognition.arrays import shaped
from malcodec.recognition.trellis.viterbi import Grammar

_UNIFORM_COUNTS = 30.0  # after each word, this many imagined followers are spread evenly over the vocabulary
_UNIFORM_SHARE = 0.1  # and so is this share of the probability, however much was counted


class Bigram:
    """The `word-pairs` part.

    Arrays: `words` (words,), of which the first, "", is either end of an utterance; `counts[before, after]`.
    """

    def __init__(self, arrays: Arrays) -> None:
        words = shaped(arrays, "words", None).tolist()
        self._counts = shaped(arrays, "counts", len(words), len(words))
        self._index = {word: index for index, word in enumerate(words)}
        if self._counts.dtype.kind != "u":
            raise ValueError(f"the counts are {self._counts.dtype}; expected unsigned integers")

    def grammar(self, keys: Sequence[str], bonus: float) -> Grammar:
        """A bigram over these words alone. Those never counted share one class, and any word may follow any other."""
        known = [word for word, key in enumerate(keys) if key in self._index]
        rows = [0, *(self._index[keys[word]] for word in known)]
        classes = np.full(len(keys), len(rows), np.int32)
        classes[known] = np.arange(1, len(rows))
        counts = np.pad(self._counts[np.ix_(rows, rows)].astype(float), (0, 1))
        uniform = 1 / (len(keys) + 1)
        counted = (counts + _UNIFORM_COUNTS * uniform) / (counts.sum(axis=1, keepdims=True) + _UNIFORM_COUNTS)
        bigram = np.log((1 - _UNIFORM_SHARE) * counted + _UNIFORM_SHARE * uniform)
        bigram[:, 1:] += bonus
        bigram[0, 0] = 0  # saying nothing is always free
        return Grammar(classes, bigram)
