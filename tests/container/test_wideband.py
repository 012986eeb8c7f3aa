"""Files of format version 2, in both bandwidths."""

import base64
from dataclasses import replace

import numpy as np
import pytest

import malcodec
from malcodec import StreamError
from malcodec.audio import prepare
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from tests.golden import version_1

RATE, CHUNK = 16000, 163840
NO_HIGH_BAND = 1e-6  # a share of the power


@pytest.fixture(scope="module")
def clip(recording):
    """Two chunks of speech at 16 kHz."""
    return np.resize(recording[0], 13 * RATE + 1) / np.float32(32768)


@pytest.fixture(scope="module")
def stream(clip, wide_model):
    return malcodec.encode(clip, RATE, 600, wideband=True, model=wide_model)


def high_share(samples):
    """Of the power of samples at 16 kHz: how much lies above 4.6 kHz."""
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    return power[int(len(power) * 4.6 / 8) :].sum() / power.sum()


def test_wideband_decodes_at_16_khz_in_time_and_with_its_high_band(stream, clip, wide_model):
    output, rate = malcodec.decode(stream, model=wide_model)
    assert (rate, output.shape) == (RATE, clip.shape)
    assert 0.9 < 8 * len(stream) / 13 / 600 <= 1
    assert high_share(output) > NO_HIGH_BAND
    for part in (slice(0, 3 * RATE), slice(CHUNK, None)):
        before, after = (np.convolve(np.abs(signal[part]), np.hanning(480)) for signal in (clip, output))
        lags = np.arange(-400, 401, 8)
        assert abs(lags[np.argmax([before @ np.roll(after, lag) for lag in lags])]) <= 64  # 4 ms
    facts = malcodec.info(stream, model=wide_model)
    assert [facts[key] for key in ("version", "wideband", "sample_rate", "samples")] == [2, True, RATE, len(clip)]
    assert sum(facts["bits"].values()) == 8 * len(stream)


def test_blocks_change_nothing(stream, clip, wide_model):
    encoder, decoder = malcodec.Encoder(RATE, 600, wideband=True, model=wide_model), malcodec.Decoder(model=wide_model)
    parts = [*map(encoder.push, np.array_split(clip, 37)), encoder.flush()]
    output = np.concatenate([*map(decoder.push, parts), decoder.flush()])
    assert (b"".join(parts), decoder.sample_rate) == (stream, RATE)
    assert np.array_equal(output, malcodec.decode(base64.b64encode(stream + bytes(9)), model=wide_model)[0])


@pytest.mark.parametrize(("wideband", "rate"), [(False, 8000), (True, RATE)])
@pytest.mark.parametrize("count", [0, 2, 8002])
def test_any_length_is_kept_at_the_streams_rate(recording, wide_model, wideband, rate, count):
    settings = {"wideband": wideband, "model": wide_model}
    data = malcodec.encode(recording[0][:count], RATE, **settings)
    packets = malcodec.encode_packets(recording[0][:count], RATE, **settings)
    assert data[0] == (0xAC if wideband else 0xA8)
    for output, found in (malcodec.decode(data, model=wide_model), malcodec.decode_packets(packets, model=wide_model)):
        assert (len(output), found) == (count * rate // RATE, rate)


@pytest.mark.parametrize("rate", [8000, 48000])
def test_narrowband_input_gets_no_invented_hiss(speech, wide_model, rate):
    data = malcodec.encode(prepare(speech[:16000], 8000, rate), rate, wideband=True, model=wide_model)
    output, _ = malcodec.decode(data, model=wide_model)
    assert len(output) == 2 * RATE
    assert high_share(output) < NO_HIGH_BAND


def test_salvage_keeps_the_rate_and_the_places(stream, clip, wide_model):
    output, rate = malcodec.decode(b"\0" + stream[1:], model=wide_model, salvage=True)
    assert (rate, len(output)) == (RATE, len(clip))
    assert not output[: CHUNK - 1280].any()
    assert output[CHUNK:].std() == pytest.approx(clip[CHUNK:].std(), rel=0.2)


def test_the_limit_counts_seconds_at_the_streams_rate(stream, wide_model):
    for call in (malcodec.decode, malcodec.info):
        assert call(stream, model=wide_model, max_seconds=13.001)
        with pytest.raises(StreamError, match="limit is 13 s"):
            call(stream, model=wide_model, max_seconds=13)


def test_chunks_that_disagree_on_bandwidth_are_damage(stream, wide_model):
    first, last = read_chunks(stream)
    data = pack_chunk(first) + pack_chunk(replace(last, wideband=False))
    with pytest.raises(StreamError, match="damaged .*chunk 1.*bandwidth"):
        malcodec.decode(data, model=wide_model)
    assert len(malcodec.decode(data, model=wide_model, salvage=True)[0]) == CHUNK + 640


def test_a_high_band_under_a_narrowband_tag_is_damage(stream, wide_model):
    last = read_chunks(stream)[1]
    with pytest.raises(StreamError, match="high band"):
        malcodec.decode(pack_chunk(replace(last, index=0, count=-(-last.count // 2), wideband=False)), model=wide_model)


@pytest.mark.parametrize("count", [0, 800])
def test_a_version_that_is_not_the_models_is_damage(speech, wide_model, count):
    new, old = malcodec.encode(speech[:count], 8000, model=wide_model), version_1.stream(f"dashwood-{count}")
    for model, stream, version in ((wide_model, new, 1), ("speech-1", old, 2)):
        [chunk] = read_chunks(stream)
        data = pack_chunk(replace(chunk, version=version))
        for call, given in ((malcodec.decode, data), (malcodec.info, data), (malcodec.decode_packets, [data])):
            with pytest.raises(StreamError, match=f"format version {version}, and its model"):
                call(given, model=model)


def test_exact_codes_stay_version_1(wide_model):
    data = malcodec.encode_codes([1, 2, 3], model=wide_model)
    assert malcodec.info(data, model=wide_model)["version"] == 1
    assert malcodec.decode_codes(data, model=wide_model).tolist() == [1, 2, 3]
