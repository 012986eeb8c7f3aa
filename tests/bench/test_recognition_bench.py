"""The recognisers' bench, on the samples."""

import shutil
from pathlib import Path

import pytest

import malcodec
from bench.recognition.__main__ import main
from bench.recognition.corpus import Corpus
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.training.pipeline import is_held_out


@pytest.fixture
def data(samples_folder, tmp_path):
    for manifest in map(Path, ("speech/dev.tsv", "commands/test.tsv", "an4/test.tsv")):
        folder = shutil.copytree(samples_folder, tmp_path / manifest.parent)
        (folder / manifest.name).write_text("path\tspeaker\ttext\ngo-forward.flac\ta\tGO FORWARD TEN METERS\n")
    return tmp_path


def test_every_method_is_measured_on_both_bandwidths_of_the_given_model(data, wide_model_file, capsys):
    main([str(data), "coded", "--model", str(wide_model_file)])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if line.startswith("| an4")]
    assert [row[1:3] for row in rows] == [[band, one] for band in ("narrowband", "wideband") for one in METHOD_NAMES]
    assert rows[0][3].startswith("0.0 ")


def test_the_limit_counts_held_out_recordings(data):
    rows = [f"go-forward.flac\t{speaker}\tGO\n" for speaker in range(500)]
    (data / "speech/train.tsv").write_text("path\tspeaker\ttext\n" + "".join(rows))
    speakers = Corpus(data, malcodec.load_model(), limit=4, held_out=True).speech.speakers
    assert len(speakers) == 4 and all(map(is_held_out, speakers))


def test_the_trials_are_not_trained_on_the_speakers_that_they_are_tuned_on(data, monkeypatch):
    rows = [f"go-forward.flac\t{speaker}\tGO\n" for speaker in range(100)]
    for name in ("speech", "commands", "an4"):
        (data / name / "train.tsv").write_text("path\tspeaker\ttext\n" + "".join(rows))
    monkeypatch.setattr("bench.recognition.corpus.load_utterances", lambda recordings, *_, **__: recordings)
    monkeypatch.setattr("bench.recognition.corpus.aligned", list)
    corpus = Corpus(data, malcodec.load_model(), held_out=True)
    assert corpus.speech.speakers and {one.speaker for one in corpus.training}.isdisjoint(corpus.speech.speakers)


def test_the_judge_is_given_the_original_and_then_the_played_codes(data, monkeypatch, capsys):
    heard = []
    monkeypatch.setattr("bench.recognition.playback.whisper_key", str)
    monkeypatch.setattr(
        "bench.recognition.playback.word_errors", lambda _, clips, __: heard.extend(clips) or {"wer": 25}
    )
    main([str(data), "playback", "--whisper", "folder"])
    original, played = heard
    assert len(played) == pytest.approx(len(original), abs=80) and abs(played[:8000] - original[:8000]).max() > 0.01
    assert capsys.readouterr().out.endswith("| 25.0 |\n")
