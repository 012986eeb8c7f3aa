"""The codec's bench, as far as it goes without the judges' networks."""

import shutil

import numpy as np
import pytest
import soundfile

from bench.codec import scores
from bench.codec.__main__ import main, parse_options
from bench.codec.corpus import Corpus, in_noise
from bench.codec.intervals import error_interval, paired_difference
from bench.codec.judges import count_word_errors
from bench.codec.results import Results
from bench.codec.systems import Malcodec, choose, parse_system
from bench.codec.table import print_figures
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
    assert count_word_errors(["MISTER SMITH ISN'T HERE"], [" Mr. Smith isn't here."])["wer"] == 0
    counted = count_word_errors(["NO", "ONE TWO THREE"], ["go go go go", "one three"])
    assert counted == {"wer": 50, "errors": [1, 1], "words": [1, 3]}


def test_the_interval_is_the_binomial_one_for_independent_words_and_wider_for_errors_in_bursts():
    errors, words = np.random.default_rng(0).binomial(20, 0.1, 400), np.full(400, 20)
    low, high = error_interval(errors, words)
    assert (low + high) / 2 == pytest.approx(errors.sum() / 80, abs=0.05)
    assert (high - low) / 2 == pytest.approx(196 * (0.1 * 0.9 / 8000) ** 0.5, rel=0.1)
    assert np.ptp(error_interval(20 * (np.arange(400) < 40), words)) == pytest.approx(20**0.5 * (high - low), rel=0.15)


def test_a_paired_difference_leaves_out_what_two_systems_share():
    hard, words = np.arange(100) % 10, np.full(100, 20)
    assert paired_difference(hard + 1, hard, words) == (5, 5, 5)


def test_a_table_has_intervals_and_differences(capsys):
    rows = {
        "A": {"wer": 20, "errors": [2, 2], "words": [10, 10]},
        "B": {"wer": 10, "errors": [1, 1], "words": [10, 10]},
    }
    print_figures("Words", rows, "B")
    assert (
        "| A | 20.0 (20.0 to 20.0) | +10.0 (+10.0 to +10.0) |\n| B | 10.0 (10.0 to 10.0) |  |"
        in capsys.readouterr().out
    )


def test_the_original_at_8_khz_loses_its_high_band():
    time = np.arange(16000) / 16000
    low, high = np.sin(2000 * np.pi * time), np.sin(12000 * np.pi * time)
    output, bits = parse_system("original:8000", None).round_trip(low + high, 16000)
    assert bits == 128000 and np.abs(output - low)[500:-500].max() < 0.01


def test_backgrounds_are_added_in_turn_at_their_level(tmp_path):
    time = np.arange(8000) / 8000
    for hertz in 500, 1000:
        soundfile.write(tmp_path / f"{hertz:04}.flac", 0.5 * np.sin(2 * np.pi * hertz * time), 8000)
    clips = [level * np.sin(400 * np.pi * time) for level in (0.1, 0.2, 0.3)]
    noisy = in_noise(Corpus(clips), tmp_path, 20)
    added = np.subtract(noisy.clips, noisy.clean)
    assert np.abs(np.fft.rfft(added)).argmax(axis=1).tolist() == [500, 1000, 500]
    assert added.std(axis=1) == pytest.approx(0.1 * np.std(clips, axis=1))


def test_options_reach_the_library_and_are_in_the_key(monkeypatch):
    calls = []
    monkeypatch.setattr("malcodec.encode", lambda *_, wideband, model, **rest: calls.append(rest) or b"")
    monkeypatch.setattr("malcodec.decode", lambda *_, model, **rest: calls.append(rest) or (np.zeros(8), 8000))
    system = parse_system("wide:300,vocoder=classic,effort=10", None)
    system.round_trip(np.zeros(8), 8000)
    assert calls == [{"effort": 10}, {"vocoder": "classic"}]
    assert (system.flags("encode"), system.flags("decode")) == (["--effort=10"], ["--vocoder=classic"])
    assert system.key != parse_system("wide:300", None).key
    assert chosen("--systems", "narrow,effort=3") == ["Narrowband 300, effort=3", "Narrowband 450, effort=3"]


@pytest.mark.parametrize("name", ["wide:300,ber=1", "wide:300,effort=high", "live:700,ber", "original,effort=1"])
def test_an_option_that_does_not_apply_is_refused(name):
    with pytest.raises(InputError, match="cannot take"):
        parse_system(name, None)


def test_ber_flips_that_share_of_the_bits(monkeypatch):
    system, heard = parse_system("live:2400,ber=2", None), []
    monkeypatch.setattr("malcodec.LiveDecoder.push", lambda _, packet: heard.append(packet) or np.zeros(0))
    system.decode([bytes(96)] * 100)
    assert int.from_bytes(b"".join(heard)).bit_count() == pytest.approx(0.02 * 8 * 9600, rel=0.1)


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
    with pytest.raises(InputError, match="no system is called wide:fast"):
        chosen("--systems", "wide:fast")


def test_judges_share_a_round_trip_and_figures_are_kept_by_system_and_recordings(speech, monkeypatch):
    trips = []
    monkeypatch.setattr(Malcodec, "round_trip", lambda _, clip, rate: trips.append(rate) or (clip, 100))
    for name in ("mos", "voice"):
        monkeypatch.setitem(scores.JUDGES, name, lambda *_, name=name: {name: 1})
    options, system, corpus = parse_options(["DATA"]), Malcodec("narrow", 450, None), Corpus([speech[:8000]])
    for _ in range(2):
        assert scores.score(options, system, corpus, ["mos", "voice"]) == {"bitrate": 100, "mos": 1, "voice": 1}
    assert len(trips) == 1
    assert not scores.kept_score(options, Malcodec("narrow", 300, None), corpus, ["mos"])
    assert not scores.kept_score(options, system, Corpus([speech[8000:16000]]), ["mos"])


def test_a_lost_packet_is_still_charged(speech, wide_model_file):
    whole, lossy = (Malcodec("live", 700, wide_model_file, loss).round_trip(speech[:16000], 8000) for loss in (0, 50))
    assert (len(lossy[0]), lossy[1]) == (16000, whole[1])
    assert not np.array_equal(whole[0], lossy[0])


def test_the_packets_section_prints_a_table_within_the_bit_rate(data, capsys):
    pytest.importorskip("pesq")
    main([str(data), "packets", "--files", "1", "--systems", "narrow:600,effort=0"])
    name, *figures = capsys.readouterr().out.strip().splitlines()[-1].strip("| ").split(" | ")
    bitrates, pesq, stoi = np.array(figures, float).reshape(3, 2)
    assert name == "Narrowband 600, effort=0"
    assert bitrates.max() <= 600 and pesq.min() > 2.5 and stoi.min() > 0.85
