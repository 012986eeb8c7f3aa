from unittest.mock import Mock

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.codec.encoder_model import can_encode
from malcodec.codec.phonetic import acoustic_network
from malcodec.model import Model, part_arrays, part_id, part_names
from malcodec.recognition.frontend.phonetic_path import rests_on_path
from malcodec.training import pipeline
from malcodec.training.augment import degrade
from malcodec.vocoder.analysis import analyse


def envelope_match(speech, decoded, rate=8000):
    return np.corrcoef(analyse(speech, rate).envelope.ravel(), analyse(decoded, rate).envelope.ravel())[0, 1]


def changed_parts(model):
    shipped = malcodec.load_model()
    return {name for name in part_names(model) if part_id(model, name) != part_id(shipped, name)}


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("malcodec.training.acoustic.SHARD_STEPS", 60)
    monkeypatch.setattr(pipeline, "FROM_SCRATCH", pipeline.FROM_SCRATCH._replace(blocks=64))


def test_by_default_only_the_codec_is_adapted_though_there_are_transcripts(samples_folder, speech, tmp_path):
    options = {"steps": 3, "seed": 1}
    malcodec.train(samples_folder / "manifest.tsv", **options).save(tmp_path / "mine.npz")
    model, shipped = malcodec.load_model(tmp_path / "mine.npz"), malcodec.load_model()
    data = malcodec.encode(speech, 8000, model=model, effort=0)
    assert envelope_match(speech, malcodec.decode(data, model=model)[0]) > 0.93
    assert part_names(model) == part_names(shipped)
    assert changed_parts(model) == {"codec", "encoder", "path-head"}
    assert part_arrays(model, "codec")["checked_marks"] == 1
    assert malcodec.train(samples_folder / "manifest.tsv", **options).id == model.id != shipped.id
    with pytest.raises(malcodec.ModelError, match=f"{model.id:04x}"):
        malcodec.decode(data)


def test_a_teacher_trains_a_codec_on_and_its_rates_are_measured_again(samples_folder, speech, monkeypatch):
    pytest.importorskip("transformers")
    monkeypatch.setattr(pipeline, "TEACHING", pipeline.TEACHING._replace(blocks=48))
    from malcodec.codec.fitting import whisper_listener

    monkeypatch.setattr(whisper_listener, "harmonic_comb", heard := Mock(wraps=whisper_listener.harmonic_comb))
    model = malcodec.train(samples_folder, teacher="whisper-tiny", steps=1)
    assert heard.called and changed_parts(model) == {"codec", "encoder", "path-head"}
    assert not np.array_equal(*(part_arrays(one, "encoder")["rates"] for one in (model, malcodec.load_model())))
    data = malcodec.encode(speech, 8000, 450, model=model, effort=0)
    assert envelope_match(speech, malcodec.decode(data, model=model)[0]) > 0.85


def test_a_whole_model_from_nothing_is_version_2_in_every_framing(
    samples_folder, speech, recording, small_batches, tmp_path
):
    malcodec.train(samples_folder / "manifest.tsv", from_scratch=True, steps=4).save(tmp_path / "new.npz")
    model, (samples, rate) = malcodec.load_model(tmp_path / "new.npz"), recording
    assert changed_parts(model) == set(part_names(malcodec.load_model()))
    assert all(rests_on_path(model, part) for part in ("mpc", "dbn", "feature-hmm"))
    assert part_arrays(model, "codec")["checked_marks"] == 1

    data = malcodec.encode(speech, 8000, 2400, model=model, effort=0)
    assert len(data) <= 300 * len(speech) / 8000 and malcodec.info(data, model=model)["version"] == 2
    assert envelope_match(speech, malcodec.decode(data, model=model)[0]) > 0.85
    packets = malcodec.encode_packets(samples, rate, 2400, wideband=True, model=model, effort=1)
    assert envelope_match(samples / 32768, malcodec.decode_packets(packets, model=model)[0], rate) > 0.85
    encoder, decoder = malcodec.LiveEncoder(8000, 2400, model=model), malcodec.LiveDecoder(model=model)
    played = np.concatenate([*map(decoder.push, encoder.push(speech) + encoder.flush()), decoder.flush()])
    assert envelope_match(speech, played[: len(speech)]) > 0.8


def test_a_codec_from_scratch_needs_no_transcripts_or_high_band(speech, small_batches, tmp_path):
    soundfile.write(tmp_path / "calls.wav", np.tile(speech, 3), 8000)
    with pytest.warns(UserWarning, match="learns only narrowband"):
        model = malcodec.train(tmp_path, from_scratch=True, steps=1)
    assert changed_parts(model) == {"codec", "encoder", "path-head"}
    data = malcodec.encode(speech, 8000, 2400, model=model, effort=0)
    assert envelope_match(speech, malcodec.decode(data, model=model)[0]) > 0.85


@pytest.mark.usefixtures("small_batches")
def test_a_teacher_trains_the_acoustic_network_further_on_its_own_alignments(samples_folder, tiny):
    with pytest.warns(UserWarning, match="left out: encoder"):
        model = malcodec.train(samples_folder / "manifest.tsv", parts=["acoustic"], teacher=tiny)
    before, after = (acoustic_network(one).network.weights["gate0"].ravel() for one in (malcodec.load_model(), model))
    assert 0.9 < np.corrcoef(before, after)[0, 1] < 1
    heard = malcodec.recognize(samples_folder / "five-five.flac", ["five", "nine"], connected=True, model=model)
    assert heard.text == "five five"


@pytest.mark.usefixtures("small_batches")
def test_a_teacher_listens_to_a_codec_from_scratch(samples_folder, tiny, monkeypatch):
    from malcodec.codec.fitting import whisper_listener

    monkeypatch.setattr(whisper_listener, "harmonic_comb", heard := Mock(wraps=whisper_listener.harmonic_comb))
    malcodec.train(samples_folder, parts=["codec"], from_scratch=True, teacher=tiny, steps=1)
    assert heard.called


def test_an_acoustic_network_alone_keeps_old_files_and_is_a_start_for_a_codec(samples_folder, speech, small_batches):
    with pytest.warns(UserWarning, match="left out: encoder;"):
        model = malcodec.train(samples_folder / "manifest.tsv", parts=["acoustic"])
    assert changed_parts(model) == {"acoustic", "mpc", "dbn", "feature-hmm"}
    data = malcodec.encode(speech, 8000, effort=0)
    assert np.array_equal(malcodec.decode(data, model=model)[0], malcodec.decode(data)[0])
    assert not can_encode(model)
    assert can_encode(malcodec.train(samples_folder, start=model, from_scratch=True, steps=1))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"parts": ["codec", "acoustic"]}, "train it from scratch"),
        ({"teacher": "whisper-base", "parts": ["map"]}, "teacher is for the acoustic network"),
        ({"start": "speech-1"}, "speech-1 cannot encode, so its codec cannot be adapted"),
        ({"start": "speech-1", "from_scratch": True}, "speech-1 has no acoustic network"),
        ({"start": Model("bare", 8000), "parts": ["acoustic"]}, "bare has no recognisers"),
        ({"parts": ["recognizers"]}, "at least 10 s of transcribed speech"),
    ],
)
def test_what_cannot_be_trained_is_refused(samples_folder, options, complaint):
    with pytest.raises(malcodec.MalcodecError, match=complaint):
        malcodec.train(samples_folder, **options)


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


def test_the_recognisers_are_replaced_when_asked_and_a_lexicon_alone_does_not_ask(samples_folder, monkeypatch):
    monkeypatch.setattr(pipeline, "train_recognizers", lambda *_, **__: {"hmm": {"means": np.zeros(1)}})
    monkeypatch.setattr(pipeline, "_codec_parts", lambda *_: {})
    manifest = samples_folder / "manifest.tsv"
    assert changed_parts(malcodec.train(manifest, parts=["recognizers"])) == {"hmm"}
    with pytest.warns(UserWarning, match="the lexicon is not used"):
        assert not changed_parts(malcodec.train(manifest, lexicon="words.dict"))


def test_a_new_map_names_the_recognisers_that_it_drops(samples_folder, monkeypatch):
    monkeypatch.setattr("malcodec.training.pipeline.train_map", lambda *_, **__: {"means": np.zeros(1)})
    with pytest.warns(UserWarning, match="left out: dbn, malcom;"):
        model = malcodec.train(samples_folder, parts=["map"])
    assert {"dbn", "malcom"}.isdisjoint(part_names(model))
