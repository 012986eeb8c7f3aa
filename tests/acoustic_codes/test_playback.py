import numpy as np

import malcodec
from malcodec.acoustic_codes.acoustic import CEPSTRA, FEATURES, SLOPE_WEIGHT, AcousticCodebook
from malcodec.acoustic_codes.playback import _STIFFNESS, code_frames, smooth_cepstra
from malcodec.container.code_streams import play_codes
from malcodec.model import build_part
from malcodec.vocoder.frames import Frames


def codebook():
    return build_part(malcodec.load_model(), "map", AcousticCodebook)


def test_the_trajectory_is_the_least_squares_one():
    features, same = np.random.default_rng(0).normal(size=(21, FEATURES)), np.eye(21)
    slope = SLOPE_WEIGHT * (np.roll(same, 2, axis=1) - np.roll(same, -2, axis=1))
    rows = np.vstack([same, slope, _STIFFNESS**0.5 * (np.roll(same, 1, axis=1) - same)])
    wanted = np.vstack([features[:, :CEPSTRA], features[:, CEPSTRA:-1], np.zeros((21, CEPSTRA))])
    np.testing.assert_allclose(smooth_cepstra(features), np.linalg.lstsq(rows, wanted)[0], atol=1e-9)


def test_played_codes_have_the_cepstra_of_the_codes(speech):
    codes = malcodec.load_model().codes(speech, 8000)
    played = np.concatenate(list(play_codes(malcodec.load_model(), codes, "classic")))  # which adds nothing of its own
    again = malcodec.load_model().codes(played, 8000)
    sent, heard = (codebook().vectors[one, :CEPSTRA] for one in (codes, again))
    assert np.square(heard - sent).sum() < 0.15 * np.square(sent - sent.mean(axis=0)).sum()


def test_the_frames_do_not_show_where_blocks_meet():
    codes = np.random.default_rng(0).integers(256, size=1200)
    whole, late = (Frames.join(list(code_frames(codebook(), one))) for one in (codes, codes[900:]))
    np.testing.assert_allclose(np.exp(whole.envelope[950:] / 8), np.exp(late.envelope[50:] / 8), atol=0.01)


def test_no_codes_are_no_sound():
    assert sum(map(len, play_codes(malcodec.load_model(), np.zeros(0, int)))) == 0
