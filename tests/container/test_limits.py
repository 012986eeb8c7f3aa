"""A few bytes that declare hours are refused before any work."""

import numpy as np
import pytest

import malcodec
from malcodec import InputError, StreamError
from malcodec.container.decoder import decode_chunks
from malcodec.container.format import Chunk, Kind, pack_chunk
from malcodec.packets.format import Packet, pack_packet


def silence(indices, kind=Kind.AUDIO):
    """Chunks of 10.24 s, and a last one of 800 samples or codes."""
    model_id = malcodec.load_model("speech-1").id
    return b"".join(pack_chunk(Chunk(kind, model_id, i, 800 if i == indices[-1] else None, b"\0")) for i in indices)


@pytest.fixture
def no_decoding(monkeypatch):
    monkeypatch.setattr("malcodec.container.decoder.decode_chunk", None)


@pytest.mark.parametrize(
    "call",
    [
        malcodec.decode,
        decode_chunks,
        lambda data: malcodec.decode(data, salvage=True),
        lambda data: malcodec.Decoder().push(data),
    ],
)
def test_what_returns_everything_stops_at_a_day(no_decoding, call):
    with pytest.raises(StreamError, match="limit is 86400 s"):
        call(silence(range(10000)))


def test_codes_stop_at_a_day_too():
    with pytest.raises(StreamError, match="limit is 86400 s"):
        malcodec.decode_codes(silence(range(10000), Kind.CODES))


@pytest.mark.parametrize(
    "call",
    [
        malcodec.decode,
        malcodec.info,
        lambda data, **limit: malcodec.decode_packets([data], **limit),
        lambda data, **limit: malcodec.Decoder(**limit).push(data),
    ],
)
def test_the_limit_is_exact_and_must_be_a_length(call):
    assert len(call(silence(range(3)), max_seconds=20.58))
    with pytest.raises(StreamError, match="at least 20.58 s, and the limit is 20.57 s"):
        call(silence(range(3)), max_seconds=20.57)
    for wrong in (0, -1, np.nan, "60", True):
        with pytest.raises(InputError, match="max_seconds must be"):
            call(silence(range(3)), max_seconds=wrong)


def test_a_decoder_counts_across_pushes():
    decoder, data = malcodec.Decoder(max_seconds=15), silence(range(3))
    assert len(decoder.push(data[:8])) > 80000
    with pytest.raises(StreamError, match="limit is 15 s"):
        decoder.push(data[8:16])


def test_a_salvage_counts_the_silence_that_it_would_fill_in():
    with pytest.raises(StreamError, match="at least 3072.1 s"):
        malcodec.decode(silence([300]), salvage=True, max_seconds=60)
    assert len(malcodec.decode(silence([2_000_000]), salvage=True, max_seconds=60)[0]) == 81920 + 800


@pytest.mark.parametrize(
    "call", [malcodec.decode_packets, malcodec.info, lambda *a, **k: malcodec.decode_packets(*a, **k, salvage=True)]
)
def test_one_late_packet_is_refused_by_its_place(no_decoding, call):
    with pytest.raises(StreamError, match="at least 5400 s"):
        call([pack_packet(malcodec.load_model("speech-1"), Packet(33749, 33750, None, b"\0"))], max_seconds=600)


@pytest.mark.parametrize("command", ["decode long.mal - --raw", "decode . out", "info long.mal", "decode-codes codes"])
def test_commands_refuse_before_they_write_anything(tmp_path, monkeypatch, run_cli, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "long.mal").write_bytes(silence(range(1000)))
    (tmp_path / "codes").write_bytes(silence(range(1000), Kind.CODES))
    refused = run_cli(*command.split(), "--max-seconds", 5000, *["-qj1"] * ("out" in command))
    assert (refused.status, refused.out, list(tmp_path.rglob("*.wav"))) == (1, "", [])
    assert "the limit is 5000 s" in refused.err


@pytest.mark.parametrize("name", ["long.mal", "long.raw", "."])
def test_recognition_takes_a_limit(tmp_path, no_decoding, run_cli, name):
    (tmp_path / "long.mal").write_bytes(silence(range(1000)))
    (tmp_path / "long.raw").write_bytes(bytes(48000))
    refused = run_cli("recognize", tmp_path / name, "--words", "yes,no", "--max-seconds", 2, "-j1")
    assert (refused.status, refused.err.count("the limit is 2 s")) == (1, 2 if name == "." else 1)
