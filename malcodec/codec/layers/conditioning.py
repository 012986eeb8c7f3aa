"""What both ends know about a chunk before its path is sent, and how the networks are told of it."""

from dataclasses import dataclass

import numpy as np

from malcodec.codec.layers.channel import CHANNEL_SIZE
from malcodec.codec.layers.loudness import WIDTH
from malcodec.codec.layers.pitch import MIDDLE_PITCH

STEP_FRAMES = 4  # the networks and the residual codes work in steps of 40 ms
BLOCK_STEPS = 4  # a block of 160 ms has this many cosines, at 0, 3.1, 6.25 and 9.4 Hz
BLOCK_FRAMES = STEP_FRAMES * BLOCK_STEPS
STEP_WIDTH = STEP_FRAMES * WIDTH
QUALITIES = 64
CONTEXT_WIDTH = CHANNEL_SIZE + BLOCK_STEPS + 11


def rd_lambda(quality: np.ndarray | float) -> np.ndarray:
    """The weighted squared error that one bit is worth."""
    return 8.0 * 2.0 ** (-7.8 * np.asarray(quality, np.float32) / (QUALITIES - 1))


def code_lambda(quality: np.ndarray | float) -> np.ndarray:
    """The same for a bit of a residual code. The discount is the one that measured best at equal rates."""
    return 0.65 * rd_lambda(quality)


def centred(quality: np.ndarray | float) -> np.ndarray:
    """The quality on a scale from -1 to 1."""
    return np.asarray(quality, np.float32) / ((QUALITIES - 1) / 2) - 1


@dataclass(frozen=True)
class Conditioning:
    """A chunk's channel numbers, the features' baseline that they give, and its decoded pitch in whole blocks."""

    channel: np.ndarray
    baseline: np.ndarray
    pitch: np.ndarray

    def to_steps(self, features: np.ndarray) -> np.ndarray:
        """`(steps, STEP_WIDTH)`: frames' features as the networks see them."""
        return (features - self.baseline).reshape(-1, STEP_WIDTH)

    def to_features(self, steps: np.ndarray) -> np.ndarray:
        """The inverse of `to_steps`."""
        return steps.reshape(-1, WIDTH) + self.baseline

    def context(self, quality: int) -> np.ndarray:
        """`(steps, CUE_WIDTH)` network inputs: channel, place in the block, quality and pitch."""
        octaves = np.log2(self.pitch / np.float32(MIDDLE_PITCH)).reshape(-1, STEP_FRAMES)
        mean = octaves.mean(axis=1, keepdims=True)
        slope = np.tanh(8 * (octaves[:, -1:] - octaves[:, :1]))
        angles = mean * np.array([3, 6, 12], np.float32)
        place = np.eye(BLOCK_STEPS)[np.arange(len(mean)) % BLOCK_STEPS]
        constant = np.tile([*(0.3 * self.channel), centred(quality), centred(quality) ** 2], (len(mean), 1))
        columns = [constant, place, mean, slope, np.abs(slope), 0.5 * np.cos(angles), 0.5 * np.sin(angles)]
        return np.concatenate(columns, axis=1, dtype=np.float32)
