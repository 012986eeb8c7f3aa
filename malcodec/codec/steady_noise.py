"""Steady noise, whose envelope flickers by chance. Smoothing the flicker away saves the bits that would follow it."""

from dataclasses import replace

import numpy as np

from malcodec._support.jit import kernel
from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.vocoder.frames import Frames

_SMOOTHING_FRAMES = 5
_STEADY_NEPERS = 1.0  # 4.3 dB: the range that hiss keeps within, once smoothed, and speech never does for long
_MOST_VOICING = 0.45  # on average: a held vowel is steady too
_FAINT_NEPERS = 5.8  # 25 dB under the speech
_FAINT_FRAMES, _LOUD_FRAMES = 40, 150  # the shortest stretches that are smoothed


@kernel
def _steady_stretches(levels: np.ndarray, out: np.ndarray) -> int:
    """Fill `out` with the (start, stop) of long stretches that keep within the range, and return how many there are."""
    count = start = 0
    while start < len(levels):
        stop, low, high = start, levels[start], levels[start]
        while stop < len(levels) and max(high, levels[stop]) - min(low, levels[stop]) < _STEADY_NEPERS:
            low, high, stop = min(low, levels[stop]), max(high, levels[stop]), stop + 1
        if stop - start >= _FAINT_FRAMES:
            out[count, 0], out[count, 1] = start, stop
            count, start = count + 1, stop
        else:
            start += 1
    return count


def smooth_steady_noise(frames: Frames) -> Frames:
    """The frames, with each long stretch of steady noise replaced by its mean."""
    if len(frames) < _FAINT_FRAMES:
        return frames
    power = speech_power(frames)
    levels = np.log(np.convolve(power, np.full(_SMOOTHING_FRAMES, 1 / _SMOOTHING_FRAMES), "same"))
    stretches = np.empty((len(frames) // _FAINT_FRAMES, 2), np.int64)
    envelope, voicing = frames.envelope.copy(), frames.voicing.copy()
    for start, stop in stretches[: _steady_stretches(levels, stretches)]:
        faint = levels[start] < speech_level(power) - _FAINT_NEPERS
        if (faint or stop - start >= _LOUD_FRAMES) and voicing[start:stop, 0].mean() < _MOST_VOICING:
            envelope[start:stop], voicing[start:stop] = np.log(np.exp(envelope[start:stop]).mean(axis=0)), 0
    return replace(frames, envelope=envelope, voicing=voicing)
