"""The codec's bench, as far as it goes without the judges' networks."""

import shutil

import numpy as np
import pytest

from bench.codec import scores
from bench.codec.__main__ import main, parse_options
from bench.codec.corpus import Corpus
from bench.codec.judges import word_error_percent
from bench.codec.results import Results
from bench.codec.systems import Malcodec, choose
from malcodec import InputError

USUAL = "original wide:300 narrow:300 narrow:450 live:700:10"


@pytest.fixture
def data(samples_folder, tmp_path):
    shutil.copytree(samples_folder, tmp_path / "speech")
    (tmp_path / "speech/manifest.tsv").rename(tmp_path / "speech/dev.tsv")
    return tmp_path


def chosen(*arguments):
    return [str(system) for system in choose(parse_options(["DATA", *map(str, arguments)]), USUAL)]


def test_word_errors_ignore_spelling_and_are_at_most_the_words_of_a_clip():
    assert word_error_percent(["MISTER SMITH ISN'T HERE"], [" Mr. Smith isn't here."]) == 0
    assert word_error_percent(["NO", "ONE TWO THREE"], ["go go go go", "one three"]) == 50


def test_two_runs_share_a_results_file_that_has_a_torn_line(tmp_path):
    first, second = Results(path := tmp_path / "results"), Results(path)
    first.remember("a", measure=lambda: {"x": np.float32(1)})
    path.write_bytes(path.read_bytes() + b'\n{"key": ["b"], "fig')
    assert second.remember("b", measure=lambda: {"x": 2}) == {"x": 2}
    assert second.remember("a", measure=pytest.fail) == {"x": 1}
    assert first.remember("b", measure=pytest.fail) == {"x": 2}


def test_a_family_picks_among_the_usual_systems(wide_model_file):
    names = chosen("--model", wide_model_file, "--systems", "narrow", "wide:800", "live", "narrow:300")
    assert names == ["Narrowband 300", "Narrowband 450", "Wideband 800", "Live 700, 10% lost"]
    assert chosen("--model", "speech-1") == ["Original", "Narrowband 300", "Narrowband 450"]
    with pytest.raises(InputError, match="no system is called wide:fast"):
        chosen("--systems", "wide:fast")


def test_judges_share_a_round_trip_and_figures_are_kept_by_model_and_recordings(speech, wide_model_file, monkeypatch):
    trips = []
    monkeypatch.setattr(Malcodec, "round_trip", lambda _, clip, rate: trips.append(rate) or (clip, 100))
    for name in ("mos", "voice"):
        monkeypatch.setitem(scores.JUDGES, name, lambda *_, name=name: {name: 1})
    options, system, corpus = parse_options(["DATA"]), Malcodec("narrow", 450, "speech-1"), Corpus([speech[:8000]])
    for _ in range(2):
        assert scores.score(options, system, corpus, ["mos", "voice"]) == {"bitrate": 100, "mos": 1, "voice": 1}
    assert len(trips) == 1
    assert not scores.kept_score(options, Malcodec("narrow", 450, wide_model_file), corpus, ["mos"])
    assert not scores.kept_score(options, system, Corpus([speech[8000:16000]]), ["mos"])


def test_a_lost_packet_is_still_charged(speech, wide_model_file):
    whole, lossy = (Malcodec("live", 700, wide_model_file, loss).round_trip(speech[:16000], 8000) for loss in (0, 50))
    assert (len(lossy[0]), lossy[1]) == (16000, whole[1])
    assert not np.array_equal(whole[0], lossy[0])


def test_the_packets_section_prints_a_table_within_the_bit_rate(data, capsys):
    pytest.importorskip("pesq")
    main([str(data), "packets", "--files", "1", "--systems", "speech-1:600"])
    name, *figures = capsys.readouterr().out.strip().splitlines()[-1].strip("| ").split(" | ")
    bitrates, pesq, stoi = np.array(figures, float).reshape(3, 2)
    assert name == "speech-1 600"
    assert bitrates.max() <= 600 and pesq.min() > 2.5 and stoi.min() > 0.85
