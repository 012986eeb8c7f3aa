import numpy as np
import pytest

import malcodec
from malcodec.audio import read_audio
from malcodec.codec.target import normalise
from malcodec.vocoder.analysis import analyse

torch = pytest.importorskip("torch")
pytest.importorskip("transformers")

from malcodec.codec.fitting import whisper_listener  # noqa: E402
from malcodec.whisper import weights  # noqa: E402
from malcodec.whisper.encoder import WhisperEncoder  # noqa: E402


@pytest.mark.parametrize("rate", [8000, 16000])
def test_the_gradient_has_the_costs_finite_differences(samples_folder, tiny, monkeypatch, rate):
    monkeypatch.setattr(weights, "number_type", lambda: torch.float32)
    monkeypatch.setattr(whisper_listener, "whisper_encoder", WhisperEncoder)
    monkeypatch.setattr(whisper_listener, "_LARGEST_PULL", np.inf)
    features, pitch, _ = normalise(analyse(read_audio(samples_folder / "selfish.flac", rate), rate)[60:140])
    listener = whisper_listener.WhisperListener(str(tiny), features, pitch, np.ones(40))
    coded = 0.9 * features + np.float32(0.05)
    gradient = listener.descent(coded)[1]
    step = 0.01 * gradient / np.linalg.norm(gradient)
    assert listener.cost(features) == 0
    change = listener.cost(coded + step) - listener.cost(coded - step)
    assert change / 2 == pytest.approx(np.vdot(gradient, step), rel=0.05)


def test_a_whisper_changes_the_bytes_and_not_their_number_or_the_decoder(recording, tiny):
    samples, rate = recording[0][8000:32000], recording[1]
    own, heard = (malcodec.encode(samples, rate, max_bytes=60, effort=1, listener=name) for name in (None, tiny))
    assert own != heard and 58 <= len(heard) <= 60
    assert len(malcodec.decode(heard)[0]) == len(samples)


@pytest.mark.parametrize("samples", [np.zeros(4000), np.full(50, 0.1), np.sin(np.arange(4000.0))])
def test_a_whisper_can_listen_to_what_is_not_speech(samples, tiny):
    assert len(malcodec.decode(malcodec.encode(samples, 8000, effort=1, listener=tiny))[0]) == len(samples)
