from functools import cache

import numpy as np
import pytest

import malcodec
from malcodec import InputError, ModelError, StreamError
from malcodec.live.files import read_talk
from malcodec.live.format import Header, pack_packet
from malcodec.live.framing import Splitter
from malcodec.live.screening import Screen
from malcodec.packets import kiss


@pytest.fixture(scope="module")
def said(talk, recording):
    """`said(bitrate, ...)` gives the packets of 2.8 s of speech."""
    return cache(lambda *settings, **named: talk(recording[0][3000:], 16000, *settings, **named))


@pytest.fixture
def splitter(wide_model):
    return lambda *settings: Splitter(Screen([wide_model]), *settings)


@pytest.fixture
def whole(splitter, wide_model):
    """`whole(pieces, bitrate)` gives each packet that is found, with None for those that are damaged."""
    screen = Screen([wide_model])
    return lambda pieces, bitrate=None: [
        packet if packet and screen.header_of(packet, True) else None for packet in splitter(bitrate).split(pieces)
    ]


def cut(data, step):
    return [data[start : start + step] for start in range(0, len(data), step)]


def flipped(data, percent, seed=0):
    flips = np.packbits(np.random.default_rng(seed).random(8 * len(data)) < percent / 100)
    return (np.frombuffer(data, np.uint8) ^ flips).tobytes()


@pytest.mark.parametrize(
    ("bitrate", "packet_ms", "protect"),
    [
        (300, 160, None),
        (400, 320, None),
        (800, 320, None),
        (2400, 480, None),
        (1200, 320, "loss"),
        (1200, 320, "errors"),
    ],
)
@pytest.mark.parametrize("count", [0, 1, 2, 6])
@pytest.mark.parametrize("step", [1, 7, 4096])
def test_the_size_is_found_however_the_bytes_are_cut(said, splitter, bitrate, packet_ms, protect, count, step):
    packets, finder = said(bitrate, packet_ms, protect=protect)[:count], splitter()
    assert list(finder.split(cut(b"".join(packets), step))) == packets
    assert finder.notes == []


@pytest.mark.parametrize(("sent", "given", "read"), [(800, None, 1), (1200, 1200, 1), (1200, None, 1), (400, None, 2)])
def test_no_packet_waits_but_for_a_small_unknown_size(said, splitter, sent, given, read):
    pieces = iter(said(sent, 320))
    next(splitter(given).split(pieces))
    assert 9 - len(list(pieces)) == read


@pytest.mark.parametrize("bitrate", [400, 1200, 1600])
@pytest.mark.parametrize("step", [1, 32, 4096])
def test_a_wrong_bit_rate_is_corrected(said, splitter, bitrate, step):
    with pytest.raises(InputError, match="32 bytes for 320 ms.*use --bitrate 800"):
        list(splitter(bitrate).split(cut(b"".join(said(800, 320)), step)))


@pytest.mark.parametrize("bitrate", [None, 1200])
@pytest.mark.parametrize("bit", range(8))
def test_a_damaged_first_byte_costs_one_packet_and_a_cut_end_is_noted(said, splitter, bitrate, bit):
    packets, finder = said(1200, 320)[:4], splitter(bitrate)
    packets[0] = bytes([packets[0][0] ^ 1 << bit]) + packets[0][1:]
    assert list(finder.split(cut(b"".join(packets) + b"abc", 1))) == packets
    assert finder.notes == ["the last packet is cut short, at 3 of 48 bytes, and is left out"]


@pytest.mark.parametrize("bitrate", [None, 800])
@pytest.mark.parametrize("step", [1, 4096])
@pytest.mark.parametrize("ruined", [(0,), (1,), (0, 1, 2), (1, 4)])
def test_noise_in_place_of_packets_keeps_their_time(said, splitter, bitrate, step, ruined):
    packets = [bytes(range(n, n + 32)) if n in ruined else packet for n, packet in enumerate(said(800, 320))]
    assert list(splitter(bitrate).split(cut(b"".join(packets), step))) == packets


@pytest.mark.parametrize("bitrate", [None, 700])
@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_link_keeps_its_size(said, splitter, bitrate, seed):
    data = flipped(b"".join(said(700, 320) * 2), 1, seed)
    assert list(splitter(bitrate).split(cut(data, 5))) == cut(data, 28)


@pytest.mark.parametrize("protect", [None, "loss", "errors"])
@pytest.mark.parametrize("step", [1, 4096])
@pytest.mark.parametrize(("dropped", "added"), [(1, 0), (0, 1), (20, 0), (0, 9)])
def test_slipped_bytes_cost_one_packet(said, whole, protect, step, dropped, added):
    packets = said(1200, 320, protect=protect)
    slipped = packets[3][:9] + b"U" * added + packets[3][9 + dropped :]
    data = b"".join([*packets[:3], slipped, *packets[4:]])
    assert whole(cut(data, step)) == [*packets[:3], None, *packets[4:]]


def test_protected_packets_are_found_again_amid_flipped_bits(said, whole):
    data = flipped(b"".join(said(1200, 320, protect="errors")), 2)
    found = whole(cut(data[:110] + data[111:], 1), 1200)
    assert found[:2] + found[4:] == cut(data[:96] + data[192:], 48)


@pytest.mark.parametrize("protect", [None, "loss", "errors"])
@pytest.mark.parametrize("bitrate", [None, 1200])
@pytest.mark.parametrize("missed", [1, 13, 47])
def test_a_listener_joins_in_the_middle_of_a_packet(said, whole, protect, bitrate, missed):
    packets = said(1200, 320, protect=protect)[:4]
    assert whole(cut(b"".join(packets)[missed:], 1), bitrate) == [None] * (missed == 1) + packets[1:]


@pytest.mark.parametrize("length", [500, 8150, 20000])
def test_a_modems_noise_before_the_talk_is_waited_out_and_not_played(said, splitter, length):
    packets, finder = said(1200, 320, protect="errors")[:3], splitter(1200, True)
    assert list(finder.split(cut(b"\x55\xff" * (length // 2) + b"".join(packets), 3000))) == packets
    assert finder.notes == [f"it does not begin with a whole packet, and {length} bytes are left out"]


@pytest.mark.parametrize(("before", "after"), [(800, 400), (800, 700), (800, 1200), (400, 2400), (2400, 400)])
@pytest.mark.parametrize("joined", [False, True])
def test_a_new_bit_rate_loses_nothing(said, splitter, before, after, joined):
    packets = said(before, 320)[:3] + said(after, 320)[3:]
    assert list(splitter(before).split([b"".join(packets)] if joined else packets)) == packets


def test_a_higher_bit_rate_on_a_serial_line_keeps_the_time(said, whole):
    packets = said(800, 320)[:3] + said(1000, 320)[3:]
    found = whole(cut(b"".join(packets), 1), 800)
    assert found[:3] == packets[:3] and found[-5:] == packets[-5:] and len(found) <= len(packets) + 1


@pytest.mark.parametrize("bitrate", [400, 800, 1200])
def test_digital_silence_has_its_own_size(talk, splitter, bitrate):
    packets = talk(np.zeros(8000), 8000, bitrate)
    assert list(splitter().split([b"".join(packets)])) == list(splitter().split(packets)) == packets


@pytest.mark.parametrize("data", [bytes(1000), np.random.default_rng(0).bytes(1000), b"abc", b"\1" * 700])
def test_other_bytes_are_refused(splitter, data):
    with pytest.raises(StreamError, match="does not begin with live packets"):
        list(splitter().split([data]))
    assert read_talk(data) is read_talk(data, "speech-1") is None


def test_a_long_outage_is_not_kept_in_memory(said, splitter):
    finder, packets = splitter(), said(800, 320)
    found = finder.split([packets[0], *[b"\xff" * 320] * 9, packets[1]])
    sizes = [len(finder._data) for _ in found]
    assert len(sizes) == 92 and max(sizes) < 700


@pytest.mark.parametrize("wrap", [bytes, kiss.frame])
@pytest.mark.parametrize("protect", [None, "loss", "errors"])
def test_a_kept_talk_is_read(said, hear, wide_model, wrap, protect):
    packets = said(1200, 320, protect=protect)
    talk = read_talk(b"".join(map(wrap, packets)), wide_model)
    assert (len(talk.slots), talk.concealed, talk.notes, talk.header.protect) == (len(packets), 0, [], protect)
    assert sum(map(len, talk.frames())) == round(100 * talk.seconds) == 32 * len(packets)
    assert np.array_equal(np.concatenate([*talk.play()]), hear(packets))


def test_a_kept_talk_tells_its_bits_its_gaps_and_its_model(said, wide_model):
    packets = said(800, 320)
    talk = read_talk(b"".join([b"?" * 32, *packets[1:4], b"?" * 32, *packets[5:]]))
    assert talk.notes == ["2 of 9 packets are damaged or lost, and were concealed"]
    assert [place for place, payload in enumerate(talk.payloads()) if payload is None] == [0, 4]
    assert all(200 < sum(payload.bits.values()) <= 8 * 31 for payload in filter(None, talk.payloads()))
    with pytest.raises(StreamError, match="the limit is 2 s"):
        malcodec.info(b"".join(packets), max_seconds=2)
    assert malcodec.info(b"".join(packets), model="speech-1")["model"] == wide_model.name
    stranger = Header(320, False, (wide_model.id + 1) % 16)
    for count in 2, 9:
        with pytest.raises(ModelError, match="id ends in"):
            read_talk(b"".join(pack_packet(stranger, packet[1:]) for packet in packets[:count]))
