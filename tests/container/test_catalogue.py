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
    data, packets = version_1.stream("dashwood-8000"), version_1.packets("dashwood-8000")
    if version == 2:
        calls = malcodec.encode, malcodec.encode_packets
        data, packets = (call(speech[:8000], 8000, model=wide_model) for call in calls)
    assert len(malcodec.decode(data)[0]) == len(malcodec.decode(b"junk" + data, salvage=True)[0]) == 8000
    assert len(malcodec.decode_packets(packets)[0]) == 8000
    for facts in (malcodec.info(data), malcodec.info(packets)):
        assert (facts["model"], facts["version"], facts["wideband"]) == (f"speech-{version}", version, False)
    assert list(loaded) == [f"speech-{version}"]


def test_a_given_model_stands_beside_the_shipped_ones(speech):
    own, new = version_1.own_model(), malcodec.encode(speech[:4000], 8000)
    for model in own, "speech-1", malcodec.load_model():
        assert len(malcodec.decode(new, model=model)[0]) == 4000
        assert len(malcodec.decode_packets(version_1.packets("dashwood-4000"), model=model)[0]) == 4000
    assert len(malcodec.decode(version_1.stream("own"), model=own)[0])
    with pytest.raises(ModelError, match=f"the id {own.id:04x}, not with speech-2 .* or speech-1"):
        malcodec.decode(version_1.stream("own"))
