"""The channel: the slow spectral shape of a chunk's speech and of its background, as a few whole numbers.

The band under 4 kHz has one coder, and a wideband model has a second for the band above.
"""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.loudness import split
from malcodec.entropy.range_coder import read_symbol
from malcodec.entropy.tables import is_cumulative
from malcodec.vocoder.frames import BANDS, WIDE_BANDS

LOW_BAND, HIGH_BAND = slice(0, BANDS), slice(BANDS, WIDE_BANDS)
CHANNEL_SIZE, HIGH_CHANNEL_SIZE = 12, 3
CHANNEL_LIMIT = 24
_BASELINE_SHARE = 0.8  # of the loud frames' loudness: about the mean of all frames


def channel_shapes(features: np.ndarray) -> np.ndarray:
    """`(2, bands)`: the mean loudness of the loud frames among `(frames, width)`, and half that of the quiet ones."""
    loudness = split(features)[0]
    overall = loudness[:, LOW_BAND].mean(axis=1)
    loud, quiet = overall**3 + 1e-9, np.exp(4 * (overall.min() - overall))
    return np.stack([loud @ loudness / loud.sum(), 0.5 * quiet @ loudness / quiet.sum()])


@dataclass(frozen=True)
class ChannelCoder:
    """Principal components of one band's two shapes, laid end to end.

    `mean` is `(2 * bands,)`. `axes` is `(numbers, 2 * bands)`, each row one quantiser step long. `tables` has a
    cumulative table for each number.
    """

    mean: np.ndarray
    axes: np.ndarray
    tables: np.ndarray

    def __post_init__(self) -> None:
        size, bands = (
            (CHANNEL_SIZE, BANDS) if len(self.axes) == CHANNEL_SIZE else (HIGH_CHANNEL_SIZE, WIDE_BANDS - BANDS)
        )
        found = self.mean.shape, self.axes.shape, self.tables.shape
        expected = (2 * bands,), (size, 2 * bands), (size, 2 * CHANNEL_LIMIT + 2)
        if found != expected or not is_cumulative(self.tables):
            raise ValueError(f"the channel has shapes {found}; expected {expected} and rising tables")

    def quantise(self, shapes: np.ndarray) -> np.ndarray:
        """The `(numbers,)` nearest to this band's columns of `channel_shapes`."""
        steps = (shapes.ravel() - self.mean) @ self.axes.T / np.square(self.axes).sum(axis=1)
        return np.clip(np.rint(steps), -CHANNEL_LIMIT, CHANNEL_LIMIT).astype(np.int64)

    def baseline(self, channel: np.ndarray) -> np.ndarray:
        """The `(bands,)` loudness about which the networks work."""
        return _BASELINE_SHARE * (self.mean + channel @ self.axes)[: len(self.mean) // 2]

    def intervals(self, channel: np.ndarray) -> np.ndarray:
        """`(numbers, 2)`: what the range coder is given for these numbers."""
        rows, symbols = np.arange(len(channel)), channel + CHANNEL_LIMIT
        return np.stack([self.tables[rows, symbols], np.diff(self.tables)[rows, symbols]], axis=1)

    def read(self, decoder: np.ndarray) -> np.ndarray:
        """The `(numbers,)`, from a range decoder."""
        return np.array([read_symbol(decoder, table) for table in self.tables]) - CHANNEL_LIMIT
