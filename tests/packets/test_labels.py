"""Packets of format version 2, whose label has the bandwidth and the message's mark."""

import base64
import binascii
from dataclasses import replace

import numpy as np
import pytest

import malcodec
from malcodec import StreamError
from malcodec.inbox.sources import given_coded
from malcodec.packets.format import FAR_LAST_SAMPLES, Label, Packet, pack_packet, parse_packet
from tests.inbox.cases import checking_model

RATE, BLOCK = 16000, 2560
pytestmark = pytest.mark.filterwarnings("ignore:data. (no packet|another message)")


@pytest.fixture(scope="module")
def packets(recording, wide_model):
    return malcodec.encode_packets(*recording, packet_bytes=80, wideband=True, model=wide_model)


def silence(model, start, label):
    return pack_packet(model, Packet(start, start + 1, None, b"\0", label))


@pytest.mark.parametrize(
    ("packet", "head"),
    [
        (Packet(5, 8, None, b"abc", Label(False, 42)), "c06005 2a"),
        (Packet(8192, 8272, None, b"abc", Label(True, 0)), "da002000 80"),
        (Packet(2, 5, 12000, b"abc", Label(True, 42)), "e0602ee0 aa"),
        (Packet(33749, 33750, 90 * 60 * RATE, b"abc", Label(True, 127)), "f5265c00 ff"),
    ],
)
def test_each_form_has_its_documented_bytes(wide_model, packet, head):
    data = pack_packet(wide_model, packet)
    assert data[:-2] == bytes.fromhex(head) + b"abc"
    assert parse_packet(wide_model, data) == packet


def test_wideband_packets_play_in_their_places_however_they_come(packets, recording, wide_model):
    whole, rate = malcodec.decode_packets(packets, model=wide_model)
    assert (rate, len(whole)) == (RATE, len(recording[0]))
    assert max(map(len, packets)) <= 80
    assert 0.9 < sum(map(len, packets)) / 299 <= 1
    for spell in (lambda data: data.ljust(112, b"\0"), lambda data: base64.b64encode(data).decode()):
        assert np.array_equal(malcodec.decode_packets(map(spell, packets[::-1]), model=wide_model)[0], whole)
    second = parse_packet(wide_model, packets[1])
    alone, _ = malcodec.decode_packets(packets[1:2], model=wide_model)
    assert len(alone) == second.stop * BLOCK
    assert np.abs(alone[: second.start * BLOCK - 480]).max() < 1e-4
    assert alone[second.start * BLOCK :].std() == pytest.approx(whole[second.start * BLOCK : len(alone)].std(), rel=0.1)
    facts = malcodec.info(packets, model=wide_model, max_seconds=2.99)
    assert [facts[key] for key in ("version", "wideband", "sample_rate", "duration")] == [2, True, RATE, 2.99]
    assert facts["bytes"] == sum(map(len, packets))


def test_the_mark_follows_the_speech_and_the_settings(recording, wide_model):
    def mark(start=0, bitrate=800, size=200):
        packets = malcodec.encode_packets(
            recording[0][start:][:4000], RATE, bitrate, packet_bytes=size, model=wide_model
        )
        return parse_packet(wide_model, packets[0]).label.mark

    assert mark() == mark()
    for name, values in (("start", (0, 8000, 16000)), ("bitrate", (600, 800, 999)), ("size", (99, 150, 200))):
        assert len({mark(**{name: value}) for value in values}) > 1  # two may agree by chance


@pytest.mark.parametrize("change", ["mark", "wideband"])
def test_a_stray_that_fits_a_gap_is_refused_or_set_aside(packets, wide_model, change):
    gap = parse_packet(wide_model, packets[1])
    label = Label(True, gap.label.mark ^ 1) if change == "mark" else Label(False, gap.label.mark)
    ours = [packets[0], *packets[2:]]
    received = [silence(wide_model, gap.start, label), *ours]
    with pytest.raises(StreamError, match="2 messages"):
        malcodec.decode_packets(received, model=wide_model)
    stray, message = given_coded(received, wide_model).messages
    assert message.parts == [parse_packet(wide_model, data) for data in ours]
    assert (message.sample_rate, len(message.missing), len(stray.parts)) == (RATE, 1, 1)


def test_a_model_that_checks_marks_gets_one_that_follows_from_the_message(recording):
    model = checking_model()
    packets = malcodec.encode_packets(*recording, packet_bytes=100, model=model, effort=0)
    parsed = [parse_packet(model, data) for data in packets]
    crc = binascii.crc_hqx(b"".join(part.payload for part in parsed), 0xFFFF) ^ 0xFFFF
    assert {part.label.mark for part in parsed} == {crc & 127}
    assert given_coded(packets[::-1], model).only().whole
    forged = [pack_packet(model, replace(part, label=part.label._replace(mark=(crc + 1) & 127))) for part in parsed]
    with pytest.warns(UserWarning, match="from more than one message"):
        malcodec.decode_packets(forged, model=model)


def test_repeats_win_no_vote_and_a_stray_does_not_count_against_the_limit(wide_model):
    early, late = silence(wide_model, 0, Label(True, 1)), silence(wide_model, 33749, Label(True, 2))
    output, _ = malcodec.decode_packets([early, late, late + bytes(3)], model=wide_model, salvage=True, max_seconds=1)
    assert len(output) == BLOCK


def test_a_message_ends_at_90_minutes(wide_model):
    with pytest.raises(StreamError, match="at least 5400 s"):
        malcodec.decode_packets([silence(wide_model, 33749, Label(True, 0))], model=wide_model, max_seconds=600)
    with pytest.raises(StreamError, match="at most 90"):
        malcodec.decode_packets([silence(wide_model, 33750, Label(True, 0))], model=wide_model)


def test_a_long_wideband_message_keeps_its_exact_length(recording, wide_model):
    clip = np.concatenate([np.zeros(FAR_LAST_SAMPLES, np.int16), recording[0][:12345]])
    packets = malcodec.encode_packets(clip, RATE, wideband=True, model=wide_model)
    assert malcodec.info(packets[-1:], model=wide_model)["samples"] == len(clip)


@pytest.mark.parametrize(("link", "size", "whole"), [("meshtastic", 219, True), ("lorawan", 51, False)])
def test_a_link_carries_wideband(recording, wide_model, link, size, whole):
    messages = malcodec.encode_packets(*recording, link=link, wideband=True, model=wide_model)
    output, rate = malcodec.decode_packets(messages, model=wide_model)
    assert (len(messages) == 1, rate, len(output)) == (whole, RATE, len(recording[0]))
    assert max(map(len, messages)) <= size
