"""The C decoder plays files and packets as the Python does, whatever has happened to them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soxr

import malcodec
from bench.portable.library import NUMBERS, Library, LibraryError, decibels
from malcodec.codec.synthesiser import DEFAULT_VOCODER
from malcodec.container.format import pack_chunk
from malcodec.container.links import LINKS
from malcodec.container.reader import read_chunks

GOLDEN = Path(__file__).parents[1] / "golden"
NARROW, WIDE, CHUNKS, OLD = (
    (GOLDEN / f"{name}.mal").read_bytes() for name in ("v2-narrow", "v2-wide", "v2-chunks", "mid")
)
PACKETS, OLD_PACKETS = (
    [*map(bytes.fromhex, (GOLDEN / name).read_text().split())] for name in ("v2-packets.hex", "packets.hex")
)
FIRST, SILENT, LAST = read_chunks(CHUNKS)
pytestmark = pytest.mark.filterwarnings("ignore:data:UserWarning")  # Python tells of each loss


@pytest.fixture(scope="module")
def library(make):
    return Library(make("libmalcodec.so"), make("models/speech-2.bin").read_bytes())


def chunks(*parts):
    return b"".join(map(pack_chunk, parts))


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]


def check_like_python(library, coded, **settings):
    decode = malcodec.decode if isinstance(coded, bytes) else malcodec.decode_packets
    (expected, rate), (samples, facts) = decode(coded, **settings), library.decode(coded, **settings)
    assert (facts["sample_rate"], facts["samples"], len(samples)) == (rate, len(expected), len(expected))
    assert not expected.size or decibels(samples, np.rint(32768 * expected)) > 40
    return facts


@pytest.mark.parametrize(
    "coded",
    [
        WIDE + bytes(300),
        (GOLDEN / "v2-tags.mal").read_bytes(),
        [],
        [NARROW, NARROW + bytes(9)],
        [*PACKETS[::-1], PACKETS[0] + bytes(40)],
    ],
    ids=["padded", "tags", "no packets", "whole message", "shuffled and repeated"],
)
def test_what_is_whole_plays_without_salvage(library, coded):
    facts = check_like_python(library, coded)
    assert (facts["skipped"], facts["lost_samples"]) == (0, 0)


@pytest.mark.parametrize(("bitrate", "wideband"), [(1200, True), (1600, False), (2400, True)])
@pytest.mark.parametrize("vocoder", ["classic", "neural"])
def test_many_residual_codes_play_as_in_python(library, recording, bitrate, wideband, vocoder):
    check_like_python(library, library.encode(*recording, bitrate, wideband=wideband), vocoder=vocoder)


def test_empty_recordings_and_the_path_alone(library):
    assert check_like_python(library, malcodec.encode(np.zeros(0), 8000))["has_end"]
    assert check_like_python(library, 2 * malcodec.encode_packets(np.zeros(0), 8000))["has_end"]
    check_like_python(library, WIDE, path_only=True)
    assert decibels(library.decode(WIDE, path_only=True)[0], library.decode(WIDE)[0]) < 40


@pytest.mark.parametrize("vocoder", ["classic", "neural"])
@pytest.mark.parametrize("kept", [[0, -1], [1], [-1]], ids=str)
def test_missing_packets_are_silence(library, recording, kept, vocoder):
    packets = library.encode_packets(*recording, 450, packet_bytes=50, wideband=True)
    arrived = [packets[number] for number in kept]
    facts = check_like_python(library, arrived, vocoder=vocoder)
    assert facts["lost_samples"] > 0 and facts["has_end"] == (-1 in kept)
    assert (facts["pieces"], facts["coded_bytes"]) == (len(kept), sum(map(len, arrived)))


FAULTS = {
    "a changed chunk": (flipped(CHUNKS, 30), "damaged"),
    "a lost end": (chunks(FIRST), "damaged"),
    "chunks out of order": (chunks(LAST, FIRST, SILENT), "damaged"),
    "a repeat and junk": (chunks(FIRST, FIRST) + b"junk" + chunks(LAST), "damaged"),
    "a payload that does not decode": (chunks(replace(FIRST, payload=b"\7\7\7"), SILENT, LAST), "damaged"),
    "a chunk of another bandwidth": (chunks(FIRST, replace(SILENT, wideband=False), LAST), "damaged"),
    "one chunk among other bytes": (b"From: me\n" + NARROW + b"\nend", "not_speech"),
    "a changed packet": ([PACKETS[0], flipped(PACKETS[1], 9)], "damaged"),
    "a packet of another model": ([OLD_PACKETS[0], *PACKETS], "mixed"),
    "a shorter whole message": ([WIDE, *PACKETS], "mixed"),
    "a longer whole message": ([PACKETS[0], NARROW], "mixed"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_an_error_that_salvage_passes_over(library, fault):
    coded, error = FAULTS[fault]
    with pytest.raises(LibraryError, match=error):
        library.decode(coded)
    assert check_like_python(library, coded, salvage=True)["skipped"]


def test_a_salvage_stops_where_a_second_recording_begins(library):
    coded = chunks(FIRST, replace(SILENT, index=0), SILENT, LAST)
    with pytest.raises(LibraryError, match="damaged"):
        library.decode(coded)
    samples, facts = library.decode(coded, salvage=True)
    assert facts["skipped"] and np.array_equal(samples, library.decode(chunks(FIRST), salvage=True)[0])


@pytest.mark.parametrize("salvage", [False, True])
@pytest.mark.parametrize(
    ("coded", "error"),
    [
        (b"", "not_speech"),
        (b"RIFF" + bytes(40), "not_speech"),
        ((GOLDEN / "codes-path.mal").read_bytes(), "not_speech"),
        (b"\xb0" + NARROW[1:], "too_new"),
        (NARROW[:-1], "damaged"),
        (chunks(replace(read_chunks(WIDE)[0], wideband=False, count=9999)), "damaged"),
        ([b"", flipped(PACKETS[0], 5)], "damaged"),
        (OLD, "wrong_model"),
        (OLD_PACKETS[:1], "wrong_model"),
        ([packet[:-1] + bytes([packet[-1] ^ 1]) for packet in PACKETS], "wrong_model"),
    ],
    ids=range(10),
)
def test_what_cannot_be_played_says_why(library, coded, error, salvage):
    with pytest.raises(LibraryError, match=error):
        library.decode(coded, salvage=salvage)


def test_late_damage_comes_after_the_samples_before_it_whose_rate_is_still_known(library):
    coded, samples = chunks(FIRST, replace(SILENT, payload=b"\7\7\7"), LAST), np.empty(1 << 20, np.int16)
    with library.made("decoder") as decoder:
        library.call("decoder_open", decoder, coded, len(coded))
        facts = library.facts("decoder", decoder)
        assert 10 < library.call("decode", decoder, samples) / facts["sample_rate"] < 10.24
        assert library.facts("decoder", decoder) == facts
        with pytest.raises(LibraryError, match="damaged"):
            library.call("decode", decoder, samples)
        library.call("decoder_open", decoder, WIDE, len(WIDE))
        assert library.call("decode", decoder, samples) == len(library.decode(WIDE)[0])


def test_too_many_packets_are_not_blamed_on_the_caller(library):
    with pytest.raises(LibraryError, match="too_long"):
        library.decode([b"\xff"] * 65537)


def test_the_default_vocoder_is_the_pythons(library):
    assert library.decode(WIDE)[1]["vocoder"] == NUMBERS[DEFAULT_VOCODER]
    assert library.decode_live([])[1]["vocoder"] == NUMBERS[DEFAULT_VOCODER]


def test_no_single_changed_bit_is_played(library):
    for bit in range(8 * len(NARROW)):
        with pytest.raises(LibraryError):
            library.decode((int.from_bytes(NARROW) ^ 1 << bit).to_bytes(len(NARROW)))


def test_the_length_is_known_and_limited_before_any_audio(library):
    for coded in NARROW, PACKETS:
        assert len(library.decode(coded, max_ms=2000)[0]) in (16000, 32000)
        with pytest.raises(LibraryError, match="too_long"):
            library.decode(coded, max_ms=1999)
    far = chunks(FIRST, replace(LAST, index=1_000_000))  # a gap of more than an hour is cut to one chunk
    assert library.decode(far, salvage=True)[1]["samples"] == library.decode(CHUNKS)[1]["samples"]


def test_the_audio_does_not_depend_on_the_blocks_or_on_the_recording_before(library):
    expected = library.decode(WIDE)[0]
    assert np.array_equal(library.decode(WIDE, block=77)[0], expected)
    with library.made("decoder") as decoder:
        for coded, room in (CHUNKS, 5000), (NARROW, 99), (WIDE, 30000):
            library.call("decoder_open", decoder, coded, len(coded))
            count = library.call("decode", decoder, samples := np.empty(room, np.int16))
    assert np.array_equal(samples[:count], expected)


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000])
def test_the_output_is_resampled_as_soxr_does_it(library, rate):
    # The two filters differ only at the band's edge, so the figure depends on the sound, which is held fixed.
    decode = partial(library.decode, WIDE, vocoder="classic")
    samples, facts = decode(sample_rate=rate)
    assert facts["sample_rate"] == rate and facts["samples"] == len(samples)
    assert decibels(samples, soxr.resample(decode()[0].astype(float), 16000, rate)) > 40


def test_settings_are_checked(library):
    for settings in {"bitrate": 800}, {"sample_rate": 3999}, {"salvage": 2}, {"vocoder": 3}, {"max_ms": -1}:
        with pytest.raises(LibraryError, match="bad_setting"):
            library.decode(NARROW, **settings)
    with library.made("decoder") as decoder, pytest.raises(LibraryError, match="bad_argument"):
        library.call("decode", decoder, np.empty(9, np.int16))


def test_the_links_are_the_pythons_and_each_error_has_its_own_message(library):
    c = library.c
    assert [c.malcodec_link_name(index) for index in range(len(LINKS) + 1)] == [*map(str.encode, LINKS), None]
    for name, link in LINKS.items():
        keys = "link_bytes", "link_characters", "fill", "text_pause_ms"
        facts = [c.malcodec_link_get(c.malcodec_link_index(name.encode()), NUMBERS[key]) for key in keys]
        assert facts == [*link[:3], 1000 * link.text_gap]
        assert (c.malcodec_link_bytes(name.upper().encode()), c.malcodec_link_characters(name.encode())) == link[:2]
    assert c.malcodec_link_bytes(b"sm") == c.malcodec_link_bytes(b"smss") == c.malcodec_link_bytes(None) < 0
    assert len({c.malcodec_strerror(-error) for error in range(19)}) == 19
