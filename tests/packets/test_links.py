"""One message if the words fit, and packets otherwise."""

import base64
from importlib import import_module

import numpy as np
import pytest

import malcodec
from malcodec import InputError
from malcodec.container.format import checksum
from malcodec.model import part_arrays, with_parts
from malcodec.packets.format import parse_packet

RATE = 8000
SIZES = {"meshtastic": 219, "reticulum": 383, "iridium": 270, "lorawan": 51, "sms": 133, "lxmf": 281, "meshcore": 163}


@pytest.mark.parametrize(("link", "size"), SIZES.items())
def test_the_most_speech_in_one_message_is_what_450_bits_a_second_allow(speech, link, size):
    most = int(8 * size / 450 * 100) * RATE // 100
    [message] = malcodec.encode_packets(speech[:most], RATE, link=link, effort=0)
    assert message == malcodec.encode(speech[:most], RATE, link=link.upper(), effort=0)
    assert 0.9 * size < len(message) <= size
    assert np.array_equal(malcodec.decode_packets([message + bytes(5), message])[0], malcodec.decode(message)[0])
    longer = speech[: most + RATE // 5]
    packets = malcodec.encode_packets(longer, RATE, link=link, effort=0)
    assert packets == malcodec.encode_packets(longer, RATE, 450, packet_bytes=size, fill=link == "sms", effort=0)
    with pytest.raises(InputError, match=f"{size} bytes.*encode_packets"):
        malcodec.encode(longer, RATE, link=link, effort=0)


def test_filling_keeps_the_number_of_packets_and_uses_all_of_each(speech):
    plain, full = (
        malcodec.encode_packets(speech, RATE, 450, packet_bytes=126, fill=fill, effort=0) for fill in (None, True)
    )
    assert len(plain) == len(full)
    assert sum(map(len, plain)) <= 450 * 7.1 / 8
    assert 122 <= min(map(len, full)) <= max(map(len, full)) <= 126
    assert malcodec.encode_packets(speech, RATE, 450, link="sms", effort=0) == malcodec.encode_packets(
        speech, RATE, 450, packet_bytes=133, effort=0
    )
    [one] = malcodec.encode_packets(speech[:RATE], RATE, 450, link="sms", fill=True)
    assert 128 < len(one) <= 133


@pytest.mark.parametrize(
    ("link", "settings", "size"),
    [
        ("meshtastic", {}, 100),
        ("reticulum", {}, 100),
        ("reticulum", {"bitrate": 2000}, 250),
        ("meshtastic", {"fill": True}, 219),
        ("sms", {}, 133),
        ("sms", {"fill": False}, 100),
        ("sms", {"bitrate": 600}, 75),
    ],
)
def test_a_short_message_fills_the_packet_only_where_that_is_free_or_asked(speech, link, settings, size):
    word = speech[RATE : 2 * RATE]
    [message] = malcodec.encode_packets(word, RATE, link=link, effort=0, **settings)
    assert message == malcodec.encode(word, RATE, link=link, effort=0, **settings)
    assert 0.93 * size <= len(message) <= size


@pytest.mark.parametrize("clip", [lambda word: word[: RATE // 4], lambda word: np.pad(word, 4 * RATE)])
def test_a_short_message_is_the_size_of_its_file(speech, clip):
    said = clip(speech[RATE : 2 * RATE])
    assert malcodec.encode(said, RATE, link="reticulum", effort=0) == malcodec.encode(said, RATE, effort=0)


def test_a_chosen_rate_is_kept_in_more_packets(speech):
    packets = malcodec.encode_packets(speech[: 3 * RATE], RATE, 2400, link="meshtastic", effort=0)
    assert 0.95 * 900 < sum(map(len, packets)) <= 900
    assert max(map(len, packets)) <= 219
    with pytest.raises(InputError, match="219 bytes at 2400 bit/s"):
        malcodec.encode(speech[: 3 * RATE], RATE, 2400, link="meshtastic")


def test_text_is_base64_that_fits_the_link(speech):
    lines = malcodec.encode_packets(speech, RATE, link="meshtastic", text=True, effort=0)
    assert 150 < max(map(len, lines)) <= 200
    assert [*map(base64.b64decode, lines)] == malcodec.encode_packets(speech, RATE, 450, packet_bytes=150, effort=0)
    assert 150 < len(malcodec.encode(speech[:RATE], RATE, link="sms", text=True, effort=0)) <= 160


def test_filling_a_file_needs_a_link(speech):
    with pytest.raises(InputError, match="give max_bytes"):
        malcodec.encode(speech, RATE, fill=True)


def test_a_lower_bit_rate_fits_more(speech):
    assert len(malcodec.encode(speech, RATE, 240, link="meshtastic")) <= 240 * 7.1 / 8


def test_silence_does_not_count_against_a_message(speech):
    clip = np.concatenate([np.zeros(25 * RATE), speech[: 2 * RATE]])
    [message] = malcodec.encode_packets(clip, RATE, link="meshtastic")
    assert np.array_equal(malcodec.decode_packets([message])[0], malcodec.decode(message)[0])
    assert malcodec.info([message])["duration"] == 27


def test_an_empty_recording_is_one_message():
    assert len(malcodec.decode_packets(malcodec.encode_packets(np.zeros(0), RATE, link="sms"))[0]) == 0


@pytest.mark.parametrize("encode", [malcodec.encode, malcodec.encode_packets])
def test_an_unknown_link_is_refused_with_the_known_ones(speech, encode):
    with pytest.raises(InputError, match="'pigeon'; expected one of meshtastic, reticulum"):
        encode(speech, RATE, link="pigeon")


@pytest.mark.parametrize("fill", ["--fill", "--no-fill"])
def test_the_command_shows_its_way_through_the_packets(samples_folder, tmp_path, run_cli, monkeypatch, fill):
    shown = []

    def bar(items, *, description, show):
        shown.append((description, len(items), show))
        return items

    import_module("malcodec.archive.packet_files")  # or the modules that it loads would keep the stand-in
    monkeypatch.setattr("malcodec._support.progress.progress_bar", bar)
    run_cli("encode", samples_folder / "young-man.wav", tmp_path / "sent", "--packet-bytes", 90, fill, "--effort", 0)
    assert shown == [("encoding", len(list((tmp_path / "sent").iterdir())), True)]


def test_a_model_with_checked_marks_gets_the_mark_of_its_payloads(speech, wide_model):
    model = with_parts(
        wide_model, {"codec": part_arrays(wide_model, "codec") | {"checked_marks": np.array(1, np.int32)}}
    )
    packets = [parse_packet(model, data) for data in malcodec.encode_packets(speech, RATE, model=model, effort=0)]
    assert {packet.label.mark for packet in packets} == {checksum(b"".join(one.payload for one in packets)) % 128}


def test_a_message_that_is_too_long_is_refused_before_any_work():
    unreadable = np.broadcast_to(np.nan, 91 * 60 * RATE)
    with pytest.raises(InputError, match="at most 90 minutes"):
        malcodec.encode_packets(unreadable, RATE)
