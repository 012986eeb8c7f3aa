import numpy as np
import pytest

from malcodec import InputError, LiveDecoder, LiveEncoder, StreamError
from malcodec.live.format import PACKET_MS, PROTECTIONS, Header, has_odd_parity, packet_size, with_odd_parity
from malcodec.live.protection import Packet, error_code, pack, payload_sizes, readings

PACKET = 2560  # samples


@pytest.fixture(scope="module")
def sent(talk, recording):
    """Packets of 48 bytes under each protection."""
    return {protect: talk(*recording, 1200, wideband=False, protect=protect) for protect in PROTECTIONS}


@pytest.fixture
def listen(wide_model):
    """`listen(packets)` gives all the samples, and the counts of packets: in all, concealed and repaired."""

    def decode(packets, **settings):
        decoder = LiveDecoder(model=wide_model, **settings)
        samples = np.concatenate([*map(decoder.push, packets), decoder.flush()])
        return samples, (decoder.packets, decoder.concealed, decoder.repaired)

    return decode


def without(packets, *lost):
    return [None if place in lost else packet for place, packet in enumerate(packets)]


def flipped(packet, places):
    return (int.from_bytes(packet) ^ sum(1 << int(place) for place in places)).to_bytes(len(packet))


@pytest.mark.parametrize("protect", PROTECTIONS)
@pytest.mark.parametrize("packet_ms", PACKET_MS)
def test_packets_read_back_and_are_a_later_version_to_release_2(protect, packet_ms):
    header, rng = Header(packet_ms, packet_ms == 320, 11, protect), np.random.default_rng(0)
    for size in [*header.sizes[:-1:5], header.sizes[-1]]:
        packet = Packet(header, *map(rng.bytes, payload_sizes(protect, size)), size % 8 * (protect == "loss"))
        data = pack(packet, size)
        assert len(data) == size and has_odd_parity(data) and Header.of(data[0]).packet_ms == 0
        assert list(readings(data, mend=False)) == [packet]


@pytest.mark.parametrize("protect", PROTECTIONS)
@pytest.mark.parametrize(("bitrate", "packet_ms", "wideband"), [(600, 160, False), (2400, 480, True)])
def test_the_bit_rate_counts_every_byte(talk, listen, recording, levels, protect, bitrate, packet_ms, wideband):
    packets = talk(recording[0][:23040], 16000, bitrate, packet_ms, wideband, protect=protect)
    assert [len(packet) for packet in packets] == [packet_size(bitrate, packet_ms)] * (
        1440 // packet_ms + (protect == "loss")
    )
    heard, counts = listen(packets, protect=protect)
    assert counts == (len(packets), 0, 0)
    assert np.corrcoef(levels(recording[0][:23040], 320), levels(heard, 320 if wideband else 160)[:72])[0, 1] > 0.8


def test_protection_against_loss_is_one_packet_behind(wide_model, sent):
    decoder = LiveDecoder(model=wide_model, protect="loss")
    assert [len(decoder.push(packet)) for packet in without(sent["loss"][:4], 2)] == [0, PACKET - 80, PACKET, PACKET]
    assert len(decoder.flush()) == PACKET + 80


@pytest.mark.parametrize("lost", [(0,), (3,), (1, 3, 5, 7), (9,)])
def test_a_spare_stands_in_for_a_lost_packet(sent, listen, levels, lost):
    (whole, _), (heard, counts) = listen(sent["loss"]), listen(without(sent["loss"], *lost))
    assert counts == (11, 0, len(lost))
    assert np.abs(levels(whole) - levels(heard))[levels(whole) > -45].mean() < 1.5


@pytest.mark.parametrize("count", [2, 7, 8, 9])
def test_of_several_lost_in_a_row_the_last_is_repaired(sent, listen, count):
    assert listen(without(sent["loss"], *range(1, 1 + count)))[1] == (11, count - 1, 1)


@pytest.mark.parametrize("lost", [(3,), (2, 3, 4), (1, 5, 6)])
def test_losses_that_nobody_reports_are_found(sent, listen, lost):
    told = without(sent["loss"], *lost)
    (expected, counts), (heard, found) = listen(told), listen(filter(None, told))
    assert np.array_equal(heard, expected) and found == counts


def test_nothing_is_played_twice_or_made_up(sent, listen, talk, recording):
    packets, other = sent["loss"], talk(recording[0][16000:32000], 16000, 1200, wideband=False, protect="loss")
    assert listen([*packets[:4], None, *packets[4:6]])[1] == (7, 1, 0)  # the caller gave up too soon
    assert listen([*packets[:3], *other[:3]])[1] == (6, 0, 0)  # another talker
    wide = talk(recording[0][:16000], 16000, 1200, wideband=True, protect="loss")
    assert listen([*packets[:3], *wide[:3]])[1] == (6, 0, 1)  # with other settings, which take two packets
    assert listen([*packets[:3], *packets[2:4]])[1] == (4, 0, 0)  # a repeat
    assert listen(packets[4:6])[1] == (2, 0, 0)  # a late listener


@pytest.mark.parametrize("given", [None, "errors"])
def test_flipped_bits_are_mended_header_and_all(sent, listen, given):
    rng, capacity = np.random.default_rng(0), error_code(48).capacity
    scattered = (
        [*rng.choice(368, capacity - 3, replace=False), 370, 374, 375, *range(376, 384, 1 + n)] for n in range(10)
    )
    bursts = (range(start, start + 40) for start in np.linspace(344, 0, 10).astype(int))
    for places in scattered, bursts:
        heard, counts = listen(map(flipped, sent["errors"], places), protect=given)
        assert np.array_equal(heard, listen(sent["errors"])[0]) and counts == (10, 0, 10)


def test_what_cannot_be_mended_is_concealed(sent, listen):
    packets, rng, capacity = sent["errors"], np.random.default_rng(0), error_code(48).capacity
    ruined = [flipped(packets[4], rng.choice(376, capacity + 1 + extra, replace=False)) for extra in range(40)]
    ruined += [packets[4][:size] for size in (1, 2, 24, 47)] + [packets[4] + bytes(200), bytes(48)]
    heard, counts = listen([*packets[:2], *ruined, *packets[2:4]])
    assert counts == (50, 46, 0)
    assert np.array_equal(heard, listen([*packets[:2], *[None] * 46, *packets[2:4]])[0])


def test_another_protection_is_followed_from_its_second_packet(sent, packets, listen):
    heard, counts = listen([*packets[:3], *sent["loss"][3:6], *sent["errors"][6:9]])
    assert len(heard) == 9 * PACKET and counts == (9, 2, 0)


@pytest.mark.parametrize(("found", "given"), [(None, "loss"), ("loss", "errors"), ("errors", "loss")])
def test_a_decoder_that_is_told_the_protection_names_another(sent, packets, listen, found, given):
    with pytest.raises(StreamError, match=f"have {f'protection against {found}' if found else 'no'}.*expected {given}"):
        listen(sent.get(found, packets), protect=given)


def test_the_unused_first_bytes_are_a_later_version(sent, listen):
    unused = set(range(0, 64, 2)) - {0x12, 0x14, 0x16, 0x18}
    for byte in unused:
        assert [each.header.packet_ms for each in readings(with_odd_parity(byte, sent["loss"][1][1:]), True)] == [0]
    with pytest.raises(StreamError, match="later release"):
        listen(with_odd_parity(0x20, packet[1:]) for packet in sent["loss"])


def test_bad_protections_are_named(wide_model):
    with pytest.raises(InputError, match="'loss', 'errors' or None; got 'fec'"):
        LiveEncoder(8000, model=wide_model, protect="fec")
    with pytest.raises(InputError, match="'loss', 'errors' or None; got True"):
        LiveDecoder(model=wide_model, protect=True)
    with pytest.raises(InputError, match="against loss needs 600 bit/s or more; got 450"):
        LiveEncoder(8000, 450, model=wide_model, protect="loss")
