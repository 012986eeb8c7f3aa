"""The unigram and bigram models of the acoustic codes that MALCOM is measured against."""

import numpy as np

from malcodec.acoustic_codes.acoustic import CODES
from malcodec.model import Arrays

_DISCOUNT = 0.8  # taken off every bigram's count
_UNIGRAM_SHARE = 0.02  # of the back-off, so that no code is impossible


class Baselines:
    """Ideal code lengths under the statistics of a model's training data.

    The bigram is smoothed by absolute discounting. What it takes off goes to the codes that are two steps away, which
    gives shorter codes than Kneser and Ney's back-off does.
    """

    def __init__(self, arrays: Arrays) -> None:
        pairs = arrays["pairs"].astype(np.float64)
        if pairs.shape != (CODES, CODES) or pairs.min() < 0:
            raise ValueError(f"pairs has the shape {pairs.shape}; expected {CODES} by {CODES} counts")
        self.unigram = (pairs.sum(axis=0) + 1) / (pairs.sum() + CODES)
        once, ever = (counts + 0.01 * self.unigram for counts in (pairs, pairs > 0))
        two_steps = (once / once.sum(axis=1, keepdims=True)) @ (ever / ever.sum(axis=1, keepdims=True))
        back_off = (1 - _UNIGRAM_SHARE) * two_steps + _UNIGRAM_SHARE * self.unigram
        kept = np.maximum(pairs - _DISCOUNT, 0)
        smoothed = kept + ((pairs - kept).sum(axis=1, keepdims=True) + 1e-3) * back_off
        self.bigram = smoothed / smoothed.sum(axis=1, keepdims=True)

    def unigram_bits(self, codes: np.ndarray) -> float:
        """The bits for `(frames,)` acoustic codes, each coded alone."""
        return float(-np.log2(self.unigram[codes]).sum())

    def bigram_bits(self, codes: np.ndarray) -> float:
        """The bits for `(frames,)` acoustic codes, each coded given the one before."""
        return self.unigram_bits(codes[:1]) - float(np.log2(self.bigram[codes[:-1], codes[1:]]).sum())
