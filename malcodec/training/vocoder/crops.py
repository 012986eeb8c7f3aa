"""Batches of short stretches of the examples, all of one bandwidth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from malcodec.training.vocoder.examples import Example
from malcodec.vocoder.frames import FRAME_RATE, Frames
from malcodec.vocoder.neural.controls import Baseline, baseline
from malcodec.vocoder.neural.features import LOOKAHEAD, frame_features, network_inputs
from malcodec.vocoder.neural.network import DILATIONS

PAST_FRAMES = sum(DILATIONS)  # that the network reads before the first one that is played
CROP_FRAMES = 96  # Whisper needs about a word
_AT_START = 0.1  # the share of crops that the network begins on with no past, as at the start of a file


class Crops(NamedTuple):
    """Each crop is CROP_FRAMES long.

    Attributes:
        inputs: `(crops, PAST_FRAMES + CROP_FRAMES, n)` for the network.
        begun: `(crops, PAST_FRAMES + CROP_FRAMES, 1)`, 0 for frames before the start and otherwise 1.
        base: of all the crops' points, end to end.
        samples: `(crops, n)`, from each crop's second point to its last but one.
    """

    sample_rate: int
    inputs: np.ndarray
    begun: np.ndarray
    base: Baseline
    samples: np.ndarray


class CropSupply:
    """Draws every frame of the examples equally often."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._examples = [one for one in examples if len(one.frames) > CROP_FRAMES]
        self._features = [frame_features(one.frames)[0].astype(np.float16) for one in self._examples]
        self._rates = np.array([one.frames.sample_rate for one in self._examples])
        self._lengths = np.array([len(one.frames) for one in self._examples])

    def _crop(self, index: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, Frames, np.ndarray]:
        example, length = self._examples[index], self._lengths[index]
        start = int(np.clip(rng.integers(-PAST_FRAMES, length - CROP_FRAMES + PAST_FRAMES), 0, length - CROP_FRAMES))
        places = np.arange(start - PAST_FRAMES, start + CROP_FRAMES)
        ahead = length - 1 - places
        if example.packet_frames:
            ahead = example.packet_frames - 1 - places % example.packet_frames
        rows = self._features[index].take(np.arange(places[0] - 1, places[-1] + LOOKAHEAD + 1), axis=0, mode="clip")
        inputs = network_inputs(rows.astype(np.float32), ahead, int(rng.integers(1 << 20)))
        begun = places >= (start if rng.uniform() < _AT_START else 0)
        hop = self._rates[index] // FRAME_RATE
        samples = example.samples[start * hop + hop // 2 : (start + CROP_FRAMES - 1) * hop]
        return inputs, begun, example.frames[np.maximum(places[PAST_FRAMES - 1 :], 0)], samples

    def draw(self, samples: int, rng: np.random.Generator) -> Crops:
        """Crops that have about this many samples in all."""
        weights = self._lengths * self._rates  # a narrowband batch holds twice the frames
        rate = int(rng.choice(self._rates, p=weights / weights.sum()))
        weights = self._lengths * (self._rates == rate)
        chosen = rng.choice(len(weights), samples * FRAME_RATE // (CROP_FRAMES * rate), p=weights / weights.sum())
        inputs, begun, frames, targets = zip(*(self._crop(index, rng) for index in chosen), strict=True)
        base = Baseline(*map(np.concatenate, zip(*(baseline(one, rate) for one in frames), strict=True)))
        return Crops(
            rate, np.stack(inputs), np.array(begun, np.float32)[..., None], base, np.array(targets, np.float32)
        )
