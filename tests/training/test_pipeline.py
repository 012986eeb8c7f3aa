import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.model import part_id, part_names
from malcodec.recognition.frontend.phonetic_path import rests_on_path
from malcodec.training.augment import degrade
from malcodec.vocoder.analysis import analyse


def envelope_match(speech, decoded):
    return np.corrcoef(analyse(speech, 8000).envelope.ravel(), analyse(decoded, 8000).envelope.ravel())[0, 1]


def test_an_adapted_model_codes_speech_and_is_told_apart(samples_folder, speech, tmp_path):
    options = {"parts": ["codec"], "steps": 3, "seed": 1}
    malcodec.train(samples_folder / "manifest.tsv", **options).save(tmp_path / "mine.npz")
    model, shipped = malcodec.load_model(tmp_path / "mine.npz"), malcodec.load_model()
    data = malcodec.encode(speech, 8000, model=model)
    assert envelope_match(speech, malcodec.decode(data, model=model)[0]) > 0.93
    assert part_names(model) == part_names(shipped)
    assert malcodec.train(samples_folder / "manifest.tsv", **options).id == model.id != shipped.id
    with pytest.raises(malcodec.ModelError, match=f"{model.id:04x}"):
        malcodec.decode(data)


def test_a_codec_from_scratch_codes_speech_within_the_rate(samples_folder, speech):
    model = malcodec.train(samples_folder / "manifest.tsv", parts=["codec"], from_scratch=True, steps=4)
    data = malcodec.encode(speech, 8000, 2400, model=model)
    assert len(data) <= 300 * len(speech) / 8000
    assert envelope_match(speech, malcodec.decode(data, model=model)[0]) > 0.85


def test_too_little_speech_is_refused_however_long_the_silence(speech, tmp_path):
    soundfile.write(tmp_path / "short.wav", np.pad(speech[:16000], (0, 160000)), 8000)
    with pytest.raises(malcodec.InputError, match=r"too little speech: the recordings hold [12]\.\d s"):
        malcodec.train(tmp_path)


@pytest.mark.parametrize("options", [{"parts": ["vocoder"]}, {"seed": -1}, {"steps": 0}, {"articulator_values": 3}])
def test_a_bad_setting_is_named(samples_folder, options):
    with pytest.raises(malcodec.InputError, match=next(iter(options))):
        malcodec.train(samples_folder, **options)


def test_degraded_copies_keep_length_and_level(speech):
    for seed in range(10):
        copy = degrade(speech, 8000, np.random.default_rng(seed))
        assert copy.shape == speech.shape
        assert copy.std() == pytest.approx(speech.std(), rel=1e-3)
        assert not np.allclose(copy, speech, atol=1e-4)


def test_a_new_map_names_the_recognisers_that_it_drops(samples_folder, monkeypatch):
    monkeypatch.setattr("malcodec.training.pipeline.train_map", lambda *_, **__: {"means": np.zeros(1)})
    with pytest.warns(UserWarning, match="left out: dbn, malcom;"):
        model = malcodec.train(samples_folder, parts=["map"])
    assert {"dbn", "malcom"}.isdisjoint(part_names(model))


def test_a_version_1_model_is_widened_and_then_adapts_as_version_2(samples_folder, speech, tmp_path, monkeypatch):
    monkeypatch.setattr("malcodec.training.acoustic.SHARD_STEPS", 60)
    manifest, options = samples_folder / "manifest.tsv", {"parts": ["codec"], "steps": 1}
    malcodec.train(manifest, start="speech-1", wideband=True, **options).save(tmp_path / "wide.npz")
    adapted = malcodec.train(manifest, start=tmp_path / "wide.npz", **options)
    assert {"acoustic", "path-head"} <= set(part_names(adapted))
    assert {"hybrid", "detector"}.isdisjoint(part_names(adapted))
    assert all(rests_on_path(adapted, part) for part in ("mpc", "dbn", "feature-hmm"))
    assert all(part_id(adapted, part) == part_id(malcodec.load_model("speech-1"), part) for part in ("hmm", "malcom"))
    data = malcodec.encode(speech, 8000, model=adapted)
    assert malcodec.info(data, model=adapted)["version"] == 2
    assert envelope_match(speech, malcodec.decode(data, model=adapted)[0]) > 0.92
