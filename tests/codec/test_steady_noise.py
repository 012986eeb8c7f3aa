import numpy as np

from malcodec.codec.steady_noise import smooth_steady_noise
from malcodec.vocoder.analysis import analyse


def test_hiss_in_a_pause_keeps_its_power_and_loses_its_flicker_and_the_speech_is_untouched(speech):
    samples = np.pad(speech[4000:28000], (8000, 0)) + np.random.default_rng(0).normal(0, speech.std() / 100, 32000)
    frames = analyse(samples, 8000)
    before, after = frames.envelope, smooth_steady_noise(frames).envelope
    assert np.abs(np.diff(after[10:85], axis=0)).mean() < 0.1 * np.abs(np.diff(before[10:85], axis=0)).mean()
    assert abs(np.log(np.exp(after[10:85]).mean() / np.exp(before[10:85]).mean())) < 0.1
    assert np.array_equal(after[105:], before[105:])


def test_a_held_vowel_is_not_noise():
    frames = analyse(0.1 * np.sign(np.sin(2 * np.pi * 121 * np.arange(24000) / 8000)), 8000)
    assert np.array_equal(smooth_steady_noise(frames).voicing, frames.voicing)
