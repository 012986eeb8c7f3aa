import numpy as np
import pytest

from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.limiter import CEILING, Limiter
from malcodec.vocoder.synthesis import Synthesiser, mean_power, synthesise


def decibels(ratio):
    return 10 * np.log10(ratio)


def test_resynthesis_keeps_level_envelope_and_pitch(speech):
    frames = analyse(speech, 8000)
    samples = synthesise(frames, 8000)
    again = analyse(samples, 8000)
    voiced = frames.voicing[:, :2].min(axis=1) > 0.9
    assert len(samples) == 80 * len(frames)
    assert abs(decibels(samples.var() / speech.var())) < 0.5
    assert abs(decibels(samples.var() / mean_power(frames, 8000))) < 0.5
    assert np.median(np.abs(again.envelope - frames.envelope)[voiced]) < 0.25  # about 1 dB
    assert np.median(np.abs(again.pitch / frames.pitch - 1)[voiced]) < 0.005


@pytest.mark.parametrize("size", [1, 7, 100])
def test_the_samples_do_not_depend_on_the_cutting(speech, size):
    frames = analyse(4 * speech[8000:24000], 8000)
    synthesiser = Synthesiser(8000)
    pieces = [synthesiser.push(frames[start : start + size]) for start in range(0, len(frames), size)]
    np.testing.assert_allclose(np.concatenate([*pieces, synthesiser.flush()]), synthesise(frames, 8000), atol=1e-3)


def test_the_limiter_keeps_power_under_the_ceiling_and_leaves_quiet_samples_alone():
    rows = np.random.default_rng(0).laplace(0, 0.35, (200, 80)).astype(np.float32)
    limited = Limiter()(rows)
    assert np.abs(limited).max() < CEILING
    assert abs(decibels(limited.var() / rows.var())) < 0.3
    assert np.array_equal(Limiter()(rows / 10), rows / 10)
