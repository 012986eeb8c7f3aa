"""Sizes, levels, timing and odd inputs, through the public calls on real speech."""

import json
import re

import numpy as np
import pytest

import malcodec
from malcodec import InputError
from malcodec.container.reader import read_chunks

RATE = 8000


def level_db(samples):
    return 20 * np.log10(np.std(samples, dtype=np.float64))


def chunk_sizes(data):
    return [len(chunk.payload) for chunk in read_chunks(data)]


@pytest.mark.parametrize("bitrate", [150, 333, 800, 2400])
@pytest.mark.parametrize("seconds", [3, 7.1, 12.81])
def test_the_bit_rate_is_a_ceiling_that_speech_nearly_reaches(speech, bitrate, seconds):
    clip = np.resize(speech, round(seconds * RATE))
    assert 0.93 <= 8 * len(malcodec.encode(clip, RATE, bitrate)) / seconds / bitrate <= 1


def test_the_ceiling_holds_for_noise_and_clicks():
    noise = np.random.default_rng(0).normal(0, 0.1, 13 * RATE)
    for clip in (noise, noise[: 3 * RATE], noise * (np.arange(len(noise)) % 3000 < 300)):
        assert 8 * len(malcodec.encode(clip, RATE, 150)) <= 150 * len(clip) / RATE


def test_one_chunk_spends_at_most_eight_bytes_on_its_frame(speech):
    for clip, overhead in ((speech, 7), (np.resize(speech, 102400), 8)):
        data = malcodec.encode(clip, RATE, 300)
        assert len(data) - sum(chunk_sizes(data)) == overhead


@pytest.mark.parametrize("background", [0, 1e-4])
def test_long_silence_costs_almost_nothing_and_saves_up_no_burst(speech, background):
    quiet = np.random.default_rng(0).normal(0, background, 30 * RATE)
    data = malcodec.encode(np.concatenate([speech, quiet, speech]), RATE, 800)
    assert len(data) < 100 * 2 * (7.1 + 1)
    assert chunk_sizes(data)[1:3] == [1, 1]


@pytest.mark.parametrize("dbfs", [-70, -50, -26])
def test_quiet_speech_keeps_its_level_and_its_bits(speech, dbfs):
    clip = speech * 10 ** ((dbfs - level_db(speech)) / 20)
    data = malcodec.encode(clip, RATE)
    assert len(data) >= 0.93 * 710
    assert level_db(malcodec.decode(data)[0]) == pytest.approx(dbfs, abs=1)


@pytest.mark.parametrize("bitrate", [150, 800])
def test_a_clipped_shout_keeps_its_level_and_does_not_clip_again(speech, bitrate):
    shout = np.clip(speech * 2.5 / np.abs(speech).max(), -1, 1)
    output, _ = malcodec.decode(malcodec.encode(shout, RATE, bitrate))
    assert level_db(output) == pytest.approx(level_db(shout), abs=1)
    assert np.abs(output).max() < 1
    assert np.count_nonzero(np.abs(output) > 0.9999 * np.abs(output).max()) < len(output) / 500


def test_level_and_timing_hold_from_chunk_to_chunk(speech):
    clip = np.concatenate([np.resize(speech, 81920), 0.05 * speech])
    output, rate = malcodec.decode(malcodec.encode(clip, RATE))
    assert (rate, output.dtype, output.shape) == (RATE, np.float32, clip.shape)
    for part in (slice(0, 81000), slice(83000, None)):
        assert level_db(output[part]) == pytest.approx(level_db(clip[part]), abs=1)
        before, after = (np.convolve(np.abs(signal[part]), np.hanning(240)) for signal in (clip, output))
        lags = np.arange(-200, 201, 4)
        assert abs(lags[np.argmax([before @ np.roll(after, lag) for lag in lags])]) <= 24  # 3 ms


def odd_input(name):
    time = np.arange(3 * RATE + 17) / RATE
    return {
        "empty": np.zeros(0),
        "one sample": np.array([0.5]),
        "5 ms": np.sin(np.arange(40.0)),
        "silence": 0 * time,
        "tone": 0.9 * np.sin(2 * np.pi * 1000 * time),
        "chord": sum(0.2 * np.sign(np.sin(2 * np.pi * hertz * time)) for hertz in (262, 330, 392)),
        "noise": np.random.default_rng(0).uniform(-1, 1, len(time)),
    }[name]


@pytest.mark.parametrize("name", ["empty", "one sample", "5 ms", "silence", "tone", "chord", "noise"])
@pytest.mark.parametrize("bitrate", [150, 2400])
def test_odd_inputs_keep_their_length(name, bitrate):
    clip = odd_input(name)
    plain, _ = malcodec.decode(malcodec.encode(clip, RATE, bitrate))
    packed, _ = malcodec.decode_packets(malcodec.encode_packets(clip, RATE, bitrate, packet_bytes=50))
    for output in (plain, packed):
        assert output.shape == clip.shape
        assert np.all(np.abs(output) < (1e-4 if name == "silence" else 1))


@pytest.mark.parametrize("count", [102400, 102401, 81920 + 102400, 81920 + 102401])
def test_lengths_at_the_edges_of_chunks(count):
    data = malcodec.encode(np.zeros(count, np.int16), RATE)
    assert len(read_chunks(data)) == 1 + (count > 102400) + (count > 81920 + 102400)
    assert len(malcodec.decode(data)[0]) == count


@pytest.mark.parametrize("options", [{"bitrate": 400}, {"max_bytes": 500}])
def test_the_bytes_do_not_depend_on_the_blocks(recording, options):
    samples, rate = recording
    samples = np.resize(samples, 14 * rate)
    cuts = np.sort([0, 0, 1, 2, *np.random.default_rng(0).integers(len(samples), size=40)])
    encoder = malcodec.Encoder(rate, **options)
    data = b"".join(map(encoder.push, np.split(samples, cuts))) + encoder.flush()
    assert data == malcodec.encode(samples, rate, **options)
    with pytest.raises(InputError, match="flushed"):
        encoder.push(samples)


def test_the_first_chunk_comes_out_after_the_stated_delay(speech):
    encoder = malcodec.Encoder(RATE)
    assert not encoder.push(np.resize(speech, 102400))
    assert encoder.push(speech[:1600])


@pytest.mark.parametrize("max_bytes", [140, 219, 340, 1500])
def test_max_bytes_is_nearly_filled(speech, max_bytes):
    assert 0.93 * max_bytes <= len(malcodec.encode(speech, RATE, max_bytes=max_bytes)) <= max_bytes


def test_max_bytes_goes_to_the_chunks_that_need_it(speech):
    clip = np.concatenate([speech, np.zeros(20 * RATE), speech[: 2 * RATE]])
    data = malcodec.encode(clip, RATE, max_bytes=600)
    first, second, third = chunk_sizes(data)
    assert 0.93 * 600 <= len(data) <= 600
    assert second == 1
    assert 2 < first / third < 5


@pytest.mark.parametrize("seconds", [0, 4, 14])
def test_the_size_named_in_a_refusal_is_enough(speech, seconds):
    clip = np.resize(speech, seconds * RATE)
    with pytest.raises(InputError, match="the limit is 5") as refusal:
        malcodec.encode(clip, RATE, max_bytes=5)
    needed = int(re.search(r"at least (\d+) bytes", str(refusal.value))[1])
    for size in (needed, needed + 3):
        data = malcodec.encode(clip, RATE, max_bytes=size)
        assert len(data) <= size
        assert len(malcodec.decode(data)[0]) == len(clip)


def test_with_both_limits_the_tighter_one_holds(speech):
    assert 240 < len(malcodec.encode(speech, RATE, 300, max_bytes=1000)) <= 300 * 7.1 / 8
    assert 180 < len(malcodec.encode(speech, RATE, 300, max_bytes=200)) <= 200


@pytest.mark.parametrize("bitrate", [149, 2401, float("nan"), "800", True])
def test_a_bad_bit_rate_is_refused(speech, bitrate):
    with pytest.raises(InputError, match="150 to 2400"):
        malcodec.encode(speech, RATE, bitrate)


@pytest.mark.parametrize("max_bytes", [-1, 2.5, "219"])
def test_a_bad_size_is_refused(speech, max_bytes):
    with pytest.raises(InputError, match="max_bytes must be"):
        malcodec.encode(speech, RATE, max_bytes=max_bytes)


@pytest.mark.parametrize(("seconds", "chunks"), [(0, 1), (5, 1), (14, 2)])
def test_info_accounts_for_every_bit(speech, seconds, chunks):
    data = malcodec.encode(np.resize(speech, seconds * RATE), RATE, 600)
    facts = json.loads(json.dumps(malcodec.info(data)))
    assert (facts["duration"], facts["frames"], facts["chunks"]) == (seconds, 100 * seconds, chunks)
    assert (facts["kind"], facts["model"]) == ("audio", malcodec.load_model().name)
    assert sum(facts["bits"].values()) == 8 * facts["bytes"] == 8 * len(data)
    assert abs(facts["bits"]["rounding"]) <= 0.08 * len(data) + 16 * chunks
    assert sum(facts["bits_per_frame"].values()) == pytest.approx(facts["bitrate"] / 100)
