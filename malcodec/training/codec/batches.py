"""An endless supply of training examples, each with a new voice, channel and quality."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from malcodec.codec.layers.channel import ChannelCoder, channel_shape
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, QUALITIES, STEP_WIDTH, Conditioning
from malcodec.codec.layers.loudness import error_weights, pitch_weights, speech_level, to_features
from malcodec.codec.layers.pitch import STEPS, PitchCoder, contour
from malcodec.training.augment import vary
from malcodec.vocoder.frames import Frames

CROP_FRAMES = 12 * BLOCK_FRAMES
_MOST_CROPS = 4
_POOL_BATCHES = 12


@dataclass(frozen=True)
class Batch:
    """Crops of speech. `target` and `weights` are `(crops, steps, STEP_WIDTH)`; the rest is each crop's setting."""

    target: np.ndarray
    weights: np.ndarray
    context: np.ndarray
    channel: np.ndarray
    quality: np.ndarray


class Pieces:
    """Random stretches of a corpus. Recordings that are too short for a crop are joined to their neighbours."""

    def __init__(self, recordings: Sequence[Frames], sample_rate: int, rng: np.random.Generator) -> None:
        self.sample_rate, self.rng = sample_rate, rng
        self._runs: list[Frames] = []
        short: list[Frames] = []
        for frames in recordings:
            if len(frames) >= CROP_FRAMES:
                self._runs.append(frames)
            elif sum(map(len, short := [*short, frames])) >= CROP_FRAMES:
                self._runs.append(Frames.join(short))
                short = []
        self._ends = np.cumsum([len(run) for run in self._runs])

    def draw(self) -> Frames:
        """A varied stretch, a whole number of crops long."""
        run = self._runs[np.searchsorted(self._ends, self.rng.integers(self._ends[-1]), side="right")]
        length = CROP_FRAMES * min(len(run) // CROP_FRAMES, int(self.rng.integers(1, _MOST_CROPS + 1)))
        start = self.rng.integers(len(run) - length + 1)
        return vary(run[start : start + length], self.sample_rate, self.rng)


def _crops(pieces: Pieces, channels: ChannelCoder, pitches: PitchCoder) -> Batch:
    frames, rate, rng = pieces.draw(), pieces.sample_rate, pieces.rng
    features = to_features(frames, speech_level(frames, rate))
    quality = int(rng.integers(QUALITIES))
    precision = int(np.clip(np.rint(1.5 + 5.5 * quality / QUALITIES + rng.normal(0, 0.7)), 0, len(STEPS) - 1))
    knots = pitches.choose(frames.pitch, pitch_weights(features, rate), precision)
    channel = channels.quantise(channel_shape(features))
    conditioning = Conditioning(channel, channels.baseline(channel), contour(knots, precision, len(frames)))
    count = len(frames) // CROP_FRAMES
    context = conditioning.context(quality)
    return Batch(
        conditioning.to_steps(features).reshape(count, -1, STEP_WIDTH),
        error_weights(features, conditioning.pitch, rate).reshape(count, -1, STEP_WIDTH),
        context.reshape(count, -1, context.shape[1]),
        np.tile(channel, (count, 1)),
        np.full(count, quality),
    )


def batches(pieces: Pieces, channels: ChannelCoder, pitches: PitchCoder, size: int) -> Iterator[Batch]:
    """Batches of `size` crops, for ever."""
    while True:
        pool: list[Batch] = []
        while sum(len(batch.quality) for batch in pool) < size * _POOL_BATCHES:
            pool.append(_crops(pieces, channels, pitches))
        columns = [np.concatenate([getattr(batch, field.name) for batch in pool]) for field in fields(Batch)]
        for rows in pieces.rng.permutation(size * _POOL_BATCHES).reshape(-1, size):
            yield Batch(*(column[rows] for column in columns))
