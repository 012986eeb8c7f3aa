"""All the sound is read, or the user is told."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest

from malcodec import InputError
from malcodec.audio import open_audio

LENGTH = 23920
PLAIN = ["wav", "flac", "mp3", "aiff", "opus", "au", "caf", "w64"]  # which need no FFmpeg
STATING = [*PLAIN, "m4a", "webm", "mka", "mkv", "mov", "flv", "avi", "wma", "tta"]  # their length
ALL = [*STATING, "oga", "voc", "ts", "mpg", "aac", "ac3", "wv"]
NOISE = np.random.default_rng(0).bytes(30000)


def about(count):
    """Encoders add up to 0.2 s to each recording."""
    return pytest.approx(count * LENGTH, abs=count * 1600)


@pytest.mark.parametrize("name", ALL)
def test_a_whole_file_gives_no_warning_or_says_what_to_install(muxed, heard, has_pyav, name):
    if not has_pyav and name not in PLAIN:
        with pytest.raises(InputError, match=r"this is .*needs FFmpeg.*\[formats\]"):
            heard(muxed(name))
        return
    samples, notes = heard(muxed(name))
    assert (len(samples), notes) == (about(1), [])
    assert samples.std() == pytest.approx(heard(muxed("wav"))[0].std(), rel=0.1)


@pytest.mark.parametrize("name", ["wav", "mp3", "opus", "aac", "ac3", "ts", "mpg"])
def test_joined_streams_are_read_whole(muxed, heard, name):
    assert len(heard(3 * muxed(name))[0]) == about(3)


@pytest.mark.parametrize("name", ["flac", "m4a", "mov", "webm", "mka"])
def test_joined_containers_are_refused_as_such(muxed, heard, name):
    with pytest.raises(InputError, match="files joined end to end"):
        heard(3 * muxed(name))


@pytest.mark.parametrize(
    "names", [*zip(ALL, ALL, strict=True), *pairwise([*ALL, "wav"]), *pairwise(ALL[::-1])], ids=str
)
def test_no_join_loses_sound_unsaid(muxed, heard, has_pyav, names):
    with suppress(InputError):
        samples, notes = heard(b"".join(map(muxed, names)))
        assert notes or len(samples) >= 2 * LENGTH - 1600


def test_a_stream_may_change_its_rate_and_channels(muxed, heard):
    samples, notes = heard(muxed("aac") + muxed("aac", rate=44100, layout="stereo") + muxed("aac"))
    assert (len(samples), notes) == (about(3), [])


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("damage", ["cut", "hole", "noise after", "bare audio after"])
def test_what_is_lost_or_left_over_is_reported(muxed, heard, name, damage):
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
    if damage == "cut" and (name == "opus" or name not in STATING):  # nothing says that there was more
        assert len(samples) > 0.4 * LENGTH
    else:
        assert notes or len(samples) == about({"hole": 1, "bare audio after": 2}.get(damage, 0))


@pytest.mark.parametrize("lost", [4000, 50000])
def test_a_caf_file_that_is_cut_short_is_reported(stored, heard, lost):
    samples, notes = heard(stored("CAF")[:-lost])
    assert (len(samples) > 0, "cut short" in notes[0]) == (True, True)


@pytest.mark.parametrize(
    ("name", "mark", "at", "count"),
    [
        ("mp3", b"Info", 8, bytes(4)),
        ("mp3", b"Info", 8, (30).to_bytes(4)),
        ("flac", b"fLaC", 22, bytes(4)),
        ("aiff", b"SSND", 4, bytes(4)),
        ("caf", b"data", 4, (4).to_bytes(8)),
        ("w64", b"data", 16, bytes(8)),
    ],
)
def test_a_header_that_counts_too_few_frames(muxed, heard, name, mark, at, count):
    whole = muxed(name)
    at += whole.index(mark)
    samples, _ = heard(whole[:at] + count + whole[at + len(count) :])
    assert (len(samples), samples.std()) == (about(1), pytest.approx(heard(whole)[0].std(), rel=0.1))


@pytest.mark.parametrize(("name", "mark", "at", "count"), [("aiff", b"SSND", 4, 8), ("au", b".snd", 8, 0)])
def test_samples_that_no_decoder_finds_are_an_error_and_not_an_empty_recording(muxed, heard, name, mark, at, count):
    at += muxed(name).index(mark)
    with pytest.raises(InputError, match=name.upper()):
        heard(muxed(name)[:at] + count.to_bytes(4) + muxed(name)[at + 4 :])


def with_checksum(page):
    page, checksum = page[:22] + bytes(4) + page[26:], 0
    for byte in page:
        checksum ^= byte << 24
        for _ in range(8):
            checksum = checksum << 1 ^ (0x104C11DB7 if checksum >> 31 else 0)
    return page[:22] + checksum.to_bytes(4, "little") + page[26:]


def test_audio_after_an_end_mark(muxed, heard, request):
    pages = [b"OggS" + page for page in muxed("opus").split(b"OggS")[1:]]
    pages[70] = with_checksum(pages[70][:5] + b"\4" + pages[70][6:])
    samples, notes = heard(b"".join(pages))
    assert (len(samples), notes) == (about(1), [])
    request.getfixturevalue("without_pyav")
    with pytest.raises(InputError, match=r"this Ogg file .* needs FFmpeg.*\[formats\]"):
        heard(b"".join(pages))


def test_ffmpeg_reads_on_where_libsndfile_gives_up(muxed, heard):
    whole = muxed("flac")
    samples, notes = heard(whole[:20000] + NOISE[:500] + whole[20500:])
    assert notes
    ends = np.r_[:2000, -2000:0]
    assert np.abs(samples[ends] - heard(whole)[0][ends]).max() < 0.01


@pytest.mark.parametrize("name", ALL)
def test_any_damage_gives_sound_or_our_own_error(tmp_path, muxed, name):
    whole, rng = muxed(name), np.random.default_rng(0)
    flipped = np.frombuffer(whole, np.uint8).copy()
    flipped[rng.integers(600, len(whole), 60)] = rng.integers(0, 256, 60)
    for data in (whole[:5], whole[:20], whole[:150], whole + whole[:30], flipped.tobytes()):
        (tmp_path / "a").write_bytes(data)
        try:
            with open_audio(tmp_path / "a") as source:
                assert all(np.abs(block).max(initial=0) < 64 for block in source.blocks)
        except InputError as error:
            assert not data.startswith(whole) or "joined" in str(error)
