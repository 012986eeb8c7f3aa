"""Live talk in C: each side plays the other's packets, and a bad link sounds as it does in Python."""

import numpy as np
import pytest

import malcodec
from bench.portable.library import NUMBERS, Library, LibraryError, decibels
from malcodec.codec.live_payload import LivePayloadDecoder
from malcodec.live.format import with_odd_parity
from malcodec.live.protection import error_code, pack, readings
from malcodec.vocoder.analysis import audio_frames


@pytest.fixture(scope="module")
def library(make):
    return Library(make("libmalcodec.so"), make("models/speech-2.bin").read_bytes())


def python_packets(samples, rate, bitrate, **settings):
    encoder = malcodec.LiveEncoder(rate, bitrate, **settings)
    return encoder.push(samples) + encoder.flush()


def check_like_python(library, packets, **settings):
    decoder, (samples, facts) = malcodec.LiveDecoder(**settings), library.decode_live(packets, **settings)
    expected = np.concatenate([*map(decoder.push, packets), decoder.flush()])
    assert (facts["sample_rate"], facts["concealed"], facts["repaired"]) == (
        decoder.sample_rate,
        decoder.concealed,
        decoder.repaired,
    )
    assert decibels(samples, np.rint(32768 * expected)) > 40
    return expected, facts


@pytest.mark.parametrize(
    ("bitrate", "settings"),
    [
        (300, {"packet_ms": 160}),
        (2400, {"packet_ms": 480, "wideband": True}),
        (1200, {"protect": "loss", "lockstep": True}),
        (1200, {"protect": "errors"}),
    ],
    ids=str,
)
def test_c_talks_as_well_as_python(library, recording, bitrate, settings):
    ours, theirs = library.encode_live(*recording, bitrate, **settings), python_packets(*recording, bitrate, **settings)
    assert list(map(len, ours)) == list(map(len, theirs))
    assert [pack(*readings(packet, mend=False), len(packet)) for packet in ours] == ours
    errors = []
    for packets in ours, theirs:
        heard, facts = check_like_python(library, packets)
        assert facts["concealed"] == 0 and facts["pieces"] == len(packets)
        rate, delay = facts["sample_rate"], 8 * settings.get("lockstep", 0)
        before, after = (np.exp(0.11 * audio_frames(*each, rate).envelope) for each in (recording, (heard, rate)))
        errors.append(np.square(before - after[delay : delay + len(before)]).mean())
    assert errors[0] < 1.1 * errors[1]


def test_packets_come_on_time_however_the_audio_is_cut(library, recording):
    samples, settings = np.repeat(recording[0][:15000], 3), {"sample_rate": 44100, "packet_ms": 160}
    with library.made("live_encoder", **settings) as encoder:
        edge = 44100 * 240 // 1000
        with pytest.raises(LibraryError, match="small_buffer"):
            library.call("live_encode", encoder, samples[:edge], np.empty(15, np.uint8))
        for _ in range(2):  # a flush leaves the encoder as new
            parts = [
                library.live_packets(encoder, "live_encode", block)
                for block in np.split(samples, [edge - 1, edge, 20011])
            ]
            assert [len(part) for part in parts[:2]] == [0, 1]
            parts.append(library.live_packets(encoder, "live_encoder_flush"))
            assert [packet for part in parts for packet in part] == library.encode_live(samples, **settings)


def test_a_pause_ends_an_over_and_the_rate_can_change(library, recording):
    python, packets = malcodec.LiveEncoder(16000, 1200, protect="loss"), []
    with library.made("live_encoder", sample_rate=16000, bitrate=1200, protect="loss") as encoder:
        for bitrate, over in (1200, recording[0][:15300]), (700, recording[0][:0]), (700, recording[0][20000:29000]):
            library.call("live_encoder_set", encoder, NUMBERS["bitrate"], bitrate)
            python.bitrate = bitrate
            ours = library.live_packets(encoder, "live_encode", over) + library.live_packets(
                encoder, "live_encoder_pause"
            )
            assert [packet[1] for packet in ours] == [packet[1] for packet in python.push(over) + python.pause()]
            packets += ours
        with pytest.raises(LibraryError, match="bad_setting"):
            library.call("live_encoder_set", encoder, NUMBERS["bitrate"], 599)
    assert check_like_python(library, packets)[1]["concealed"] == 0


@pytest.mark.parametrize("protect", [None, "loss", "errors"])
def test_a_bad_link_sounds_as_in_python(library, recording, protect):
    rng, arrived = np.random.default_rng(1), []
    for number, packet in enumerate(library.encode_live(*recording, 1200, packet_ms=160, protect=protect)):
        flips = sum(
            1 << int(bit) for bit in rng.choice(8 * len(packet), rng.choice([0, 0, 0, 1, 5, 30]), replace=False)
        )
        if number not in (12, 13):  # losses that nobody reports
            arrived.append(
                None if number in (0, 1, 5, 6, 7, 8) else (int.from_bytes(packet) ^ flips).to_bytes(len(packet))
            )
    facts = check_like_python(library, [*arrived, b"", packet[:-1], rng.bytes(200)])[1]
    assert facts["concealed"] > 5 and facts["skipped"] >= 2 and (facts["repaired"] > 0) == bool(protect)
    for vocoder in "classic", "neural":
        check_like_python(library, arrived, lockstep=True, vocoder=vocoder)


@pytest.mark.parametrize("language", ["C", "Python"])
def test_protected_talk_spends_less_on_the_pitch(library, recording, language):
    def pitch_bits(bitrate, **settings):
        encoder = malcodec.LiveEncoder(recording[1], bitrate, **settings)
        sent = library.encode_live(*recording, bitrate, **settings) if language == "C" else encoder.push(recording[0])
        payloads = [next(readings(packet, mend=False)).payload for packet in sent]
        assert {len(payload) for payload in payloads} == {25}
        decoder = LivePayloadDecoder(malcodec.load_model())
        return sum(decoder.decode(payload, 32).bits["pitch"] for payload in payloads)

    assert 0.5 < pitch_bits(1200, protect="errors") / pitch_bits(650) < 0.97


def test_late_packets_and_gaps_are_met_as_in_python(library, recording):
    packets, rng = library.encode_live(*recording, 1200, packet_ms=160, protect="loss"), np.random.default_rng(0)
    for _ in range(4):
        sent = rng.choice(len(packets), 20)
        order = sent[np.argsort(sent + rng.uniform(0, 3, len(sent)))]
        check_like_python(
            library, [packets[number] if rng.random() > 0.1 else None for number in order], vocoder="classic"
        )


def test_a_repeaters_copies_are_ignored(library, recording):
    packets = library.encode_live(recording[0][:24000], 16000, 1200, protect="loss")
    twice = [packet for packet in packets for _ in range(2)]
    assert np.array_equal(library.decode_live(twice)[0], library.decode_live(packets)[0])
    check_like_python(library, [*twice[:4], None, packets[1], *[None] * 6, packets[1], *twice[4:]], lockstep=True)


@pytest.mark.parametrize(("packet_ms", "bitrate"), [(160, 600), (160, 1650), (320, 1700), (480, 2400)])
def test_the_error_code_mends_what_the_pythons_does(library, recording, packet_ms, bitrate):
    packet = library.encode_live(recording[0][9000:11000], 16000, bitrate, packet_ms=packet_ms, protect="errors")[0]
    code, bits, rng = error_code(len(packet)), 8 * len(packet) - 8, np.random.default_rng(0)
    scattered = [
        sum(1 << int(bit) for bit in rng.choice(bits, count, replace=False))
        for count in (1, code.capacity, 2 * code.capacity)
    ]
    burst = (1 << code.longest_burst) - 1
    with library.made("live_decoder") as decoder:
        for flips, is_mended in zip(
            [*scattered, burst, burst << bits - code.longest_burst, burst << 9], [1, 1, 0, 1, 1, 1], strict=True
        ):
            damaged = (int.from_bytes(packet) ^ flips).to_bytes(len(packet))
            assert library.call("live_is_whole", decoder, damaged, len(damaged)) == is_mended


def test_the_decoder_follows_new_settings_and_resamples(library, recording):
    samples = recording[0][8000:20000]
    talks = (library.encode_live(samples, 16000, 900, **each) for each in ({"wideband": True}, {"packet_ms": 160}))
    packets = [packet for talk in talks for packet in talk]
    assert check_like_python(library, packets)[1]["concealed"] == 1
    check_like_python(library, packets, sample_rate=48000)


def test_a_talk_that_cannot_be_played_says_why(library, recording):
    packets = library.encode_live(*recording, 800, packet_ms=160)
    failures = {
        "wrong_model": ([with_odd_parity((packet[0] ^ 2) & 254, packet[1:]) for packet in packets], {}),
        "too_new": ([with_odd_parity(2, packet[1:]) for packet in packets[:2]], {}),
        "wrong_protection": (packets, {"protect": "loss"}),
        "too_long": (packets, {"max_ms": 1000}),
    }
    for error, (talk, settings) in failures.items():
        with pytest.raises(LibraryError, match=error):
            library.decode_live(talk, **settings)
    assert len(library.decode_live([None, None])[0]) == 2 * 2560
    for settings in {"packet_ms": 200}, {"bitrate": 299}, {"bitrate": 599, "protect": "loss"}, {"max_bytes": 9}:
        with pytest.raises(LibraryError, match="bad_setting"):
            library.encode_live(*recording, **settings)
