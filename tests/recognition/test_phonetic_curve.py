"""`Model.phonetic_path`."""

import numpy as np
import pytest

import malcodec


@pytest.mark.parametrize("count", [0, 1, 80, 81, 240])
def test_there_is_a_row_for_each_frame_begun(speech, count):
    assert malcodec.load_model().phonetic_path(speech[:count], 8000).shape == (-(-count // 80), 64)


def test_long_speech_keeps_its_time_at_any_level(speech):
    model = malcodec.load_model()
    once, often = model.phonetic_path(speech, 8000), model.phonetic_path(np.tile(speech / 10, 4), 8000)
    assert len(often) == 4 * len(once)
    assert np.corrcoef(once.ravel(), often[-len(once) :].ravel())[0, 1] > 0.9


def test_a_model_without_phonetic_codes_is_named(speech):
    with pytest.raises(malcodec.ModelError, match="speech-1 has no phonetic codes"):
        malcodec.load_model("speech-1").phonetic_path(speech, 8000)
