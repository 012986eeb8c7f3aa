import json

import pytest

import malcodec
from malcodec.whisper import weights
from malcodec.whisper.weights import load_whisper, whisper_folder


def test_without_the_extra_the_cure_is_named(monkeypatch):
    monkeypatch.setattr(weights, "find_spec", lambda name: None)
    with pytest.raises(malcodec.MalcodecError, match=r'pip install "\.\[whisper\]"'):
        whisper_folder("whisper-base")


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """A hub with one Whisper of 290 MB, which notes what it is asked to download."""
    pytest.importorskip("transformers")
    fetched = []

    def config(name, file):
        if name != "openai/whisper-base":
            raise ConnectionError("no route\nand a long story")
        (tmp_path / file).write_text('{"model_type": "whisper"}')
        return tmp_path / file

    def snapshot(name, allow_patterns, local_files_only=False, dry_run=False):
        if dry_run:
            return [type("File", (), {"file_size": size}) for size in (289_000_000, 1_000_000)]
        if not local_files_only:
            fetched.append(name)
            (tmp_path / "model.safetensors").touch()
        return tmp_path

    monkeypatch.setattr("huggingface_hub.hf_hub_download", config)
    monkeypatch.setattr("huggingface_hub.snapshot_download", snapshot)
    monkeypatch.setattr(weights, "_fetched", weights._fetched.__wrapped__)
    return fetched


def test_a_name_is_fetched_once_and_its_size_is_told(hub, tmp_path, capsys):
    assert whisper_folder("whisper-base") == whisper_folder("openai/whisper-base") == tmp_path
    assert hub == ["openai/whisper-base"]
    assert capsys.readouterr().err.count("290 MB") == 1


def test_a_failed_fetch_says_what_to_do(hub):
    with pytest.raises(malcodec.ModelError, match="no route; check the name and the network, or give a folder"):
        whisper_folder("whisper-other")


@pytest.mark.parametrize("name", ["./gone", "/a/b", "a/b/c", "base"])
def test_a_mistyped_folder_is_not_sent_to_the_hub(hub, name):
    with pytest.raises(malcodec.ModelError, match="there is no folder"):
        whisper_folder(name)


@pytest.mark.parametrize(("kind", "message"), [(None, "has no config"), ("bert", "a bert"), ("whisper", "cannot load")])
def test_a_folder_that_holds_no_whisper_is_named(hub, tmp_path, kind, message):
    if kind:
        (tmp_path / "config.json").write_text(json.dumps({"model_type": kind}))
        (tmp_path / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(malcodec.ModelError, match=message):
        load_whisper(tmp_path)
