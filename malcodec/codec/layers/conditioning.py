"""What both ends know about a chunk before its path is sent, and how the networks are told of it."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.loudness import NARROW_COLUMNS, WIDE_WIDTH, WIDTH, widened
from malcodec.codec.layers.pitch import MIDDLE_PITCH
from malcodec.formats import Format

STEP_FRAMES = 4  # the networks and the residual codes work in steps of 40 ms
BLOCK_STEPS = 4  # a block of 160 ms has this many cosines, at 0, 3.1, 6.25 and 9.4 Hz
BLOCK_FRAMES = STEP_FRAMES * BLOCK_STEPS
QUALITIES = 64
_HIGHEST_LAMBDA, _LAMBDA_OCTAVES = 8.0, 7.8  # spans about 60 to 2400 bit/s
_PITCH_ANGLES = np.array([3, 6, 12], np.float32)  # radians an octave: lets a network tell nearby pitches apart
_JUMP_SCALE = 0.2  # brings a change of level, in nepers, to the size of the other inputs


def rd_lambda(quality: np.ndarray | float) -> np.ndarray:
    """The weighted squared error that one bit is worth, when squared error is all that counts."""
    return _HIGHEST_LAMBDA * 2.0 ** (-_LAMBDA_OCTAVES * np.asarray(quality, np.float32) / (QUALITIES - 1))


def centred(quality: np.ndarray | float) -> np.ndarray:
    """The quality on a scale from -1 to 1."""
    return np.asarray(quality, np.float32) / ((QUALITIES - 1) / 2) - 1


def padded_count(frame_count: int) -> int:
    """The frames in the whole blocks that hold this many."""
    return -(-frame_count // BLOCK_FRAMES) * BLOCK_FRAMES


@dataclass(frozen=True)
class Conditioning:
    """A chunk's side information, decoded. Arrays over time cover whole blocks.

    Attributes:
        numbers: whole numbers that hold for all of the chunk: its channel and, in version 2, its mode.
        baseline: `(width,)` features about which the networks work, narrowband or wideband as the chunk is.
        pitch: `(frames,)` in Hz.
        gains: `(1 + steps,)` natural logarithms of power, relative to the chunk's level: before it, then in each step.
    """

    numbers: np.ndarray
    baseline: np.ndarray
    pitch: np.ndarray
    gains: np.ndarray
    format: Format

    @property
    def model_width(self) -> int:
        """The features of one frame in the model's networks, which may have a high band that the chunk lacks."""
        return WIDE_WIDTH if self.format.high_band else WIDTH

    def to_steps(self, values: np.ndarray) -> np.ndarray:
        """`(steps, STEP_FRAMES * model_width)`: `(frames, width)` values as the networks see them."""
        return widened(values, self.model_width).reshape(-1, STEP_FRAMES * self.model_width)

    def to_features(self, steps: np.ndarray) -> np.ndarray:
        """`(frames, width)` features from the networks' outputs, which are relative to the baseline."""
        rows = steps.reshape(-1, self.model_width)
        return (rows if len(self.baseline) == self.model_width else rows[:, NARROW_COLUMNS]) + self.baseline

    def context(self, quality: int) -> np.ndarray:
        """`(steps, inputs)` for the networks: numbers, quality, place in the block, pitch, and any jump in level."""
        octaves = np.log2(self.pitch / np.float32(MIDDLE_PITCH)).reshape(-1, STEP_FRAMES)
        mean = octaves.mean(axis=1, keepdims=True)
        slope, angles = np.tanh(8 * (octaves[:, -1:] - octaves[:, :1])), mean * _PITCH_ANGLES
        place = np.eye(BLOCK_STEPS)[np.arange(len(mean)) % BLOCK_STEPS]
        constant = np.tile([*(0.3 * self.numbers), centred(quality), centred(quality) ** 2], (len(mean), 1))
        columns = [constant, place, mean, slope, np.abs(slope), 0.5 * np.cos(angles), 0.5 * np.sin(angles)]
        if self.format.gain_contour:
            columns.append(_JUMP_SCALE * np.diff(self.gains)[:, None])
        return np.concatenate(columns, axis=1, dtype=np.float32)
