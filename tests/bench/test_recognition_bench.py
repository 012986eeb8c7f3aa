"""The recognisers' bench, on the samples."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import malcodec
from bench.recognition.__main__ import main
from bench.recognition.corpus import Corpus
from bench.recognition.phrases import fit_weights
from bench.recognition.queries import CHANGES, NOT_ADDED, SAID, Queries
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.spotting.verifier import Evidence, phrase_odds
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
    monkeypatch.setattr("bench.recognition.playback.word_errors", lambda _, clips: heard.extend(clips) or {"wer": 25})
    main([str(data), "playback"])
    original, played = heard
    assert len(played) == pytest.approx(len(original), abs=80) and abs(played[:8000] - original[:8000]).max() > 0.01
    assert capsys.readouterr().out.endswith("| 25.0 |\n")


def test_changed_phrases_differ_by_one_word_and_were_not_said():
    said = ["go", "to", "the", "door", "and", "to", "the", "two", "doors", "now"]
    queries = list(Queries([said, ["too", "never"]], as_lexicon(None)).of(said))
    assert {one.kind for one in queries} == {SAID, NOT_ADDED, *CHANGES}
    for one in queries:
        extra = {"added": 1, NOT_ADDED: 1, "left out": -1}.get(one.kind, 0)
        assert len(one.words) == one.length + extra
        assert (f" {one.text} " in f" {' '.join(said)} ") == (one.kind == SAID)
    assert Queries([said, ["too"]], as_lexicon(None)).sounds_said(["the", "too", "doors"], said)


def test_the_verifiers_fit_finds_the_weights_that_made_its_labels():
    rng, true = np.random.default_rng(0), Evidence(*np.array([[-2.0, 1.0], [-2.5, -1.5], [-3.0, 2.0]]))
    rows = np.stack([np.ones((4000, 6)), rng.normal(size=(4000, 6))], axis=2)
    evidence = [Evidence(*np.split(one, [1, 4])) for one in rows]
    said = rng.logistic(size=len(rows)) < [phrase_odds(one, true) for one in evidence]
    wary = np.array(true) + [np.log(2), 0]  # a false hit costs as much as two misses
    np.testing.assert_allclose(np.array(fit_weights(evidence, said)), wary, atol=0.35)


def test_phrases_and_unlisted_words_are_counted(data, capsys):
    shutil.copy(data / "speech/dev.tsv", data / "speech/test.tsv")
    (data / "commands/test.tsv").write_text("path\tspeaker\ttext\ngo-forward.flac\ta\tGO\ncards.flac\tb\tOF\n")
    main([str(data), "phrases", "unlisted"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()]
    assert [row[3][:5] for row in rows if row[:2] == ["| wideband", "3"]] == ["100.0"]
    assert [row[4][:3] for row in rows if row[:2] == ["| wideband", "3"]] == ["0.0"]
    assert sum(row[0] == "| audio" for row in rows) == 1
