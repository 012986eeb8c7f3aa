"""The postfilter's deblurring in time."""

import numpy as np

from malcodec.codec.layers.postfilter import Postfilter
from malcodec.vocoder.frames import SILENCE, Frames


def onset(before, after):
    frames = Frames.silent(10)
    frames.envelope[:5], frames.envelope[5:] = before, after
    return frames


def test_deblurring_steepens_an_onset_and_leaves_steady_sound():
    change = Postfilter(deblurring=1).deblur(onset(-12, -9)).envelope - onset(-12, -9).envelope
    assert (change[4] < -1).all()
    assert (change[5] > 0).all()
    np.testing.assert_allclose(np.delete(change, [4, 5], axis=0), 0, atol=1e-5)


def test_deblurring_stays_above_silence():
    assert Postfilter(deblurring=3).deblur(onset(SILENCE, 0)).envelope.min() == SILENCE


def test_version_1_is_not_deblurred():
    np.testing.assert_array_equal(Postfilter().deblur(onset(-12, -9)).envelope, onset(-12, -9).envelope)
