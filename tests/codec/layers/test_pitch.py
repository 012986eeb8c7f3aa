import numpy as np
import pytest

import malcodec
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.layers.pitch import STEPS, contour
from malcodec.entropy.range_coder import encode_intervals, start_decoder


@pytest.fixture
def coder():
    return decoder_model(malcodec.load_model()).side.pitch


@pytest.mark.parametrize("precision", range(len(STEPS)))
@pytest.mark.parametrize("frames", [1, 2, 301])
def test_knots_come_back_exactly_even_for_the_wildest_contour(coder, precision, frames):
    pitch = np.random.default_rng(0).choice([50.0, 170.0, 600.0], frames).repeat(7)[:frames]
    knots = coder.choose(pitch, np.full(frames, 5.0), precision)
    decoder = start_decoder(encode_intervals(coder.intervals(knots, precision).reshape(-1, 2)))
    assert np.array_equal(coder.read(decoder, precision, frames), knots)


@pytest.mark.parametrize("precision", [1, 4, 7])
def test_the_contour_follows_voiced_frames_and_ignores_the_rest(coder, precision):
    voiced = np.arange(400) % 100 < 60
    smooth = 130 * 2 ** (0.3 * np.sin(np.arange(400) / 15))
    pitch = np.where(voiced, smooth, np.random.default_rng(0).uniform(50, 600, 400))
    knots = coder.choose(pitch, voiced.astype(float), precision)
    assert np.log2(contour(knots, precision, 400) / smooth)[voiced].std() < STEPS[precision]
    assert len(knots) < 60
