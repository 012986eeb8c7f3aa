"""WAV files whose header has the wrong length, and what follows their samples."""

import io
import struct
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from malcodec.audio import open_audio, prepare


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def declaring(data, size):
    at = data.index(b"data") + 4
    return (
        data[:4]
        + struct.pack("<I", min(at + size - 4, 0xFFFFFFFF))
        + data[8:at]
        + struct.pack("<I", size)
        + data[at + 4 :]
    )


PICTURE = b"ID3\3\0\0\0\4\0\0" + np.random.default_rng(0).bytes(1 << 16)
TRAILERS = {
    "nothing": b"",
    "list": chunk(b"LIST", b"INFO" + chunk(b"INAM", b"a call")),
    "list cut short": chunk(b"LIST", b"INFO" + b"\x7f" * 900)[:500],
    "picture": chunk(b"id3 ", PICTURE),
    "bare ID3": PICTURE,
}


class Trickle(io.BytesIO):
    """A pipe that gives a little at a time."""

    def read1(self, size):
        return super().read1(min(size, 1001))


@pytest.mark.parametrize("trailer", TRAILERS)
@pytest.mark.parametrize("size", [16000, 16001, 0, 0xFFFFFFFF, 95680])
def test_all_the_samples_and_no_metadata_from_a_file_or_a_pipe(stored, heard, recording, monkeypatch, size, trailer):
    data = declaring(stored(), size) + TRAILERS[trailer]
    samples, notes = heard(data)
    assert np.array_equal(samples, prepare(*recording, 8000))
    assert notes == ["its header declares 0.50 s, but it holds 2.99 s, and all of that was read"] * (0 < size < 20000)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=Trickle(data), isatty=lambda: False))
    with open_audio("-") as source:
        assert np.array_equal(np.concatenate(list(source.blocks))[:, 0] * 32768, recording[0])


def test_a_size_that_wrapped_may_fall_inside_a_frame(stored, heard):
    data = stored("WAV", "PCM_24", channels=2)
    assert np.array_equal(heard(declaring(data, (6 * 716_000_000) % (1 << 32) % 60000))[0], heard(data)[0])


@pytest.mark.parametrize("subtype", ["IMA_ADPCM", "MS_ADPCM", "GSM610", "ULAW"])
def test_compressed_samples_of_unknown_length_are_read_and_a_stale_length_is_reported(stored, heard, subtype):
    data = stored("WAV", subtype, 8000)
    whole, notes = heard(data)
    assert (len(whole) >= 23920, notes) == (True, [])
    for size in (0, 0xFFFFFFFF):
        assert np.allclose(heard(declaring(data, size))[0][:23920], whole[:23920], atol=0.01)
    assert heard(declaring(data, 1300))[1]


def test_the_byte_that_pads_an_odd_size_is_not_played(stored, heard):
    data = declaring(stored("WAV", "ULAW", 8000), 1000)[:-1] + b"\0" + TRAILERS["list"]
    assert len(heard(data)[0]) == 23919


def test_samples_that_spell_a_chunks_name_are_played(stored, heard):
    data = bytearray(declaring(stored(), 0xFFFFFFFF))
    data[30000:30008] = b"JUNK\x10\0\0\0"
    assert len(heard(data)[0]) == 23920


@pytest.mark.parametrize(
    ("trailer", "is_reported"),
    [
        (b"\r\n", False),
        (bytes(4000), False),
        (b"TAG" + b"x" * 125, False),
        (chunk(b"bext", b"\x7f" * 9001) + chunk(b"abcd", b"\x7f" * 40), False),
        (chunk(b"abcd", b"\x7f" * 90000), False),
        (b'{"caller": "front desk"}' * 100, True),
        (TRAILERS["list"] + b"\x80\x01" * 9000, True),
        (TRAILERS["list"] + chunk(b"data", b"\x80\x01" * 9000), True),
    ],
    ids=range(8),
)
def test_other_things_after_a_true_header_are_not_played(stored, heard, trailer, is_reported):
    samples, notes = heard(stored() + trailer)
    assert (len(samples), ["not used" in note for note in notes]) == (23920, [True] * is_reported)


def test_a_second_data_chunk_is_not_taken_for_metadata(stored, heard):
    data = stored()
    samples, notes = heard(data + data[data.index(b"data") :])
    assert (0 <= len(samples) - 2 * 23920 < 8, len(notes)) == (True, 1)
