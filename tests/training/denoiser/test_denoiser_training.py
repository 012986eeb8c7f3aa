import numpy as np
import pytest

from malcodec.codec.layers.loudness import to_features
from malcodec.denoiser.network import EXPONENT, OUTPUTS, WEIGHTS_FILE, blend, read_network
from malcodec.training.corpus import read_corpus
from malcodec.training.denoiser import backgrounds
from malcodec.training.denoiser.__main__ import main
from malcodec.training.denoiser.crops import CROP_STEPS, draw_crops
from malcodec.training.denoiser.scenes import make_scenes, screened
from malcodec.training.sources import Source
from malcodec.vocoder.frames import WIDE_BANDS, Frames


@pytest.fixture(scope="module")
def scenes(samples_folder):
    sources = [Source("samples", read_corpus(samples_folder), 1)]
    return make_scenes(sources, backgrounds.Surroundings([], []), 3, np.random.default_rng(0))


@pytest.mark.parametrize("name", ["engine", "wind", "rain", "hum", "static"])
def test_each_made_up_background_fills_a_scene(name):
    for seed in range(3):
        sound = getattr(backgrounds, name)(np.random.default_rng(seed))
        assert sound.shape == (backgrounds.LENGTH,) and 0.01 < sound.std() < 100


def test_a_noisy_recording_is_no_target():
    burst = np.sin(np.arange(32000)) * (np.arange(32000) % 8000 < 4000)
    hiss = np.random.default_rng(0).standard_normal(len(burst))
    assert screened(burst + 1e-3 * hiss).std() == pytest.approx(np.sqrt(0.5), abs=0.05)
    assert screened(burst + 0.03 * hiss) is None and screened(0 * burst) is None


def test_a_scene_is_clean_first_and_then_noisy(scenes):
    envelopes = scenes.rows[..., :48].astype(np.float32).mean(axis=(2, 3))
    assert (envelopes[:, 1:] > envelopes[:, :1]).all()


def test_the_twin_gives_the_features_of_the_denoisers_frames(scenes):
    torch = pytest.importorskip("torch")
    from malcodec.training.denoiser.trainer import clean_features

    rng = np.random.default_rng(0)
    crops, outputs = draw_crops([scenes], 1, rng), rng.standard_normal((1, CROP_STEPS, OUTPUTS), np.float32)
    loudness, voicing = np.split(blend(outputs[0], crops.measured[0], crops.most[0]), [WIDE_BANDS], axis=1)
    expected = to_features(Frames(voicing[:, 0], np.log(loudness) / EXPONENT, voicing), 0)
    np.testing.assert_allclose(clean_features(torch.from_numpy(outputs), crops)[0], expected, atol=1e-3)


def test_the_command_learns_and_goes_on_from_an_earlier_stage(samples_folder, scenes, tmp_path):
    torch = pytest.importorskip("torch")
    from malcodec.training.denoiser.trainer import clean_features

    def error(path):
        outputs = torch.from_numpy(read_network(path)(crops.inputs))
        return np.mean(crops.weights * np.square(clean_features(outputs, crops).numpy() - crops.features))

    crops, common = draw_crops([scenes], 20, np.random.default_rng(0)), [f"{samples_folder}=2", "--scenes", "3"]
    first, second, tuned = (tmp_path / f"{name}.npz" for name in ("first", "second", "tuned"))
    assert main([*common, "--steps", "1", "-o", str(first)]) == 0
    assert main([*common, "--steps", "8", "--start", str(first), "-o", str(second)]) == 0
    assert main([*common, "--steps", "1", "--start", str(WEIGHTS_FILE), "-o", str(tuned)]) == 0
    assert error(tuned) < error(second) < error(first)


def test_another_networks_weights_are_refused(samples_folder, tmp_path, capsys):
    pytest.importorskip("torch")
    np.savez(tmp_path / "other.npz", entry=np.zeros(3))
    assert main([str(samples_folder), "--start", str(tmp_path / "other.npz"), "-o", str(tmp_path / "out.npz")]) == 1
    assert "cannot read the denoiser" in capsys.readouterr().err
