"""What push-to-talk and apps need."""

import threading
import time

import numpy as np
import pytest

from malcodec import InputError, LiveDecoder, LiveEncoder
from malcodec.audio import prepare, read_audio
from malcodec.live import pacing

PROTECTIONS = (None, "loss", "errors")


def hum(length, rate=8000):
    return 0.1 * (130 * np.arange(length) / rate % 1 - 0.5)


@pytest.mark.parametrize("protect", PROTECTIONS)
@pytest.mark.parametrize("length", [1000, 2500, 2560, 3300])
def test_a_pause_brings_out_all_of_an_over(wide_model, levels, protect, length):
    encoder = LiveEncoder(8000, 1200, model=wide_model, protect=protect, denoise=False)
    decoder = LiveDecoder(model=wide_model, sample_rate=16000)
    heard = np.concatenate([*map(decoder.push, encoder.push(hum(length)) + encoder.pause())])
    assert 2 * length <= len(heard) < 2 * (length + 2560 + 160)
    assert levels(heard[: 2 * length][-320:], 320)[0] > -45
    assert encoder.pause() == encoder.flush() == []


def test_the_next_over_starts_a_packet(wide_model, recording, packets, hear, levels):
    encoder = LiveEncoder(16000, wideband=False, model=wide_model)
    first = encoder.push(hum(3000, 16000)) + encoder.pause()
    second = encoder.push(recording[0]) + encoder.flush()
    assert (len(first), len(second)) == (1, len(packets))
    assert np.abs(levels(hear(first + second))[16:] - levels(hear(packets)))[16:].mean() < 2
    with pytest.raises(InputError, match="has been flushed"):
        encoder.pause()


@pytest.mark.parametrize("protect", PROTECTIONS)
def test_the_bit_rate_changes_during_a_call(wide_model, recording, packets, hear, levels, protect):
    encoder, sent = LiveEncoder(16000, 1200, wideband=False, model=wide_model, protect=protect), []
    for bitrate, block in zip((1200, 700, 2400), np.split(recording[0], [17000, 32000]), strict=True):
        encoder.bitrate = bitrate
        sent += encoder.push(block)
    with pytest.raises(InputError, match="300 to 2400"):
        encoder.bitrate = 100
    assert (encoder.bitrate, encoder.packet_bytes) == (2400, 96)
    assert list(map(len, sent)) == [48] * 3 + [28] * 3 + [96] * 3
    sent[2] = None if protect == "loss" else sent[2]
    assert np.abs(levels(hear(sent)) - levels(hear(packets[:9]))).mean() < 3


@pytest.mark.parametrize(
    ("protect", "rate", "packet_ms"), [(None, 8000, 160), ("loss", 48000, 320), ("errors", 44100, 480)]
)
def test_in_lockstep_a_packets_worth_gives_a_packet_and_back(wide_model, levels, protect, rate, packet_ms):
    encoder = LiveEncoder(rate, 1200, packet_ms, model=wide_model, protect=protect, lockstep=True)
    decoder, size = LiveDecoder(model=wide_model, sample_rate=rate, lockstep=True), rate * packet_ms // 1000
    assert encoder.pause() == [] and len(decoder.push(None)) == 0
    first = [encoder.push(block) for block in np.split(hum(3 * size, rate), 3)]
    rest, second = encoder.pause(), encoder.push(hum(size, rate))
    assert list(map(len, [*first, second])) == [1] * 4
    blocks = [decoder.push(packet) for packet in [*sum(first, []), *rest, None, *second]]
    assert {len(block) for block in blocks} == {size}
    delay = 9 + (rate != 8000) + (protect == "loss") * packet_ms // 10  # in frames
    assert abs(np.argmax(levels(np.concatenate(blocks), rate // 100) > -40) - delay) <= 1


@pytest.mark.parametrize("rate", [8000, 44100])
def test_the_decoder_resamples(wide_model, packets, hear, rate):
    arrived = [None, *packets[1:4]]
    assert LiveDecoder(model=wide_model, sample_rate=rate).sample_rate == rate
    assert np.abs(hear(arrived, sample_rate=rate) - prepare(hear(arrived), 8000, rate)).max() < 0.01
    with pytest.raises(InputError, match="sample rate is 5"):
        LiveDecoder(model=wide_model, sample_rate=5)


@pytest.mark.parametrize("settings", [(450,), (800, 160), (2400,), (800, 320, True)])
def test_the_output_is_as_loud_as_the_input(talk, hear, samples_folder, settings):
    rate, gains = 16000 if settings[2:] else 8000, []
    for path in sorted([*samples_folder.glob("*.flac"), *samples_folder.glob("*.wav")]):
        said = read_audio(path, rate)[: round(2.56 * rate)]
        gains.append(10 * np.log10(np.square(hear(talk(said, rate, *settings))).sum() / np.square(said).sum()))
    assert abs(np.mean(gains)) < 0.5, gains


def test_the_decoder_counts_what_it_conceals(wide_model, packets):
    decoder, counts = LiveDecoder(model=wide_model), []
    for packet in None, packets[1], packets[2][:9] + bytes([packets[2][9] ^ 3]) + packets[2][10:], b"", packets[4]:
        decoder.push(packet)
        counts.append((decoder.packets, decoder.concealed))
    assert counts == [(1, 1), (2, 1), (3, 2), (4, 3), (5, 3)]


@pytest.mark.parametrize(("idle_seconds", "expected"), [(0.01, [0, 1, 0, 1]), (0, [0, 0, 1])])
def test_an_idle_input_ends_the_over(wide_model, idle_seconds, expected):
    sent, has_paused = [], threading.Event()

    def blocks():
        yield hum(80)
        has_paused.wait(30 if idle_seconds else 0.1)
        yield hum(2400)

    def send(packets):
        sent.append(len(packets))
        if packets:
            has_paused.set()

    pacing.send_overs(LiveEncoder(8000, model=wide_model), blocks(), 8000, send, idle_seconds)
    assert sent == expected


def test_an_error_in_a_pause_is_not_lost(wide_model):
    has_failed = threading.Event()

    def blocks():
        yield hum(80)
        has_failed.wait(30)

    def send(packets):
        if packets:
            has_failed.set()
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        pacing.send_overs(LiveEncoder(8000, model=wide_model), blocks(), 8000, send, 0.01)


def test_the_margin_comes_before_each_over_only(monkeypatch):
    times = iter([5.0, 5.39, 5.64, 9.0])
    monkeypatch.setattr(time, "monotonic", lambda: next(times))
    blocks = list(pacing.with_margin([np.ones(320)] * 4, 1000, 0.08))
    assert [(len(block), block.sum()) for block in blocks] == [(400, 320), (320, 320), (320, 320), (400, 320)]


def test_either_vocoder_plays_a_talk_at_one_level_and_delay(wide_model, packets, levels):
    decoders = [LiveDecoder(model=wide_model, vocoder=vocoder) for vocoder in ("classic", "neural")]
    classic, neural = ([decoder.push(packet) for packet in (*packets[1:4], None)] for decoder in decoders)
    assert list(map(len, classic)) == list(map(len, neural)) == [2480, 2560, 2560, 2560]
    assert not np.array_equal(classic[1], neural[1])
    assert abs(levels(np.concatenate(classic), 10000) - levels(np.concatenate(neural), 10000)) < 1
    with pytest.raises(InputError, match="vocoder must be"):
        LiveDecoder(model=wide_model, vocoder="best")
