"""`vocoder=` and `--vocoder` reach the synthesiser by every route."""

import base64
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.codec.synthesiser import VOCODERS

RATE = 8000


@pytest.fixture(scope="module")
def coded(speech):
    clip = speech[: RATE + 1]
    return malcodec.encode(clip, RATE), malcodec.encode_packets(clip, RATE, packet_bytes=50)


def test_the_calls_agree_and_the_vocoders_differ(coded, tmp_path):
    (data, packets), heard = coded, []
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.mal").write_bytes(data)
    for vocoder in VOCODERS:
        decoder, (whole, _) = malcodec.Decoder(vocoder=vocoder), malcodec.decode(data, vocoder=vocoder)
        assert np.array_equal(np.concatenate([decoder.push(data), decoder.flush()]), whole)
        assert np.array_equal(malcodec.decode_packets([data], vocoder=vocoder)[0], whole)
        assert len(malcodec.decode_packets(packets[1:], vocoder=vocoder)[0]) == len(whole) == RATE + 1
        malcodec.decode_folder(tmp_path / "in", tmp_path / vocoder, vocoder=vocoder)
        assert np.array_equal(soundfile.read(tmp_path / vocoder / "a.wav", dtype="int16")[0], to_pcm(whole))
        heard.append(whole)
    assert not np.array_equal(*heard)


@pytest.mark.parametrize("command", ["decode a.mal", "decode a.base64", "decode a.live", "decode-codes codes.mal"])
def test_the_commands_take_it(coded, speech, tmp_path, monkeypatch, run_cli, command):
    monkeypatch.chdir(tmp_path)
    Path("a.mal").write_bytes(coded[0])
    Path("a.base64").write_bytes(b"\n".join(map(base64.b64encode, coded[1])))
    Path("a.live").write_bytes(b"".join(malcodec.LiveEncoder(RATE).push(speech[: 2 * RATE])))
    Path("codes.mal").write_bytes(malcodec.encode_codes(np.arange(30)))
    for vocoder in VOCODERS:
        assert run_cli(*command.split(), f"{vocoder}.wav", "--vocoder", vocoder).status == 0
    first, second = (soundfile.read(f"{vocoder}.wav")[0] for vocoder in VOCODERS)
    assert len(first) == len(second)
    assert not np.array_equal(first, second)


@pytest.mark.parametrize(
    "call",
    [
        lambda: malcodec.decode(b"", vocoder="best"),
        lambda: malcodec.Decoder(vocoder="best"),
        lambda: malcodec.decode_packets([], vocoder="best"),
        lambda: malcodec.decode_folder("packed", "heard", vocoder="best"),
    ],
)
def test_an_unknown_one_is_refused_at_the_call(call):
    with pytest.raises(malcodec.InputError, match="vocoder must be"):
        call()
