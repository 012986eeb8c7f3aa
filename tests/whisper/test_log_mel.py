import numpy as np
import pytest

from malcodec.audio import read_audio
from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.vocoder.analysis import analyse

pytest.importorskip("transformers")

from malcodec.whisper.log_mel import frames_log_mel, harmonic_comb, samples_log_mel  # noqa: E402


def test_the_comb_moves_power_and_adds_none():
    comb = harmonic_comb(np.array([90.0, 200, 400])).numpy()
    assert comb[:, 20:180].mean(axis=1) == pytest.approx(1, abs=0.05)
    assert comb[2, 20] > 100 * comb[2, 25]  # 800 and 1000 Hz


@pytest.mark.parametrize(("rate", "mels"), [(16000, 80), (8000, 80), (16000, 128)])
def test_frames_give_what_whisper_computes_from_their_sound(samples_folder, rate, mels):
    frames = analyse(read_audio(samples_folder / "dashwood.flac", rate), rate)
    samples = read_audio(samples_folder / "dashwood.flac", 16000)
    wanted = samples_log_mel(0.05 * samples / samples.std(), mels).numpy()
    found = frames_log_mel(frames, speech_level(speech_power(frames)), mels).numpy()[: len(wanted)]
    played = slice(2, mels if rate == 16000 else 58)
    assert np.corrcoef(found[:, played].ravel(), wanted[:, played].ravel())[0, 1] > 0.93
    assert abs(found[:, played].mean() - wanted[:, played].mean()) < 0.12  # 5 dB
    assert rate == 16000 or np.ptp(found[:, 66:]) == 0
