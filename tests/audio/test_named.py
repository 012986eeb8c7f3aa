"""What cannot be read is named, and samples are never read in the wrong encoding or at the wrong level."""

import struct

import numpy as np
import pytest

from malcodec import InputError
from malcodec.audio.finding import is_audio

NOISE = np.random.default_rng(0).bytes(3000)
HEADS = {
    b"#!SILK_V3": "SILK",
    b"\2#!SILK_V3": "SILK",
    b"\3ds2": "DSS Pro",
    b"\2dss": "DSS",
    b"#!EVRC\n": "EVRC",
    b"#!EVS_MC1.0\n": "EVS",
    b"#!AMR_MC1.0\n": "multichannel AMR",
    b"MS_VOICE": "MSV",
    b"\0\0\0 ftypM4A ": "M4A",
    b"\x1aE\xdf\xa3": "WebM",
    b"RIFF\xff\xff\0\0WAVEfmt \x10\0\0\0\x77\x77\1\0\x40\x1f\0\0\x40\x1f\0\0\1\0\0\0data\xb8\x0b\0\0": "WAV",
}


@pytest.mark.parametrize("head", HEADS, ids=range(len(HEADS)))
@pytest.mark.parametrize("name", ["a.amr", "a.pcm"])
def test_a_known_format_is_refused_by_its_name(tmp_path, heard, has_pyav, head, name):
    with pytest.raises(InputError, match=f": this .*{HEADS[head]}") as refusal:
        heard(head + NOISE, name)
    assert not any(word in str(refusal.value).rpartition(name)[2] for word in ("damaged", "--raw"))
    assert is_audio(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "title"),
    {"m4a": "M4A", "webm": "WebM", "ts": "MPEG-TS", "mpg": "MPEG-PS", "aac": "AAC", "ac3": "AC-3", "wv": "Wav"}.items(),
)
def test_without_ffmpeg_the_message_says_how_to_get_it(muxed, heard, without_pyav, name, title):
    with pytest.raises(InputError, match=rf"this is {title}.*needs FFmpeg.*\[formats\]"):
        heard(muxed(name))


def test_a_film_with_no_sound_says_so(converted, heard):
    film = converted("ffmpeg", "-f lavfi -i color=d=0.2:s=32x32 -map 1 -c:v mpeg4", "a.mkv")
    with pytest.raises(InputError, match="Matroska, and it has no audio track"):
        heard(film)


@pytest.mark.parametrize("subtype", ["FLOAT", "PCM_32", "PCM_16", "ULAW"])
def test_w64_with_an_extensible_header(stored, heard, subtype):
    data = stored("W64", subtype)
    guid, size = data[40:56], int.from_bytes(data[56:64], "little")
    fmt = b"\xfe\xff" + data[66:80] + b"\x16\0" + data[78:80] + b"\4\0\0\0" + data[64:66]
    fmt += bytes.fromhex("000000001000800000aa00389b71")
    body = data[24:40] + guid + struct.pack("<Q", 64) + fmt + data[40 + size + -size % 8 :]
    samples, notes = heard(data[:16] + struct.pack("<Q", 24 + len(body)) + body)
    assert (samples.tolist(), notes) == (heard(data)[0].tolist(), [])


@pytest.mark.parametrize(("shift", "mask"), [(8, 0xFFFFFFFF), (8, 0xFFFFFF), (16, 0xFFFFFFFF)])
def test_24_bits_in_four_bytes_keep_their_level_wherever_they_lie(recording, stored, heard, shift, mask):
    data = ((recording[0].astype(np.int64) << shift) & mask).astype("<u4").tobytes()
    fmt = struct.pack("<IHHIIHH", 16, 1, 1, 16000, 64000, 4, 24)
    wav = b"RIFF" + struct.pack("<I", 36 + len(data)) + b"WAVEfmt " + fmt + b"data" + struct.pack("<I", len(data))
    assert np.array_equal(heard(wav + data)[0], heard(stored())[0])


def test_asterisks_g723_is_read_as_the_bare_frames_are(converted, heard):
    bare = converted("ffmpeg", "-ar 8000 -f g723_1", "a.g723")
    framed = b"".join(struct.pack(">IH", 30, 24) + bare[at : at + 24] for at in range(0, len(bare), 24))
    assert np.array_equal(heard(framed, "a.g723")[0], heard(bare, "a.g723")[0])
