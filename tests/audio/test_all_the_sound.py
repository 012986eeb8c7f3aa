"""All the sound is read, or the user is told."""

import io
import sys
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from malcodec import InputError
from malcodec.audio import open_audio

LENGTH = 23920
PLAIN = ["wav", "flac", "mp3", "aiff", "opus", "au", "caf", "w64"]  # which need no FFmpeg
MARKED = [*PLAIN, "m4a", "webm", "mka", "mkv", "mov", "oga", "flv", "avi", "wma", "tta", "voc"]
BARE = ["ts", "mpg", "aac", "ac3", "wv"]  # whose beginning is not looked for inside a file
CASES = [
    *(("pyav", name) for name in MARKED + BARE),
    *(("neither", name) for name in PLAIN),
    *(("program", name) for name in ("m4a", "webm", "mka", "oga")),
]
NOISE = np.random.default_rng(0).bytes(30000)


def about(count):
    """Encoders add up to 0.2 s to each recording."""
    return pytest.approx(count * LENGTH, abs=count * 1600)


@pytest.mark.parametrize(("reader", "name"), CASES)
def test_a_whole_file_gives_no_warning(muxed, heard, installed, reader, name):
    installed(reader)
    samples, notes = heard(muxed(name))
    assert (len(samples), notes) == (about(1), [])
    assert samples.std() == pytest.approx(heard(muxed("wav"))[0].std(), rel=0.1)


@pytest.mark.parametrize(("reader", "name"), [case for case in CASES if case[1] != "wv"])
def test_three_joined(muxed, heard, installed, reader, name):
    installed(reader)
    samples, notes = heard(3 * muxed(name))
    assert len(samples) == about(3)
    assert not notes or name == "ts"  # whose packets are numbered


@pytest.mark.parametrize(
    ("reader", "names"),
    [
        *(("pyav", pair) for pair in pairwise([*MARKED, "wav", "mp3", "wav", "m4a", "mp3"])),
        *(("neither", pair) for pair in pairwise([*PLAIN[::-1], "aiff", "wav"])),
        *(("pyav", (first, "webm")) for first in BARE),
        *(("pyav", (first, "aac")) for first in ("m4a", "opus")),
        ("program", ("mp3", "m4a", "wav", "webm")),
    ],
    ids=str,
)
def test_joins_of_different_formats(muxed, heard, installed, reader, names):
    installed(reader)
    samples, notes = heard(b"".join(map(muxed, names)))
    assert (len(samples), notes) == (about(len(names)), [])


@pytest.mark.parametrize("second", ["flac", "mp3", "m4a", "opus"])
def test_a_file_joined_to_a_piped_wav_of_unknown_length_is_not_played_as_samples(muxed, monkeypatch, second):
    wav = muxed("wav")
    at = wav.index(b"data") + 4
    pipe = io.BytesIO(wav[:4] + b"\xff" * 4 + wav[8:at] + b"\xff" * 4 + wav[at + 4 :] + muxed(second))
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe, isatty=lambda: False))
    with open_audio("-") as source:
        samples = np.concatenate(list(source.blocks))
    assert (len(samples) / 2, source.notes, np.abs(samples).max() < 0.5) == (about(2), [], True)


@pytest.mark.parametrize("reader", ["pyav", "program"])
def test_a_stream_may_change_its_rate_and_channels(muxed, heard, installed, reader):
    installed(reader)
    samples, notes = heard(muxed("aac") + muxed("aac", rate=44100, layout="stereo") + muxed("aac"))
    assert (len(samples), notes) == (about(3), [])


@pytest.mark.parametrize("name", MARKED + BARE)
@pytest.mark.parametrize("damage", ["cut", "hole", "noise after", "bare audio after"])
def test_what_is_lost_or_left_over_is_reported(muxed, heard, installed, name, damage):
    installed("pyav")
    whole = muxed(name)
    half, tenth = len(whole) // 2, len(whole) // 10
    data = {
        "cut": whole[:half],
        "hole": whole[:half] + NOISE[:tenth] + whole[half + tenth :],
        "noise after": whole + NOISE,
        "bare audio after": whole + muxed("aac"),
    }[damage]
    try:
        samples, notes = heard(data)
    except InputError:
        assert (damage, name in ("m4a", "mov", "wv")) == ("cut", True)  # FFmpeg needs their ends
        return
    if damage == "cut" and name in ("opus", "oga", "voc", *BARE):  # nothing says that there was more
        assert len(samples) > 0.4 * LENGTH
    else:
        assert notes or len(samples) == about({"hole": 1, "bare audio after": 2}.get(damage, 0))


@pytest.mark.parametrize("reader", ["pyav", "program"])
@pytest.mark.parametrize("lost", [4000, 50000])
def test_a_caf_file_that_is_cut_short_is_reported(stored, heard, installed, reader, lost):
    installed(reader)
    samples, notes = heard(stored("CAF")[:-lost])
    assert (len(samples) > 0, "cut short" in notes[0]) == (True, True)


@pytest.mark.parametrize(
    ("name", "mark", "at", "count"),
    [
        ("mp3", b"Info", 8, bytes(4)),
        ("mp3", b"Info", 8, (30).to_bytes(4)),
        ("flac", b"fLaC", 22, bytes(4)),
        ("aiff", b"SSND", 4, bytes(4)),
        ("aiff", b"SSND", 4, (8).to_bytes(4)),
        ("au", b".snd", 8, bytes(4)),
        ("caf", b"data", 4, (4).to_bytes(8)),
        ("w64", b"data", 16, bytes(8)),
    ],
)
def test_a_header_that_counts_too_few_frames(muxed, heard, installed, name, mark, at, count):
    installed("neither")
    whole = muxed(name)
    at += whole.index(mark)
    samples, _ = heard(whole[:at] + count + whole[at + len(count) :])
    assert (len(samples), samples.std()) == (about(1), pytest.approx(heard(whole)[0].std(), rel=0.1))


def with_checksum(page):
    page, checksum = page[:22] + bytes(4) + page[26:], 0
    for byte in page:
        checksum ^= byte << 24
        for _ in range(8):
            checksum = checksum << 1 ^ (0x104C11DB7 if checksum >> 31 else 0)
    return page[:22] + checksum.to_bytes(4, "little") + page[26:]


@pytest.mark.parametrize("reader", ["pyav", "program", "neither"])
def test_audio_after_an_end_mark(muxed, heard, installed, reader):
    installed(reader)
    pages = [b"OggS" + page for page in muxed("opus").split(b"OggS")[1:]]
    pages[70] = with_checksum(pages[70][:5] + b"\4" + pages[70][6:])
    samples, notes = heard(b"".join(pages))
    assert notes if reader == "neither" else (len(samples), notes) == (about(1), [])


@pytest.mark.parametrize("reader", ["pyav", "program"])
def test_ffmpeg_reads_on_where_libsndfile_gives_up(muxed, heard, installed, reader):
    installed(reader)
    whole = muxed("flac")
    samples, notes = heard(whole[:20000] + NOISE[:500] + whole[20500:])
    assert notes
    ends = np.r_[:2000, -2000:0]
    assert np.abs(samples[ends] - heard(whole)[0][ends]).max() < 0.01


def test_a_first_part_that_cannot_be_read_is_an_error_since_every_time_would_be_wrong(muxed, heard, installed):
    installed("neither")
    with pytest.raises(InputError, match="M4A or MP4, which needs FFmpeg"):
        heard(muxed("m4a") + muxed("mp3"))


@pytest.mark.parametrize("name", MARKED + BARE)
def test_any_damage_gives_sound_or_our_own_error(tmp_path, muxed, installed, name):
    installed("pyav")
    whole, rng = muxed(name), np.random.default_rng(0)
    flipped = np.frombuffer(whole, np.uint8).copy()
    flipped[rng.integers(600, len(whole), 60)] = rng.integers(0, 256, 60)
    for data in (whole[:5], whole[:20], whole[:150], whole + whole[:30], flipped.tobytes()):
        (tmp_path / "a").write_bytes(data)
        try:
            with open_audio(tmp_path / "a") as source:
                assert all(np.abs(block).max(initial=0) < 64 for block in source.blocks)
        except InputError:
            assert not data.startswith(whole)
