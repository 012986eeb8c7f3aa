"""Files that join several recordings, and files of which much is not used."""

import warnings

import numpy as np
import pytest

from malcodec import InputError
from malcodec.audio import read_audio
from malcodec.audio.source import collected_notes

LENGTH = 23920
VORBIS, OPUS, MP3 = ("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", "MPEG_LAYER_III")
ID3 = b"ID3\3\0\0\0\0\x20\0" + b"\xff\xfb\x90\0" * 1024


@pytest.mark.parametrize("second", [(16000, 1), (48000, 2), (8000, 1)])
@pytest.mark.parametrize("subtype", ["PCM_16", "FLOAT"])
def test_joined_wav_files_are_each_read_at_their_own_rate_and_level(stored, heard, likeness, subtype, second):
    samples, notes = heard(stored("WAV", subtype) + stored("WAV", subtype, *second) + stored("WAV", subtype))
    assert (len(samples), notes) == (3 * LENGTH, [])
    for part in samples.reshape(3, -1):
        assert likeness(part) > 0.98
        assert part.std() == pytest.approx(samples.std(), rel=0.1)


@pytest.mark.parametrize("kind", [VORBIS, OPUS, MP3])
def test_a_chain_of_streams_is_read_whole(stored, heard, kind):
    samples, notes = heard(stored(*kind) + stored(*kind) + stored(*kind))
    assert (0 <= len(samples) - 3 * LENGTH < 3000, notes) == (True, [])


@pytest.mark.parametrize("second", [(*VORBIS, 48000, 2), (*OPUS, 8000), (*MP3, 44100, 2)], ids=str)
@pytest.mark.parametrize("first", [VORBIS, OPUS, MP3], ids=str)
def test_a_chain_that_changes_its_format_is_read_or_reported(stored, heard, first, second):
    samples, notes = heard(stored(*first) + stored(*second))
    assert notes or 0 <= len(samples) - 2 * LENGTH < 3000


@pytest.mark.parametrize("first_states_length", [False, True])
@pytest.mark.parametrize("rate", [16000, 44100])
def test_mp3_files_of_unstated_length(stored, heard, converted, first_states_length, rate):
    first = stored(*MP3) if first_states_length else converted("ffmpeg", "-write_xing 0", "a.mp3")
    samples, notes = heard(first + converted("ffmpeg", f"-write_xing 0 -id3v2_version 0 -ar {rate}", "b.mp3"))
    assert 0 <= len(samples) - 2 * LENGTH < 2000
    assert not notes


@pytest.mark.parametrize("kind", [OPUS, MP3])
def test_a_part_that_is_cut_short_does_not_hide_the_next(stored, heard, likeness, kind):
    whole = stored(*kind)
    samples, _ = heard(whole[: len(whole) * 3 // 4] + whole)
    assert len(samples) > 1.3 * LENGTH
    assert likeness(samples[-LENGTH:]) > 0.8


def test_joined_speex(heard, converted):
    assert abs(len(heard(2 * converted("ffmpeg", "", "a.spx"))[0]) - 2 * LENGTH) < 2500


def test_joined_amr_is_reported(heard):
    assert heard(2 * (b"#!AMR\n" + (b"\x04" + bytes(12)) * 50))[1]


@pytest.mark.parametrize("kind", [("AU", "PCM_16"), ("AIFF", "PCM_16"), ("CAF", "PCM_16"), MP3, VORBIS])
def test_much_that_is_not_used_is_reported(stored, heard, kind):
    samples, notes = heard(stored(*kind) + np.random.default_rng(0).bytes(50000))
    assert 0 <= len(samples) - LENGTH < 600
    assert ("could not be decoded" if kind == MP3 else "bytes of the file were not used") in notes[0]


@pytest.mark.parametrize("kind", [("AIFF",), ("AU",), ("W64",), ("WAV", "PCM_16", 16000, 1, "BIG")])
def test_a_file_that_is_cut_short_is_reported_though_libsndfile_hides_it(stored, heard, kind):
    assert not heard(whole := stored(*kind))[1]
    assert "cut short: it lacks 47" in heard(whole[: len(whole) // 2])[1][0]


def test_the_length_that_sox_writes_to_a_pipe_declares_nothing(stored, heard):
    data = stored("AIFF")
    at = data.index(b"SSND") + 4
    assert not heard(data[:at] + (0x7F000008).to_bytes(4) + data[at + 4 :])[1]


def test_much_that_ffmpeg_does_not_read_is_reported(heard, muxed):
    assert "were not used" in heard(3 * muxed("wv"))[1][0]


def test_a_picture_after_aiff_is_not_reported(stored, heard):
    assert not heard(stored("AIFF") + b"ID3 " + len(ID3).to_bytes(4) + ID3)[1]


@pytest.mark.parametrize("name", ["a.mka", "a.ogg"])
def test_a_second_track_is_reported(heard, converted, name):
    data = converted("ffmpeg", "-map 0 -map 0", name)
    assert heard(data)[1] == ["only the first of its 2 audio tracks was used"]


def test_reading_a_whole_file_gives_its_notes_as_warnings(tmp_path, stored):
    (tmp_path / "a.au").write_bytes(stored("AU") + b"\x80\1" * 2000)
    with pytest.warns(UserWarning, match=r"a\.au: \d+ bytes of the file were not used"):
        read_audio(tmp_path / "a.au", 8000)
    with warnings.catch_warnings(action="error"), collected_notes() as notes:
        read_audio(tmp_path / "a.au", 8000)
    assert notes[0].startswith("4000 bytes of the file were not used")


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile made-private.mp3\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nmade-private.mp3\n#EXT-X-ENDLIST\n",
    ],
)
@pytest.mark.parametrize("name", ["upload.m4a", "upload.m3u8"])
def test_a_playlist_is_not_followed_to_other_files(tmp_path, heard, muxed, playlist, name):
    (tmp_path / "made-private.mp3").write_bytes(muxed("mp3"))
    with pytest.raises(InputError, match="not audio"):
        heard(playlist.encode(), name)
