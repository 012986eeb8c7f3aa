import numpy as np
import pytest

from malcodec.codec.layers.gains import choose_gains, gain_intervals, read_gains, step_gains
from malcodec.entropy.range_coder import encode_intervals, start_decoder
from malcodec.vocoder.analysis import analyse

TIME = np.arange(4000) / 8000
LOUD = {
    "beep": 0.1 * np.sin(2 * np.pi * 1000 * TIME),
    "static": np.random.default_rng(0).normal(0, 0.07, 16000),
}


@pytest.mark.parametrize(
    "contour",
    [[[0, 0]], [[0, 0], [5, 20]], [[0, 63], [1, 0], [2, 7]], [[0, 3], [39, 0]]],
    ids=lambda rows: str(len(rows)),
)
def test_a_contour_comes_back_exactly(contour):
    decoder = start_decoder(encode_intervals(gain_intervals(np.array(contour), 40)))
    assert read_gains(decoder, 40).tolist() == contour


@pytest.mark.parametrize("silence", [0, 44000])
def test_one_talker_has_one_level(speech, silence):
    assert choose_gains(analyse(np.pad(speech, (silence, 0)), 8000))[1].tolist() == [[0, 0]]


def test_a_beep_is_cut_from_one_short_word_only_a_little_quieter(speech):
    peak = np.convolve(speech**2, np.ones(2400), "same").argmax()
    word = speech[peak - 1200 : peak + 1200] * np.hanning(2400)
    samples = np.concatenate([LOUD["beep"][:2400], np.zeros(3200), word * 0.005 / word.std(), np.zeros(3200)])
    contour = choose_gains(analyse(samples, 8000))[1]
    assert len(contour) == 2
    assert 7 <= contour[1, 0] <= 17


@pytest.mark.parametrize("first", [True, False], ids=["before", "after"])
@pytest.mark.parametrize("kind", ["talker", *LOUD])
def test_quiet_speech_beside_a_loud_sound_keeps_the_level_that_it_has_alone(speech, kind, first):
    quiet, loud = speech[:32000] * 0.002 / speech.std(), LOUD.get(kind, speech[32000:56000] * 0.07 / speech.std())
    alone = choose_gains(analyse(quiet, 8000))[0]
    frames = analyse(np.concatenate([loud, quiet] if first else [quiet, loud]), 8000)
    level, contour = choose_gains(frames)
    levels = level + step_gains(contour, len(frames) // 4)
    start = len(loud) // 320 if first else 0
    assert np.abs(levels[start + 12 : start + 90] - alone).max() < 0.7  # 3 dB
