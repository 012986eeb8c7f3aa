import numpy as np
import pytest

from malcodec import InputError, LiveDecoder, LiveEncoder, ModelError, StreamError
from malcodec.codec.live_payload import LivePayloadDecoder
from malcodec.container.budget import frame_levels
from malcodec.live import decoder as decoder_module
from malcodec.live.format import Header, pack_packet
from malcodec.live.guard import LevelGuard
from malcodec.model import part_arrays, with_parts

PACKET = 2560  # samples


def without(packets, *lost):
    return [None if place in lost else packet for place, packet in enumerate(packets)]


def flipped(packet, bit):
    return (int.from_bytes(packet) ^ 1 << 8 * len(packet) - 1 - bit).to_bytes(len(packet))


def reheaded(packet, **fields):
    return pack_packet(Header.of(packet[0])._replace(**fields), packet[1:])


@pytest.fixture(scope="module")
def vowel(talk):
    """Six packets of a loud steady hum, in which any click stands out."""
    phase = 2 * np.pi * 130 * np.arange(6 * PACKET) / 8000
    return talk(0.1 * sum(np.sin(order * phase) / order for order in range(1, 6)), 8000, 2400, denoise=False)


def test_a_loss_leaves_the_next_packets_their_speech(packets, hear, levels):
    whole, lossy = levels(hear(packets)), levels(hear(without(packets, 3)))
    assert len(whole) == len(lossy)
    assert np.array_equal(whole[:47], lossy[:47])
    assert np.abs(whole - lossy)[65:80].mean() < 4
    assert np.abs(whole - lossy)[80:].mean() < 1


def test_nothing_clicks_at_a_loss_or_at_either_end(vowel, hear):
    def sharpest(samples):
        return np.abs(np.diff(np.pad(samples, 2), 2)).max()

    assert sharpest(hear(without(vowel, 2)[1:5])) < 1.5 * np.abs(np.diff(hear(vowel), 2))[PACKET : 5 * PACKET].max()


def test_a_gap_is_held_then_faint_then_silent(vowel, hear, levels):
    heard = levels(hear([*vowel[:2], *[None] * 8]))
    assert abs(heard[32] - heard[28:32].mean()) < 3
    assert np.all((heard[38:48] < heard[30] - 18) & (heard[38:48] > heard[30] - 45))
    assert heard[-16:].max() < -100


@pytest.mark.parametrize("settings", [(800, 160, True), (800, 480, False)])
def test_losing_the_first_packets_keeps_the_alignment(talk, hear, recording, levels, settings):
    packets = talk(recording[0][:30000], 16000, *settings)
    whole, late = hear(packets), hear([None, b"", *packets[2:]])
    size = len(whole) // len(packets)
    assert len(late) == len(whole)
    assert not late[: 2 * size].any()
    assert np.abs(levels(whole, 320) - levels(late, 320))[3 * size // 320 :].mean() < 1.5


def test_a_late_listener_hears_the_first_packet(wide_model, packets, hear, levels):
    first = LiveDecoder(model=wide_model).push(packets[4])
    assert abs(levels(first).max() - levels(hear(packets))[64:80].max()) < 4


def test_a_talk_that_is_all_lost_is_silence(hear):
    assert np.array_equal(hear([None] * 3), np.zeros(3 * PACKET))


def test_the_silence_before_the_first_packet_is_bounded(packets, hear, monkeypatch):
    monkeypatch.setattr(decoder_module, "_LONGEST_LEAD_IN_MS", 1000)
    assert len(hear([None] * 50 + [packets[1]])) == 8000 + PACKET


@pytest.mark.parametrize("place", [0, 1])
def test_a_flipped_bit_is_one_lost_packet(packets, hear, place):
    expected = hear(without(packets[2:5], place))
    for bit in (*range(9), 100, 255):
        damaged = list(packets[2:5])
        damaged[place] = flipped(damaged[place], bit)
        assert np.array_equal(hear(damaged), expected)


def test_packets_of_the_wrong_size_are_lost(packets, hear):
    cut = [packets[3][:size] for size in (0, 1, 12, 20)] + [packets[3] + b"\3\3", packets[3] + bytes(999)]
    assert np.array_equal(hear([packets[2], *cut, packets[4]]), hear([packets[2], *[None] * len(cut), packets[4]]))


@pytest.mark.parametrize("keep_header", [False, True])
def test_random_bytes_are_no_louder_than_the_talk(talk, hear, recording, levels, keep_header):
    packets, rng = (
        talk(recording[0][:24000], 16000, 300, 160, False),
        np.random.default_rng(0),
    )  # the hardest to tell from noise
    noise = [packets[0][:keep_header] + rng.bytes(6 - keep_header) for _ in range(400)]
    heard = hear([*packets, *noise])
    assert len(heard) == (len(packets) + 400) * 1280
    assert levels(heard).max() < levels(hear(packets)).max() + 6


def test_the_guard_bounds_any_payload(wide_model):
    payloads, rng = LivePayloadDecoder(wide_model), np.random.default_rng(0)
    noise = [payloads.decode(rng.bytes(31), 32).frames for _ in range(40)]
    assert max(frame_levels(frames, frames.sample_rate).max() for frames in noise) > 0
    for amid_noise, ceiling in (False, -9), (True, -30):
        limited = [LevelGuard().limit(frames, amid_noise) for frames in noise]
        loudest = np.max([frame_levels(frames, frames.sample_rate) for frames in limited])
        assert loudest == pytest.approx(ceiling, abs=0.1)


def test_a_forged_level_gives_no_blast(packets, hear, levels):
    forged = pack_packet(Header.of(packets[4][0]), bytes([packets[4][1] | 0xF8]) + packets[4][2:])
    whole, heard = (levels(hear([*packets[:4], last])) for last in (packets[4], forged))
    assert whole[64:].max() + 6 < heard.max() < max(whole.max() + 15, -6)  # the guard bounds frames, not samples


@pytest.mark.parametrize(("peak", "from_packet"), [(0.3, 2), (1.0, 3)])
def test_onsets_and_loud_talkers_keep_their_level(talk, hear, recording, levels, monkeypatch, peak, from_packet):
    speech = recording[0][4000:28000] / np.abs(recording[0]).max() * peak
    packets = talk(np.pad(speech, (4 * PACKET, 0)), 16000)
    guarded = levels(hear(packets))
    monkeypatch.setattr(LevelGuard, "limit", lambda self, frames, amid_noise: frames)
    assert np.abs(guarded - levels(hear(packets)))[16 * from_packet + 1 :].max() < 0.1


def test_a_new_bit_rate_is_followed_at_once(talk, hear, recording, packets, levels):
    richer = talk(*recording, 1600, wideband=False)
    assert np.abs(levels(hear([*packets[:4], *richer[4:]])) - levels(hear(richer)))[64:80].mean() < 2


def test_other_settings_are_followed_from_their_second_packet(wide_model, talk, recording, packets, levels):
    other, decoder = talk(recording[0][8000:20000], 16000, 800, 160, True), LiveDecoder(model=wide_model)
    blocks = [decoder.push(packet) for packet in (*packets[1:3], other[0], packets[3], *other[:4])]
    assert [len(block) for block in blocks] == [PACKET - 80, *[PACKET] * 4, *[PACKET // 2] * 3]
    assert decoder.sample_rate == 8000
    assert levels(np.concatenate(blocks[-3:])).max() > -40


def test_the_packets_pick_among_the_shipped_models(wide_model, packets, hear, monkeypatch):
    codec = part_arrays(wide_model, "codec")
    others = (with_parts(wide_model, {"codec": codec | {"note": np.array(number)}}) for number in range(9))
    other, expected = next(each for each in others if (each.id - wide_model.id) % 16), hear(packets[:3])
    monkeypatch.setattr(decoder_module, "candidate_models", lambda _: [other, wide_model])
    assert np.array_equal(hear(packets[:3]), expected)


def test_another_model_is_reported_and_the_decoder_goes_on(wide_model, packets, hear):
    mark = (wide_model.id + 1) % 16
    strangers, decoder = [reheaded(packet, model_mark=mark) for packet in packets], LiveDecoder(model=wide_model)
    assert [len(decoder.push(packet)) for packet in (packets[1], *strangers[:3])] == [PACKET - 80, *[PACKET] * 3]
    with pytest.raises(ModelError, match=f"id ends in {mark:x}.*not with {wide_model.name}"):
        decoder.push(strangers[3])
    assert len(decoder.push(packets[2])) == PACKET
    with pytest.raises(ModelError, match="id ends in"):
        hear(strangers[:2])


def test_another_model_with_our_mark_is_reported(packets, hear):
    rng = np.random.default_rng(0)
    with pytest.raises(ModelError, match="do not decode with"):
        hear([pack_packet(Header.of(packets[0][0]), rng.bytes(31)) for _ in range(50)])


def test_a_later_version_is_reported(packets, hear):
    with pytest.raises(StreamError, match="later release"):
        hear([reheaded(packet, packet_ms=0) for packet in packets])


def test_max_seconds_counts_losses_too(packets, hear):
    assert len(hear(packets[:3], max_seconds=0.96)) == 3 * PACKET
    for arrived in packets[:4], [packets[1], None, None, None], [None] * 3 + [packets[1]], [None] * 4, [b"?"] * 7:
        with pytest.raises(StreamError, match="the limit is 0.96 s"):
            hear(arrived, max_seconds=0.96)


def test_misuse_is_named(wide_model, packets):
    with pytest.raises(InputError, match="max_seconds must be"):
        LiveDecoder(model=wide_model, max_seconds=0)
    decoder = LiveDecoder(model=wide_model)
    with pytest.raises(InputError, match="must be bytes, or None for a lost one; got list"):
        decoder.push(list(packets))
    decoder.flush()
    with pytest.raises(InputError, match="has been flushed"):
        decoder.push(None)


def test_the_smallest_payloads_are_not_turned_down(speech):
    encoder, decoder = LiveEncoder(8000, 300, 160), LiveDecoder(vocoder="classic")
    heard = np.concatenate([*map(decoder.push, encoder.push(speech) + encoder.flush()), decoder.flush()])
    assert abs(20 * np.log10(heard[: len(speech)].std() / speech.std())) < 1.2
