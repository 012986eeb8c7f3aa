"""Packets: their size, their independence, and what happens to bad ones. What is about one version names its model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import malcodec
from malcodec import InputError, ModelError, StreamError
from malcodec.model import model_format, part_arrays, with_parts
from malcodec.packets.format import FAR_LAST_SAMPLES, Packet, pack_packet, parse_packet
from malcodec.packets.plan import plan_packets
from tests.golden import version_1

RATE, BLOCK = 8000, 1280
pytestmark = pytest.mark.filterwarnings("ignore:data. (no packet|another message)")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


@pytest.fixture(scope="module")
def model():
    return malcodec.load_model()


@pytest.fixture(scope="module")
def first_model():
    return malcodec.load_model("speech-1")


@pytest.fixture(scope="module")
def other(model):
    """A model of the same version as `model`, with another id."""
    other = with_parts(model, {"codec": {**part_arrays(model, "codec"), "extra": np.ones(1)}})
    other.name = "other"
    return other


@pytest.fixture(scope="module")
def packets(speech):
    return malcodec.encode_packets(speech, RATE, 600, packet_bytes=100)


def loudness(samples):
    return samples[: len(samples) // 640 * 640].reshape(-1, 640).std(axis=1)


@pytest.mark.parametrize(("bitrate", "packet_bytes"), [(150, 50), (300, 200), (800, 50), (800, 219), (2400, 340)])
def test_packets_keep_to_their_size_and_to_the_bit_rate(speech, model, bitrate, packet_bytes):
    clip = np.resize(speech, 14 * RATE + 3)
    packets = malcodec.encode_packets(clip, RATE, bitrate, packet_bytes=packet_bytes)
    sizes = np.array([len(packet) for packet in packets])
    assert sizes.max() <= packet_bytes
    assert sizes.min() > 0.4 * sizes.max()
    assert 0.9 <= 8 * sizes.sum() / (len(clip) / RATE) / bitrate <= 1
    assert all(
        len(packet) - len(parse_packet(model, packet).payload) <= 6 + model_format(model).label_bytes
        for packet in packets
    )
    assert len(malcodec.decode_packets(packets)[0]) == len(clip)


def test_order_and_repeats_change_nothing(packets, speech):
    expected, rate = malcodec.decode_packets(packets)
    assert rate == RATE
    assert np.corrcoef(loudness(expected), loudness(speech))[0, 1] > 0.9
    assert np.array_equal(malcodec.decode_packets(iter(packets[::-1] + packets[1:3]))[0], expected)
    assert len(malcodec.decode_packets([])[0]) == 0


def test_each_packet_plays_alone_in_its_place_without_a_click(packets, model):
    whole, _ = malcodec.decode_packets(packets)
    for data in packets:
        packet = parse_packet(model, data)
        start, stop = packet.start * BLOCK, packet.total or packet.stop * BLOCK
        alone, _ = malcodec.decode_packets([data])
        assert len(alone) == stop
        assert np.abs(alone[: max(start - 240, 0)]).max(initial=0) < 1e-4
        assert np.corrcoef(loudness(alone[start:]), loudness(whole[start:stop]))[0, 1] > 0.9
        assert packet.total or alone[-1] == 0


def test_a_gap_in_a_loud_vowel_is_entered_and_left_gradually(model):
    vowel = sum(0.2 / order * np.sin(2 * np.pi * 120 * order * np.arange(3 * RATE) / RATE) for order in range(1, 6))
    first, missing, *rest = malcodec.encode_packets(vowel, RATE, 800, packet_bytes=60)
    output, _ = malcodec.decode_packets([first, *rest])
    gap = parse_packet(model, missing)
    steps = np.abs(np.diff(output))
    for edge in (gap.start * BLOCK, gap.stop * BLOCK):
        assert steps[edge - 320 : edge + 320].max() <= 1.5 * steps[400 : gap.start * BLOCK - 320].max()
    assert np.abs(output[gap.start * BLOCK + 240 : gap.stop * BLOCK - 240]).max() < 1e-4


def test_a_long_message_keeps_its_exact_length(speech):
    clip = np.concatenate([np.zeros(FAR_LAST_SAMPLES, np.float32), speech[:12345]])
    packets = malcodec.encode_packets(clip, RATE, 600)
    output, _ = malcodec.decode_packets(packets[-3:])
    assert sum(map(len, packets)) < 400
    assert len(output) == len(clip)
    assert output[-12345:].std() == pytest.approx(speech[:12345].std(), rel=0.2)


@pytest.mark.parametrize(
    ("start", "stop", "total", "head"),
    [
        (5, 8, None, "006005"),
        (8192, 8272, None, "1a002000"),
        (2, 5, 6000, "20601770"),
        (1638, 1639, 1 << 21, "30200000"),
    ],
)
def test_each_form_has_its_documented_bytes(first_model, start, stop, total, head):
    packet = Packet(start, stop, total, b"abc")
    data = pack_packet(first_model, packet)
    assert data[:-2] == bytes.fromhex(head) + b"abc"
    assert parse_packet(first_model, data) == packet


@pytest.mark.parametrize(
    ("packet", "message"),
    [
        (Packet(2_000_000, 2_000_001, None, b"\0"), "at most 90"),
        (Packet(0, 127, None, b"\0"), "1 to 80"),
        (Packet(4, 4, None, b"\0"), "1 to 80"),
        (Packet(0, 9, 100, b"\0"), "from 0 on"),
    ],
)
def test_absurd_places_are_refused(model, packet, message):
    with pytest.raises(StreamError, match=message):
        malcodec.decode_packets([pack_packet(model, packet)])


def test_every_flipped_bit_and_truncation_is_refused(packets, model):
    data = packets[1]
    flipped = [(int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    for broken in [*flipped, *(data[:size] for size in range(len(data))), data + b"\0"]:
        with pytest.raises(StreamError):
            parse_packet(model, broken)


def test_a_damaged_packet_is_named_or_skipped(packets):
    received = [packets[0], packets[1][:-1], *packets[2:]]
    with pytest.raises(StreamError, match="packet 1 .* damaged"):
        malcodec.decode_packets(received)
    expected, _ = malcodec.decode_packets([packets[0], *packets[2:]])
    with pytest.warns(UserWarning) as caught:
        assert np.array_equal(malcodec.decode_packets(received, salvage=True)[0], expected)
    assert [str(each.message).split()[1:4] for each in caught] == [["packet", "1", "cannot"], ["no", "packet", "for"]]
    with pytest.raises(StreamError, match="nothing can be salvaged"):
        malcodec.decode_packets(received[1:2], salvage=True)


def test_version_1_tells_messages_apart_by_their_places():
    packets, [stray] = version_1.packets("dashwood-24000"), version_1.packets("stray")
    for overlapping_or_past_the_end in [*packets, stray], [stray, packets[-2]]:
        with pytest.raises(StreamError, match="2 messages"):
            malcodec.decode_packets(overlapping_or_past_the_end)
    expected, _ = malcodec.decode_packets(packets)
    assert np.array_equal(malcodec.decode_packets([*packets, stray], salvage=True)[0], expected)


def test_the_wrong_model_is_named(packets, model, other):
    foreign = [pack_packet(other, parse_packet(model, data)) for data in packets]
    with pytest.raises(ModelError, match=f"{other.id:04x}.*{model.name}"):
        malcodec.decode_packets(foreign)


def test_padded_packets_decode_and_their_repeats_are_known(packets, model, other):
    padded = [packet.ljust(112, b"\0") for packet in packets]
    assert np.array_equal(malcodec.decode_packets(padded + packets[:2])[0], malcodec.decode_packets(packets)[0])
    assert malcodec.info(padded) == malcodec.info(packets)
    with pytest.raises(ModelError, match=f"id {other.id:04x}"):
        malcodec.decode_packets([pack_packet(other, parse_packet(model, data)) + bytes(9) for data in packets])


@pytest.mark.parametrize("zeros", [1, 3])
def test_a_packets_own_final_zeros_are_not_taken_for_padding(first_model, zeros):
    silences = (Packet(0, -(-total // BLOCK), total, b"\0") for total in range(1, 80 * BLOCK))
    packet = next(packet for packet in silences if pack_packet(first_model, packet).endswith(bytes(zeros)))
    for padding in (0, 1, 40):
        assert len(malcodec.decode_packets([pack_packet(first_model, packet) + bytes(padding)])[0]) == packet.total


def test_info_accounts_for_the_packets_that_came(packets, speech):
    whole, part = malcodec.info(packets), malcodec.info([packets[0], packets[2]])
    assert (whole["samples"], whole["packets"], whole["missing"]) == (len(speech), len(packets), [])
    assert sum(whole["bits"].values()) == 8 * whole["bytes"] == 8 * sum(map(len, packets))
    assert [sentence.split()[2] for sentence in part["missing"]] == ["for", "after"]


def test_info_on_one_packet_gives_its_own_length_and_rate(packets, model):
    facts, packet = malcodec.info(packets[2]), parse_packet(model, packets[2])
    assert facts["duration"] == pytest.approx(0.16 * (packet.stop - packet.start))
    assert facts["bitrate"] == pytest.approx(8 * len(packets[2]) / facts["duration"])


def test_the_usual_mix_ups_are_explained(packets, speech):
    with pytest.raises(InputError, match="list of bytes"):
        malcodec.decode_packets(packets[0])
    with pytest.raises(StreamError, match="2 messages"):
        malcodec.decode_packets([packets[0], malcodec.encode(speech[:800], RATE)])
    with pytest.raises(InputError, match="50 or more; got 49"):
        malcodec.encode_packets(speech, RATE, packet_bytes=49)


@seeded
@given(st.lists(st.floats(0.5, 500), min_size=1, max_size=300), st.integers(1, 5000), st.integers(50, 400))
def test_a_plan_covers_the_message_with_packets_of_legal_length(needs, total_bytes, packet_bytes):
    spans = plan_packets(np.array(needs), np.sin(needs) * 30, total_bytes, packet_bytes)
    assert [block for span in spans for block in range(*span)] == list(range(len(needs)))
    assert all(1 <= stop - start <= 80 for start, stop in spans)


def test_a_plan_is_even_unless_a_quiet_cut_is_near():
    level = np.zeros(60)
    assert plan_packets(np.ones(60), level, 450, 200) == [(0, 20), (20, 40), (40, 60)]
    level[[22, 55]] = -30
    assert plan_packets(np.ones(60), level, 450, 200) == [(0, 22), (22, 41), (41, 60)]
