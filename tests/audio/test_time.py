"""Time is true: a word is read at the time at which a player plays it."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import correlate

from malcodec.audio import containers, open_audio, prepare
from malcodec.audio.timeline import Frame, timed_source

TIMED = ["webm", "mka", "mkv", "opus", "oga", "m4a", "mov", "ts", "flv"]
SPEECH, COMFORT_NOISE, NO_DATA = b"\x04" + bytes(12), b"\x44" + bytes(5), b"\x7c"


def pause(seconds):
    return lambda time: time + seconds * (time > 1)


@pytest.fixture
def last_words_at(recording):
    """How many seconds later than in the recording its last 1.5 s come in these 8 kHz samples."""
    words = prepare(*recording, 8000)[12000:]
    return lambda samples: (correlate(samples, words, "valid").argmax() - 12000) / 8000


@pytest.mark.parametrize("name", [name for name in TIMED if name != "mov"])
@pytest.mark.parametrize("seconds", [0.5, 14])
def test_a_gap_becomes_silence(muxed, heard, last_words_at, name, seconds):
    samples, notes = heard(muxed(name, pause(seconds)))
    assert last_words_at(samples) == pytest.approx(seconds, abs=0.07)
    assert not notes or name == "ts"  # where it cannot be told from a loss
    assert np.abs(samples[10800 : round(8000 * (seconds + 0.9))]).max() < 1e-3


@pytest.mark.parametrize("name", [name for name in TIMED if name not in ("webm", "opus", "oga")])
def test_sound_that_starts_after_the_picture(muxed, heard, last_words_at, name):
    samples, notes = heard(muxed(name, lambda time: time + 5, picture=True))
    assert (last_words_at(samples), notes) == (pytest.approx(5, abs=0.07), [])


@pytest.mark.parametrize("name", ["ts", "opus", "mkv"])
def test_a_clock_that_does_not_start_at_zero_adds_nothing(muxed, heard, last_words_at, name):
    assert last_words_at(heard(muxed(name, lambda time: time + 5000))[0]) == pytest.approx(0, abs=0.07)


@pytest.mark.parametrize("name", TIMED)
def test_jitter_adds_nothing(muxed, heard, name):
    samples, notes = heard(muxed(name, lambda time: time + 0.009 * np.sin(150 * time) * (0.2 < time < 2.7)))
    assert (len(samples), notes) == (len(heard(muxed(name))[0]), [])


@pytest.mark.parametrize("name", [name for name in TIMED if name != "mov"])
def test_an_absurd_jump_is_bounded_and_reported(muxed, heard, last_words_at, name):
    samples, notes = heard(muxed(name, pause(20000)))
    assert last_words_at(samples) == pytest.approx(1, abs=0.07)
    assert "timestamps jump by 20000 s at 1." in notes[-1]


@pytest.mark.parametrize("name", ["webm", "mka", "opus", "m4a", "ts", "flv", "mpg", "wma", "flac"])
def test_what_follows_damage_keeps_its_time(muxed, heard, name):
    whole = muxed(name)
    at, size = len(whole) // 3, len(whole) // 10
    samples, notes = heard(whole[:at] + bytes(size) + whole[at + size :])
    assert len(samples) == pytest.approx(len(heard(whole)[0]), abs=800)
    assert notes


@pytest.mark.parametrize("pauses", [1, 70])
def test_amr_frames_with_no_data_are_silence(heard, pauses):
    samples, notes = heard(b"#!AMR\n" + SPEECH * 10 + (COMFORT_NOISE + NO_DATA * 7) * pauses + SPEECH * 10)
    assert (len(samples), notes) == (160 * (20 + 8 * pauses), [])


@pytest.mark.parametrize("gap", [0, 2])
def test_a_long_ogg_file_keeps_its_rate_whoever_reads_it(tmp_path, muxed, monkeypatch, gap):
    monkeypatch.setattr(containers, "_HELD_BLOCKS", 0)
    (tmp_path / "a.opus").write_bytes(muxed("opus", pause(gap), rate=8000))
    with open_audio(tmp_path / "a.opus") as source:
        assert (source.sample_rate, sum(map(len, source.blocks)), source.notes) == (8000, 23920 + 8000 * gap, [])


def placed(times):
    """The seconds that frames of 20 ms at these times fill, and the notes."""
    source = timed_source((Frame(time, 8000, np.ones((160, 1), np.float32)) for time in times), True, None, [])
    return sum(map(len, source.blocks)) / 8000, source.notes


def test_one_wild_timestamp_is_no_gap():
    assert placed([0, 0.02, 500, 0.06, 0.08, -500, 0.12, None, 0.16]) == (0.18, [])


def test_a_gap_counts_after_the_clock_is_set_back():
    assert placed([100, 100.02, 0, 0.02, 1.04, 1.06]) == (101.12, [])


def test_many_long_gaps_are_bounded_together():
    seconds, notes = placed([3000 * gap + 0.02 * frame for gap in range(100) for frame in range(2)])
    assert (3000 < seconds < 3200, "and 97 more times" in notes[0]) == (True, True)


def test_a_long_gap_takes_no_memory(tmp_path, muxed):
    (tmp_path / "a.webm").write_bytes(muxed("webm", pause(600)))
    tracemalloc.start()
    with open_audio(tmp_path / "a.webm") as source:
        seconds = sum(map(len, source.blocks)) / source.sample_rate
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (round(seconds), peak < 8e6) == (603, True)
