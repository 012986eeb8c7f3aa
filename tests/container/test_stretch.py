"""Decoding from a time on."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import InputError, StreamError
from malcodec.container import decoder as decoder_module
from malcodec.container import format as format_module
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.container.times import parse_time

RATE = 8000


@pytest.fixture(scope="module")
def chunks(speech):
    """Two whole chunks, and a last one of 12.5 s."""
    return read_chunks(malcodec.encode(np.resize(speech, 263841), RATE, 450))


@pytest.fixture(scope="module")
def data(chunks):
    return join(chunks)


@pytest.fixture(scope="module")
def whole(data):
    return malcodec.decode(data)[0]


def join(chunks):
    return b"".join(map(pack_chunk, chunks))


def repeated(chunks, count):
    return join([*(replace(chunks[index % 2], index=index) for index in range(count)), replace(chunks[2], index=count)])


def assert_same_sound(found, expected):
    """The harmonics' phases depend on all that came before, so the levels of every 20 ms are compared."""
    assert len(found) == len(expected)
    levels = [np.sqrt(np.square(each[: len(each) // 160 * 160]).reshape(-1, 160).mean(1)) for each in (found, expected)]
    assert np.linalg.norm(levels[0] - levels[1]) < 0.2 * np.linalg.norm(levels[1])


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("3720", 3720), ("1:02:00", 3720), ("62:00", 3720), (" 0:07.5 ", 7.5), ("00:00:07,250", 7.25), ("100:00:00", 36e4)]
    + [(text, None) for text in ("", "1:60", "1:60:00", "-1", "1:-2", "1:2:3:4", "1:", "nan", "inf", "1,5", "1.5:00")],
)
def test_times_as_people_write_them(text, seconds):
    assert parse_time(text) == seconds


@pytest.mark.parametrize(("start", "seconds"), [(3.001, 1.5), (9.5, 2), (20.48, 1), (32, 5), (31, None), (12.3, 1)])
def test_a_stretch_is_that_part_of_the_whole(data, whole, start, seconds):
    expected = whole[round(start * RATE) :][: seconds and round(seconds * RATE)]
    assert_same_sound(malcodec.decode(data, start=start, seconds=seconds)[0], expected)


def test_near_the_beginning_the_samples_are_the_same(data, whole):
    assert malcodec.decode(data, start="0:01", seconds="0:02")[0] == pytest.approx(whole[RATE : 3 * RATE], abs=1e-4)


def test_ten_hours_in_only_the_chunks_of_the_stretch_are_checked_and_decoded(chunks, whole, monkeypatch):
    long, decoded, checked = repeated(chunks, 3516), [], []
    decode_payload, checksum = decoder_module.decode_payload, format_module.checksum
    monkeypatch.setattr(
        decoder_module,
        "decode_payload",
        lambda *given, **named: decoded.append(given[1].index) or decode_payload(*given),
    )
    monkeypatch.setattr(format_module, "checksum", lambda data: checked.append(data) or checksum(data))
    samples, _ = malcodec.decode(long, start=3500 * 10.24 + 9, seconds=3, max_seconds=3)
    assert (decoded, len(checked)) == ([3500, 3501], 3)
    assert_same_sound(samples, whole[9 * RATE : 12 * RATE])


@pytest.mark.parametrize("size", [1, 700])
def test_the_blocks_of_a_stream_do_not_change_a_stretch(chunks, size):
    data, decoder = repeated(chunks, 6), malcodec.Decoder(start=44, seconds=0.5)
    blocks = [decoder.push(data[first : first + size]) for first in range(0, len(data), size)]
    assert np.array_equal(np.concatenate([*blocks, decoder.flush()]), malcodec.decode(data, start=44, seconds=0.5)[0])


def test_damage_elsewhere_does_no_harm_but_a_missing_chunk_is_noticed(chunks):
    data = bytearray(repeated(chunks, 6))
    expected, _ = malcodec.decode(data, start=44, seconds=0.5)
    data[len(pack_chunk(chunks[0])) + 50] ^= 1
    assert np.array_equal(malcodec.decode(data[:-100], start=44, seconds=0.5)[0], expected)
    with pytest.raises(StreamError, match="found chunk 2"):
        malcodec.decode(join([chunks[0], chunks[2]]), start=25, seconds=1)


@pytest.mark.parametrize(("start", "seconds"), [(9, 3), (13, 1), (19.5, 2), (22.4, 1)])
def test_a_salvage_keeps_the_times_around_a_gap(chunks, start, seconds):
    data = join([chunks[0], chunks[2]])
    expected = malcodec.decode(data, salvage=True)[0][round(start * RATE) :][: seconds * RATE]
    found, _ = malcodec.decode(data, salvage=True, start=start, seconds=seconds)
    assert_same_sound(found + 1e-4, expected + 1e-4)


def test_the_limit_is_on_what_is_returned(data):
    assert len(malcodec.decode(data, start=32, max_seconds=1)[0]) == 263841 - 32 * RATE
    with pytest.raises(StreamError, match="limit is 1 s"):
        malcodec.decode(data, start=31, max_seconds=1)


@pytest.mark.parametrize("start", [33, 50, "1:02:00"])
def test_a_start_past_the_end_names_the_end(data, start):
    with pytest.raises(InputError, match=r"ends at 32\.98 s"):
        malcodec.decode(data, start=start)


@pytest.mark.parametrize(
    "given", [{"start": -1}, {"start": "soon"}, {"start": np.nan}, {"seconds": 0}, {"seconds": True}]
)
def test_a_bad_time_is_named(data, given):
    with pytest.raises(InputError, match=f"{next(iter(given))} must be"):
        malcodec.decode(data, **given)


@pytest.mark.parametrize(("start", "seconds"), [(0.5, 1), (3, 1), (5.5, None)])
def test_packets_give_a_stretch_too(speech, start, seconds):
    packets = malcodec.encode_packets(speech, RATE, 450, packet_bytes=60)
    del packets[3]
    expected = malcodec.decode_packets(packets)[0][round(start * RATE) :][: seconds and seconds * RATE]
    assert_same_sound(malcodec.decode_packets(packets, start=start, seconds=seconds)[0], expected)
    with pytest.raises(InputError, match=r"ends at 7\.10 s"):
        malcodec.decode_packets(packets, start=8)


def test_the_command_seeks_and_leaves_no_file_past_the_end(chunks, tmp_path, run_cli):
    (path := tmp_path / "day.mal").write_bytes(data := repeated(chunks, 400))
    done = run_cli("decode", path, "--start", "1:02:00", "--seconds", "0:02")
    assert done.out.endswith("2.00 s from 1:02:00.00 on\n")
    expected, _ = malcodec.decode(data, start=3720, seconds=2)
    assert soundfile.read(tmp_path / "day.wav")[0] == pytest.approx(expected, abs=1e-4)
    late = run_cli("decode", path, tmp_path / "late.wav", "--start", "2:00:00")
    assert (late.status, "ends at 1:08:28.50" in late.err, (tmp_path / "late.wav").exists()) == (1, True, False)
