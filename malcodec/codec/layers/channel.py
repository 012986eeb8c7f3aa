"""The channel: the slow spectral shape of a chunk's speech and of its background, as a few whole numbers."""

from dataclasses import dataclass

import numpy as np

from malcodec.entropy.range_coder import read_symbol
from malcodec.entropy.tables import is_cumulative
from malcodec.vocoder.frames import BANDS

CHANNEL_SIZE = 12
CHANNEL_LIMIT = 24


def channel_shape(features: np.ndarray) -> np.ndarray:
    """The mean loudness of the loud frames, then half that of the quiet ones."""
    loudness = features[:, :BANDS]
    overall = loudness.mean(axis=1)
    loud, quiet = overall**3 + 1e-9, np.exp(4 * (overall.min() - overall))
    return np.concatenate([loud @ loudness / loud.sum(), 0.5 * quiet @ loudness / quiet.sum()])


@dataclass(frozen=True)
class ChannelCoder:
    """Principal components of the shape. Each row of `axes` is one quantiser step long."""

    mean: np.ndarray
    axes: np.ndarray
    tables: np.ndarray

    def __post_init__(self) -> None:
        found = self.mean.shape, self.axes.shape, self.tables.shape
        expected = (2 * BANDS,), (CHANNEL_SIZE, 2 * BANDS), (CHANNEL_SIZE, 2 * CHANNEL_LIMIT + 2)
        if found != expected or not is_cumulative(self.tables):
            raise ValueError(f"the channel has shapes {found}; expected {expected} and rising tables")

    def quantise(self, shape: np.ndarray) -> np.ndarray:
        """The numbers nearest to a `channel_shape`."""
        steps = (shape - self.mean) @ self.axes.T / np.square(self.axes).sum(axis=1)
        return np.clip(np.rint(steps), -CHANNEL_LIMIT, CHANNEL_LIMIT).astype(np.int64)

    def baseline(self, channel: np.ndarray) -> np.ndarray:
        """The features about which the networks work."""
        loudness = (self.mean + channel @ self.axes)[:BANDS]
        return np.concatenate([0.8 * loudness, [0.6, 0.5, 0.4, 0.3]]).astype(np.float32)

    def intervals(self, channel: np.ndarray) -> np.ndarray:
        """What the range coder is given for these numbers."""
        rows, symbols = np.arange(CHANNEL_SIZE), channel + CHANNEL_LIMIT
        return np.stack([self.tables[rows, symbols], np.diff(self.tables)[rows, symbols]], axis=1)

    def read(self, decoder: np.ndarray) -> np.ndarray:
        """The numbers, from a range decoder."""
        return np.array([read_symbol(decoder, table) for table in self.tables]) - CHANNEL_LIMIT
