"""The whole numbers that a chunk's payload holds, how they are read, and the frames that they stand for."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.decoder_model import DecodedPath, DecoderModel
from malcodec.codec.layers.conditioning import BLOCK_FRAMES, QUALITIES, Conditioning
from malcodec.codec.layers.loudness import to_frames
from malcodec.codec.layers.pitch import STEPS, contour
from malcodec.codec.layers.postfilter import postfilter
from malcodec.entropy.range_coder import uniform_interval
from malcodec.vocoder.frames import Frames

LEVELS = 256  # of 0.5 dB each; level 0 is digital silence, and ends the payload
_LEVEL_STEP, _LEVEL_ZERO = np.log(10) / 20, 224
HEAD_BITS = float(np.log2(LEVELS * QUALITIES * len(STEPS)))


def level_number(level: float) -> int:
    """The number that is sent for a logarithm of power."""
    return int(np.clip(np.rint(level / _LEVEL_STEP) + _LEVEL_ZERO, 1, LEVELS - 1))


def level_value(number: int) -> float:
    """The inverse of `level_number`."""
    return float((number - _LEVEL_ZERO) * _LEVEL_STEP)


def head_intervals(level: int, quality: int, precision: int) -> np.ndarray:
    """The first three symbols of a payload."""
    sizes = (level, LEVELS), (quality, QUALITIES), (precision, len(STEPS))
    return np.array([uniform_interval(*pair) for pair in sizes])


def padded_count(frame_count: int) -> int:
    """The frames in the whole blocks that hold this many."""
    return -(-frame_count // BLOCK_FRAMES) * BLOCK_FRAMES


@dataclass(frozen=True)
class Side:
    """The side information: channel numbers, and pitch knots at some precision."""

    channel: np.ndarray
    precision: int
    knots: np.ndarray

    def conditioning(self, layers: DecoderModel, frame_count: int) -> Conditioning:
        pitch = contour(self.knots, self.precision, padded_count(frame_count))
        return Conditioning(self.channel, layers.channels.baseline(self.channel), pitch)

    def intervals(self, layers: DecoderModel) -> np.ndarray:
        pitch = layers.pitches.intervals(self.knots, self.precision).reshape(-1, 2)
        return np.concatenate([layers.channels.intervals(self.channel), pitch])


def played_frames(
    layers: DecoderModel,
    conditioning: Conditioning,
    decoded_path: DecodedPath,
    codes: np.ndarray,
    quality: int,
    level: float,
) -> Frames:
    """What the synthesiser is given, in whole blocks."""
    features = conditioning.to_features(layers.add_residual(decoded_path, codes, quality))
    return to_frames(postfilter(features, quality), conditioning.pitch, level)
