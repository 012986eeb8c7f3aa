import numpy as np
import pytest

from malcodec import InputError, StreamError
from malcodec.live.format import Header, pack_packet
from malcodec.live.framing import Splitter


def made_up(size, count, packet_ms=320):
    rng = np.random.default_rng(size)
    return [pack_packet(Header(packet_ms, False, 5), rng.bytes(size - 1)) for _ in range(count)]


@pytest.mark.parametrize(("size", "packet_ms"), [(6, 160), (16, 320), (32, 320), (64, 320), (144, 480)])
@pytest.mark.parametrize("count", [0, 1, 2, 4, 9])
@pytest.mark.parametrize("step", [7, 4096])
def test_the_size_is_found_however_the_bytes_are_cut(size, packet_ms, count, step):
    packets, splitter = made_up(size, count, packet_ms), Splitter(None)
    data = b"".join(packets)
    assert list(splitter.split(data[start : start + step] for start in range(0, len(data), step))) == packets
    assert (splitter.packets, splitter.notes) == (count, [])


@pytest.mark.parametrize(("size", "bitrate", "read"), [(32, None, 1), (48, 1200, 1), (48, None, 5)])
def test_a_known_or_default_size_is_not_waited_for(size, bitrate, read):
    pieces = iter(made_up(size, 9))
    next(Splitter(bitrate).split(pieces))
    assert 9 - len(list(pieces)) == read


@pytest.mark.parametrize("bitrate", [400, 1200, 1600])
@pytest.mark.parametrize("joined", [False, True])
def test_a_wrong_bit_rate_is_corrected(bitrate, joined):
    packets = made_up(32, 9)
    with pytest.raises(InputError, match="32 bytes for 320 ms.*use --bitrate 800"):
        list(Splitter(bitrate).split([b"".join(packets)] if joined else packets))


@pytest.mark.parametrize("bitrate", [None, 1200])
@pytest.mark.parametrize("bit", range(8))
def test_a_damaged_first_header_and_a_cut_end_are_noted(bitrate, bit):
    packets, splitter = made_up(48, 7), Splitter(bitrate)
    packets[0] = bytes([packets[0][0] ^ 1 << bit]) + packets[0][1:]
    assert list(splitter.split([*packets, b"abc"])) == packets
    assert ["3 of 48 bytes" in splitter.notes[0], "1 of 7 packets" in splitter.notes[1]] == [True, True]


@pytest.mark.parametrize("bitrate", [None, 800])
@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize("ruined", [(0,), (1,), (3,), (1, 4)])
def test_noise_in_place_of_an_early_packet_does_not_hide_the_size(bitrate, joined, ruined):
    packets, splitter = made_up(32, 30), Splitter(bitrate)
    for number in ruined:
        packets[number] = bytes(range(number, number + 32))
    assert list(splitter.split([b"".join(packets)] if joined else packets)) == packets
    assert f"{len(ruined)} of 30 packets" in splitter.notes[0]


@pytest.mark.parametrize("bitrate", [None, 800])
def test_payloads_that_hold_the_headers_byte_do_not_halve_the_size(bitrate):
    packets = [pack_packet(Header.of(each[0]), each[1:16] + each[:1] + each[17:]) for each in made_up(32, 9)]
    assert list(Splitter(bitrate).split(packets)) == packets


@pytest.mark.parametrize("data", [bytes(1000), np.random.default_rng(0).bytes(1000), b"abc"])
def test_other_bytes_are_refused(data):
    with pytest.raises(StreamError, match="does not begin with live packets"):
        list(Splitter(None).split([data]))
