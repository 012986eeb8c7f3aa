"""Base64 as it arrives from mail, chat and editors."""

import base64
import textwrap

import numpy as np
import pytest

import malcodec
from malcodec import InputError, StreamError
from malcodec.container.text import from_text, is_text

DATA = b"\xa0" + np.random.default_rng(0).bytes(399)
TEXT = base64.b64encode(DATA).decode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.rstrip("="),
        base64.urlsafe_b64encode(DATA).decode(),
        "\r\n\r\n  " + "\r\n".join(textwrap.wrap(TEXT, 76)) + "\r\n\x1a",
        "\xa0".join(textwrap.wrap(TEXT, 5)) + "\0\0\0",
        (base64.b64encode(DATA[:100]) + b"\n" + base64.b64encode(DATA[100:])).decode(),
    ],
    ids=range(6),
)
def test_every_spelling_gives_the_same_bytes(text, encoding):
    assert from_text(text.encode(encoding)) == DATA


def test_coded_bytes_are_never_taken_for_text():
    rng = np.random.default_rng(0)
    assert not any(is_text(bytes([first]) + rng.bytes(size)) for first in range(256) for size in (6, 40, 200))


def test_a_stray_character_is_named_with_its_line():
    with pytest.raises(StreamError, match="line 2 of the text has '!'"):
        from_text(f"{TEXT[:40]}\n{TEXT[40:]}!".encode())


def test_the_library_reads_text_in_bytes_or_a_string(speech):
    data = malcodec.encode(speech[:8000], 8000)
    for text in (base64.encodebytes(data), base64.b64encode(data).decode()):
        assert np.array_equal(malcodec.decode(text)[0], malcodec.decode(data)[0])
        assert malcodec.info(text) == malcodec.info(data)
    assert malcodec.decode_codes(base64.b64encode(malcodec.encode_codes([1, 2]))).tolist() == [1, 2]
    with pytest.raises(InputError, match="must be bytes"):
        malcodec.decode("recording.mal")


def test_packets_as_text_of_which_one_is_garbled(speech):
    packets = malcodec.encode_packets(speech[:16000], 8000, packet_bytes=60)
    texts = [base64.b64encode(packet).decode() for packet in packets]
    texts[1] = texts[1][:20] + "?" + texts[1][21:]
    expected, _ = malcodec.decode_packets(packets[:1] + packets[2:])
    assert np.array_equal(malcodec.decode_packets(texts, salvage=True)[0], expected)


def test_a_stream_behind_long_headers_is_salvaged_and_not_taken_for_text(speech, tmp_path, run_cli):
    data = malcodec.encode(speech[:8000], 8000)
    (tmp_path / "saved").write_bytes(saved := b"Content-Type: application/octet-stream\r\n" * 8 + b"\r\n" + data)
    assert np.array_equal(malcodec.decode(saved, salvage=True)[0], malcodec.decode(data)[0])
    assert "1.00 s" in run_cli("decode", tmp_path / "saved", tmp_path / "heard.wav", "--salvage").out
