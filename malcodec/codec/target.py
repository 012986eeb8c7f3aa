"""From frames to what the networks are asked to reproduce, and the side information that goes with it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.channel import channel_shapes
from malcodec.codec.layers.conditioning import STEP_FRAMES, Conditioning, padded_count
from malcodec.codec.layers.gains import STEADY, choose_gains, step_gains
from malcodec.codec.layers.loudness import (
    error_weights,
    has_high_band,
    pitch_weights,
    split,
    to_features,
    without_high_band,
)
from malcodec.codec.layers.pitch import STEPS
from malcodec.codec.phonetic import feature_steps, summary
from malcodec.codec.side import Side, SideCoder
from malcodec.entropy.range_coder import interval_bits
from malcodec.vocoder.frames import BANDS, FRAME_RATE, Frames

_MOST_CHANNEL_SHARE, _MOST_PITCH_SHARE = 0.1, 0.3  # of the budget; only sound that is far from speech asks for more
_USUAL_CHANNEL_BITS, _LEAST_PITCH_BITS = 24, 16  # allowed beyond those shares
_CHANNEL_SHRINK = 0.8
_SEGMENT_BITS = 150  # of the budget for each change of gain, which takes about 18
# The pitch's precision at some bit rates. Between whole numbers, the weight of its bits changes instead.
_PITCH_RATES, _PITCH_FINENESS = (50, 135, 435, 1185, 2400), (0, 2.5, 4.7, 6.3, 7.5)
_PITCH_RATE_WEIGHT = 0.65
# Fitted paths and protected talk have the side information of this share of their rate. The bits saved keep more words.
LEAN_SIDE_SHARE = 0.4


class Normalised(NamedTuple):
    """`(frames, width)` features with their level taken out, `(frames,)` pitch in Hz, and the gain contour."""

    features: np.ndarray
    pitch: np.ndarray
    gains: np.ndarray = STEADY

    @property
    def wide(self) -> bool:
        return split(self.features)[0].shape[1] > BANDS


def normalise(frames: Frames, budget: float = np.inf) -> Normalised:
    """A chunk's features, less an empty high band. A gain contour changes as often as `budget` bits allow."""
    level, gains = choose_gains(frames, int(min(1 + budget / _SEGMENT_BITS, 16)))
    levels = level + step_gains(gains, -(-len(frames) // STEP_FRAMES)).repeat(STEP_FRAMES)[: len(frames)]
    features = to_features(frames, levels)
    return Normalised(features if has_high_band(features) else without_high_band(features), frames.pitch, gains)


def choose_pitch(coder: SideCoder, speech: Normalised, budget: float, live_precision: int | None = None) -> Side:
    """Side information with pitch knots that suit a `budget` of bits for the whole chunk."""
    live, weights = live_precision is not None, pitch_weights(speech.features)
    rate = max(budget * FRAME_RATE / len(weights), 1)
    fineness, pitch = np.interp(np.log(rate), np.log(_PITCH_RATES), _PITCH_FINENESS), coder.pitch_coder(live)
    while True:
        precision = int(np.clip(np.rint(fineness), 0, len(STEPS) - 1)) if live_precision is None else live_precision
        knots = pitch.choose(speech.pitch, weights, precision, _PITCH_RATE_WEIGHT * 2 ** (precision - fineness))
        bits = interval_bits(pitch.intervals(knots, precision)).sum()
        if len(knots) == 1 or bits <= _MOST_PITCH_SHARE * budget + _LEAST_PITCH_BITS:
            return Side(precision, knots, speech.wide, gains=speech.gains, live=live)
        fineness -= 1


def choose_side(coder: SideCoder, speech: Normalised, budget: float) -> Side:
    """The side information of a chunk that has `budget` bits in all."""
    channel = coder.quantise_channel(channel_shapes(speech.features))
    allowed = _MOST_CHANNEL_SHARE * budget + _USUAL_CHANNEL_BITS
    while channel.any() and interval_bits(coder.channel_intervals(channel, speech.wide)).sum() > allowed:
        channel = (_CHANNEL_SHRINK * channel).astype(np.int64)
    return replace(choose_pitch(coder, speech, budget), channel=channel)


@dataclass(frozen=True)
class Target:
    """A chunk in whole blocks, with a row for each step.

    Attributes:
        steps: the features less the baseline.
        weights: what a squared error in each costs. Padding and a missing high band cost nothing.
        heard, summary: what the acoustic network reads.
    """

    conditioning: Conditioning
    steps: np.ndarray
    weights: np.ndarray
    heard: np.ndarray
    summary: np.ndarray

    @staticmethod
    def of(speech: Normalised, conditioning: Conditioning, live: bool = False) -> "Target":
        count = len(speech.features)
        features = np.pad(speech.features, ((0, padded_count(count) - count), (0, 0)), "edge")
        weights = error_weights(features, conditioning.pitch)
        weights[count:] = 0
        steps = conditioning.to_steps(features - conditioning.baseline)
        heard = feature_steps(features), summary(speech.features, speech.pitch, live)
        return Target(conditioning, steps, conditioning.to_steps(weights), *heard)
