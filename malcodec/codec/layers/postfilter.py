"""The postfilter. Least-error decoding gives an average, blurred and half voiced: this gives some variance back."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from malcodec.codec.layers.conditioning import centred
from malcodec.codec.layers.loudness import split
from malcodec.vocoder.frames import SILENCE, Frames

_BROAD_POINTS = 9  # the deviation of the Gaussian that smooths across frequency: wider than a formant
_DEEPEST_CUT = 4.0  # in nepers: a frame beside a far louder one is not wiped out


class Postfilter(NamedTuple):
    """Pushes each loudness away from three means, and the voicing towards yes or no. The defaults are version 1's.

    Attributes:
        strength, slope: of the whole push, at the middle quality and for each unit of centred quality above that.
        across_frequency, across_time, across_chunk: the shares of the means of neighbouring points, of neighbouring
            frames, and of all frames.
        voicing_gain, voicing_offset: a line that the voicing is put through.
        deblurring: how hard `deblur` works, at any quality.
    """

    strength: float = 0.8
    slope: float = -0.6
    across_frequency: float = 0.25
    across_time: float = 0.25
    across_chunk: float = 0.07
    voicing_gain: float = 1.45
    voicing_offset: float = -0.075
    deblurring: float = 0.0

    def __call__(self, features: np.ndarray, quality: int) -> np.ndarray:
        """`(frames, width)` features, sharpened."""
        loudness, voicing = split(features)
        loudness = np.ascontiguousarray(loudness)
        around = np.pad(loudness, ((3, 3), (0, 0)), "edge")
        for lag in 1, 1, 2, 2:  # in all, weights of 1 2 3 4 3 2 1
            around = around[lag:] + around[:-lag]
        push = (self.across_frequency + self.across_time + self.across_chunk) * loudness
        push -= self.across_frequency * (loudness @ _blur(loudness.shape[1]))
        push -= self.across_time / 16 * around + self.across_chunk * loudness.mean(axis=0)
        strength = self.strength + self.slope * float(centred(quality))
        return np.concatenate([loudness + strength * push, self.voicing_gain * voicing + self.voicing_offset], axis=1)

    def deblur(self, frames: Frames) -> Frames:
        """Takes from each frame the power that the windows of analysis and synthesis smear in from its neighbours."""
        if not self.deblurring:
            return frames
        power = np.exp(frames.envelope)
        around = np.concatenate([power[:1], power, power[-1:]])
        excess = np.log(4 * power / (around[2:] + around[:-2] + 2 * power))
        envelope = frames.envelope + self.deblurring * np.maximum(excess, -_DEEPEST_CUT)
        return replace(frames, envelope=np.maximum(envelope, SILENCE))


@cache
def _blur(bands: int) -> np.ndarray:
    weights = np.exp(-0.5 * ((np.arange(bands) - np.arange(bands)[:, None]) / _BROAD_POINTS) ** 2)
    return (weights / weights.sum(axis=0)).astype(np.float32)
