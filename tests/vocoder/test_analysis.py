import numpy as np
import pytest

from malcodec.vocoder.analysis import analyse, audio_frames
from malcodec.vocoder.frames import SILENCE, band_centres
from malcodec.vocoder.spectra import spectra


def buzz(pitch, lowest=0):
    phase = 2 * np.pi * np.cumsum(pitch) / 8000
    return sum(0.02 * np.cos(k * phase + k) * ((k * pitch < 3800) & (k * pitch > lowest)) for k in range(1, 70))


@pytest.mark.parametrize("lowest", [0, 300], ids=["full band", "no fundamental"])
@pytest.mark.parametrize("middle", [65, 110, 210, 400])
def test_a_gliding_pitch_is_tracked_within_one_percent(middle, lowest):
    pitch = middle * 2 ** (0.15 * np.sin(2 * np.pi * np.arange(8000) / 8000))
    frames = analyse(buzz(pitch, lowest), 8000)
    assert np.abs(frames.pitch / pitch[40::80] - 1)[5:-5].max() < 0.01
    assert frames.voicing[5:-5, :2].min() > 0.9


@pytest.mark.parametrize("rate", [8000, 16000])
def test_white_noise_has_a_flat_envelope_at_its_variance(rate):
    frames = analyse(np.random.default_rng(0).normal(0, 0.1, 4 * rate), rate)
    assert np.abs(10 * np.log10(np.exp(frames.envelope).mean(axis=0) / 0.01)).max() < 1.5
    assert frames.voicing.mean() < 0.3


@pytest.mark.parametrize(("samples", "count"), [(0, 0), (1, 1), (80, 1), (81, 2), (170_000, 2125)])
def test_silence_of_any_length_lies_on_the_floor(samples, count):
    frames = analyse(np.zeros(samples), 8000)
    assert len(frames) == count
    assert (frames.envelope == SILENCE).all()
    assert np.isfinite(frames.pitch).all()


def test_spectra_match_numpy():
    samples = np.random.default_rng(0).standard_normal(1000).astype(np.float32)
    window = np.hanning(201)
    expected = np.abs(np.fft.rfft(samples[400:601] * window / np.linalg.norm(window), 512))
    np.testing.assert_allclose(
        np.abs(spectra(samples, np.array([500.0]), np.array([200.0]), 512)[0]), expected, atol=1e-3
    )


def test_a_wideband_frame_is_a_narrowband_one_with_more_points(recording):
    wide, narrow = (audio_frames(*recording, rate) for rate in (16000, 8000))
    assert wide.envelope.shape[1] == 64 and band_centres(16000)[-1] > 7800
    assert np.median(np.abs(wide.at_rate(8000).envelope - narrow.envelope)) < 0.05
    assert np.median(np.abs(wide.at_rate(8000).voicing - narrow.voicing)) < 0.05
