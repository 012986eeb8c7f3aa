import numpy as np
import pytest

from malcodec.audio import read_audio
from malcodec.codec.synthesiser import play_frames
from malcodec.network.packing import unpack
from malcodec.training import descent
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import WIDE_BANDS, Frames
from malcodec.vocoder.neural.controls import CONTROLS, Baseline, baseline
from malcodec.vocoder.neural.decay import hasten_decay
from malcodec.vocoder.neural.features import frame_features, network_inputs
from malcodec.vocoder.neural.network import WEIGHTS_FILE, SteeringNetwork, shipped_network
from malcodec.vocoder.neural.synthesis import NARROWBAND_GAIN_SHARE, NeuralSynthesiser

torch = pytest.importorskip("torch", reason="training the vocoder needs PyTorch")
pytest.importorskip("transformers", reason="and Whisper")

from malcodec.training.vocoder import trainer, twin  # noqa: E402
from malcodec.training.vocoder.__main__ import main  # noqa: E402


@pytest.mark.parametrize("rate", [8000, 16000])
def test_pytorch_and_numpy_make_the_same_samples(samples_folder, rate):
    frames = analyse(read_audio(samples_folder / "dashwood.flac", rate)[: 3 * rate] / 2, rate)
    played = hasten_decay(frames, np.zeros_like(frames.envelope[0]))
    padded, count = Frames.join([played[:1], played, played[-1:]]), len(frames) + 1
    inputs = torch.from_numpy(network_inputs(frame_features(padded)[0], count - 1 - np.arange(count), 0))
    weights = {name: torch.from_numpy(array) for name, array in unpack(dict(np.load(WEIGHTS_FILE))).items()}
    controls = twin.network(weights, inputs[None], torch.ones(1, count, 1)).reshape(-1, CONTROLS)
    controls[:, :WIDE_BANDS] *= NARROWBAND_GAIN_SHARE if rate == 8000 else 1
    points = np.r_[0, : len(controls)]  # the first stands for the one before it too
    theirs = twin.play(Baseline(*(rows[points] for rows in baseline(padded, rate))), controls[points], 0, rate)
    ours = play_frames(NeuralSynthesiser(shipped_network(), rate), frames)
    assert np.std(theirs.numpy().ravel() - ours) < 1e-3 * ours.std()


def test_a_killed_run_goes_on_to_the_same_weights(samples_folder, tmp_path, monkeypatch, capsys):
    arguments = [f"{samples_folder}=0.15", "--steps", "3", "--teacher", "whisper-tiny", "-o"]
    monkeypatch.setattr(trainer, "_SHARD_SAMPLES", 16000)
    monkeypatch.setattr(trainer, "_WIDTH", 32)
    assert main([*arguments, str(tmp_path / "whole.npz")]) == 0

    def save_and_die(*entry):
        save(*entry)
        raise KeyboardInterrupt

    save = descent.store_arrays
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(descent, "SAVE_SECONDS", 0)
        patch.setattr(descent, "store_arrays", save_and_die)
        main([*arguments, str(tmp_path / "resumed.npz")])
    assert main([*arguments, str(tmp_path / "resumed.npz")]) == 0
    assert "going on from the checkpoint at step 1 of 3" in capsys.readouterr().err
    whole, resumed = (unpack(dict(np.load(tmp_path / name))) for name in ("whole.npz", "resumed.npz"))
    assert whole["exit"].any()
    assert all(np.array_equal(whole[name], resumed[name]) for name in whole)
    assert SteeringNetwork(whole).width == 32
