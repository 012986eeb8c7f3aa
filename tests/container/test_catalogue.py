"""With no model given, decoding finds the shipped one that the bytes name, and loads no other."""

import shutil

import pytest

import malcodec
from malcodec import ModelError
from malcodec.container import catalogue
from malcodec.model import SHIPPED_FOLDER
from tests.golden import version_1


@pytest.fixture
def loaded(tmp_path, monkeypatch, wide_model_file):
    """Ship speech-1 and the version 2 model, and give the names of those that get loaded."""
    shutil.copy(SHIPPED_FOLDER / "speech-1.npz", tmp_path / "speech-1.npz")
    shutil.copy(wide_model_file, tmp_path / "speech-2.npz")
    models = {}

    def load(name):
        return models.get(name) or models.setdefault(name, malcodec.load_model(tmp_path / f"{name}.npz"))

    monkeypatch.setattr(catalogue, "SHIPPED_FOLDER", tmp_path)
    monkeypatch.setattr(catalogue, "shipped_model", load)
    return models


@pytest.mark.parametrize("version", [1, 2])
def test_only_the_model_that_the_bytes_name_is_loaded(loaded, speech, wide_model, version):
    new = [call(speech[:8000], 8000, model=wide_model) for call in (malcodec.encode, malcodec.encode_packets)]
    data, packets = new if version == 2 else (version_1.stream("dashwood-8000"), version_1.packets("dashwood-8000"))
    assert len(malcodec.decode(data)[0]) == len(malcodec.decode(b"junk" + data, salvage=True)[0]) == 8000
    assert len(malcodec.decode_packets(packets)[0]) == 8000
    for facts in (malcodec.info(data), malcodec.info(packets)):
        assert (facts["model"], facts["version"], facts["wideband"]) == (f"speech-{version}", version, False)
    assert list(loaded) == [f"speech-{version}"]


def test_the_message_with_most_packets_wins_across_versions(loaded, speech, wide_model):
    old = version_1.packets("dashwood-4000")
    new = malcodec.encode_packets(speech[:8000], 8000, packet_bytes=60, wideband=True, model=wide_model)
    with pytest.raises(malcodec.StreamError, match="packet 0 .* not speech-2"):
        malcodec.decode_packets(old + new)
    assert len(malcodec.decode_packets(old + new, salvage=True)[0]) == 16000


def test_the_shipped_model_that_is_needed_is_named(loaded, speech, wide_model):
    with pytest.raises(ModelError, match="the shipped model speech-2 .*not with speech-1"):
        malcodec.decode(malcodec.encode(speech[:800], 8000, model=wide_model), model="speech-1")
    assert not loaded


def test_the_default_model_reads_what_an_earlier_default_wrote(loaded, monkeypatch, speech, wide_model):
    monkeypatch.setattr(catalogue, "DEFAULT_MODEL", "speech-2")
    data, packets = version_1.stream("dashwood-4000"), version_1.packets("dashwood-4000")
    assert len(malcodec.decode(data, model=wide_model)[0]) == 4000
    assert len(malcodec.decode_packets(packets, model=wide_model)[0]) == 4000
    with pytest.raises(ModelError, match="the shipped model speech-1"):
        malcodec.decode(data, model="speech-2")
    new = malcodec.encode_packets(speech[:16000], 8000, packet_bytes=60, model=wide_model)
    with pytest.raises(malcodec.StreamError, match="packet 0 .*speech-1 .*not with"):
        malcodec.decode_packets([data, *new], model=wide_model)


def test_a_users_model_with_the_earlier_codec_reads_what_the_default_writes(speech, tmp_path):
    data, earlier = malcodec.encode(speech[:4000], 8000), malcodec.load_model("speech-1")
    earlier.save(tmp_path / "mine.npz")
    assert len(malcodec.decode(data, model=tmp_path / "mine.npz")[0]) == 4000
    with pytest.raises(ModelError, match="the shipped model speech-2"):
        malcodec.decode(data, model=earlier)
