"""A talk's file, given to what reads streams and packets."""

import json

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.container.format import checksum
from malcodec.inbox.sources import given_coded
from malcodec.packets import kiss

RATE = 8000
BEACON = kiss.frame(bytes(2 * letter for letter in b"APRS  0N0CALL0") + b"\x03\xf0>another station")


def talk(speech, **settings):
    encoder = malcodec.LiveEncoder(RATE, **settings)
    return encoder.push(speech[: 3 * RATE]) + encoder.flush()


@pytest.fixture(scope="module")
def packets(speech):
    return talk(speech)


@pytest.mark.parametrize("settings", [{}, {"wideband": True}, {"bitrate": 1200, "protect": "errors"}])
def test_info_and_decode_know_a_talk_by_any_name(speech, tmp_path, run_cli, settings):
    packets = talk(speech, **settings)
    for name, data in (
        ("a.live", b"".join(packets)),
        ("b", b"".join(packets)),
        ("c", b"".join(map(kiss.frame, packets))),
    ):
        (path := tmp_path / name).write_bytes(data)
        facts = json.loads(run_cli("info", path, "--json").out)
        assert facts == malcodec.info(data)
        assert (facts["packets"], facts["duration"]) == (len(packets), pytest.approx(0.32 * len(packets)))
        assert facts["live"] == {"packet_ms": 320, "protect": settings.get("protect"), "concealed": 0}
        assert sum(facts["bits"].values()) == 8 * len(data)
    assert "of 320 ms" in run_cli("info", tmp_path / "a.live").out
    assert run_cli("decode", tmp_path / "b", tmp_path / "plain.wav").status == 0
    run_cli("decode", tmp_path / "a.live", "--live")
    assert np.array_equal(*(soundfile.read(tmp_path / name)[0] for name in ("plain.wav", "a.wav")))


def test_a_stretch_of_a_talk(packets):
    [message] = given_coded(b"".join(packets)).messages
    whole, part = message.decode()[0], message.decode(start=1, seconds=0.5)[0]
    assert part.std() == pytest.approx(whole[RATE : RATE + 4000].std(), rel=0.1)
    assert (len(part), len(message.decode(start=2.5)[0])) == (4000, len(whole) - 20000)


def test_a_stretch_is_in_its_place_after_the_packets_change_their_duration(packets, speech):
    [message] = given_coded(b"".join([*packets, *talk(speech, packet_ms=160)])).messages
    whole, part = message.decode()[0][4 * RATE : 6 * RATE], message.decode(start=4, seconds=2)[0]
    assert part.reshape(10, -1).std(axis=1) == pytest.approx(whole.reshape(10, -1).std(axis=1), rel=0.15, abs=0.002)


@pytest.mark.parametrize(("packet_ms", "flags"), [(160, []), (320, ["--salvage"])])
def test_a_silent_talk_is_not_taken_for_text(tmp_path, run_cli, packet_ms, flags):
    (path := tmp_path / "a.live").write_bytes(b"".join(talk(np.zeros(3 * RATE), packet_ms=packet_ms)))
    assert run_cli("decode", path, *flags).status == 0
    assert malcodec.info(path.read_bytes())["live"]["packet_ms"] == packet_ms


def test_damage_is_told_and_keeps_its_time(packets):
    received = given_coded(b"".join([*packets[:3], packets[3][:-1] + bytes([packets[3][-1] ^ 1]), *packets[4:]]))
    with pytest.warns(UserWarning, match=f"1 of {len(packets)} packets"):
        message = received.only()
    assert (sum(message.pieces(None, len)), message.missing) == (32 * len(packets), [(0.96, 1.28)])


def test_a_file_that_is_only_named_as_a_talk(tmp_path, run_cli):
    (tmp_path / "talk.live").write_bytes(bytes(range(128, 256)))
    assert "no live packets in it" in run_cli("info", tmp_path / "talk.live").err


@pytest.mark.parametrize(
    ("name", "before"),
    [("a", b"end of a frame"), ("a", b"\xc0\x01\x20\xc0"), ("a", BEACON * 20), ("a.kiss", BEACON * 1000)],
    ids=["joined late", "a command", "beacons", "many beacons"],
)
def test_a_talk_in_kiss_frames_is_known_after_whatever_a_tnc_gave_first(packets, tmp_path, run_cli, name, before):
    (path := tmp_path / name).write_bytes(before + b"".join(map(kiss.frame, packets)))
    facts = json.loads(run_cli("info", path, "--json").out)
    assert (facts["packets"], facts["live"]["concealed"]) == (len(packets), 0)
    assert f"from {len(packets)} packets" in run_cli("decode", path, "--live").out


def test_a_frame_with_a_messages_checksum_by_chance_does_not_make_a_talk_a_message(speech):
    packets = talk(speech, bitrate=1200, protect="errors")
    body = packets[4][:-2]
    packets[4] = body + (checksum(body) ^ malcodec.load_model().id).to_bytes(2)
    assert malcodec.info(b"".join(map(kiss.frame, packets)))["live"]["concealed"] == 0
