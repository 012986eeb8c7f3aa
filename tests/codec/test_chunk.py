import numpy as np
import pytest
from scipy.fft import dct

import malcodec
from malcodec._support.blas import one_thread
from malcodec.codec.chunk import decode_chunk
from malcodec.codec.chunk_encoder import choose, encode_chunk
from malcodec.codec.detail import Detail
from malcodec.codec.layers.loudness import error_weights, speech_level, speech_power, to_features
from malcodec.entropy.range_coder import interval_bits
from malcodec.vocoder.analysis import analyse


@pytest.fixture(scope="module")
def frames(speech):
    return analyse(speech, 8000)


def size_at(bitrate, frames):
    return bitrate * len(frames) // 800


def decoded_at(bitrate, frames, **options):
    model = malcodec.load_model()
    return decode_chunk(model, encode_chunk(model, frames, size_at(bitrate, frames)), len(frames), **options)


def error(frames, decoded):
    level = speech_level(speech_power(frames))
    wanted = to_features(frames, level)
    return (error_weights(wanted, frames.pitch) * (to_features(decoded.frames, level) - wanted) ** 2).mean()


@pytest.mark.parametrize("bitrate", [150, 600, 2400])
def test_the_decoder_gets_the_encoders_codes_for_the_bits_that_the_model_counts(frames, bitrate):
    model, size = malcodec.load_model(), size_at(bitrate, frames)
    with one_thread():
        chosen = choose(model, frames, size)
    payload = encode_chunk(model, frames, size)
    decoded = decode_chunk(model, payload, len(frames))
    assert np.array_equal(decoded.coefficients, chosen.choices.path.symbols)
    assert np.array_equal(decoded.codes, chosen.choices.codes)
    assert np.array_equal(decoded.pitch_knots, chosen.side.knots)
    assert decoded.codes.any() or bitrate == 150
    counted = interval_bits(chosen.intervals).sum()
    assert counted <= 8 * len(payload) <= counted + 8.01
    assert sum(bits.sum() for bits in decoded.bits.values()) == pytest.approx(counted)
    assert 0.97 * size <= len(payload) <= size


def test_the_latent_path_is_slow_and_its_jumps_at_block_edges_are_not_heard(frames):
    decoded = decoded_at(450, frames)
    at_steps = decoded.path[: len(frames) // 16 * 16].reshape(-1, 4, decoded.path.shape[1]).mean(axis=1)
    power = np.square(dct(at_steps, axis=0, norm="ortho")).sum(axis=1)
    assert power[: len(power) // 2].sum() > 0.7 * power.sum()  # under 6.25 Hz, where white noise would have half
    jumps = np.abs(np.diff(decoded.frames.envelope, axis=0)).mean(axis=1)
    assert jumps[15::16].mean() < 1.25 * jumps[3::4].mean()


def test_error_falls_with_the_rate_and_the_codes_lower_it(frames):
    errors = [error(frames, decoded_at(bitrate, frames)) for bitrate in (150, 300, 600, 1200, 2400)]
    assert all(higher < 0.85 * lower for lower, higher in zip(errors, errors[1:], strict=False))
    assert 1.05 * errors[3] < error(frames, decoded_at(1200, frames, detail=Detail.NONE)) < errors[1]


@pytest.mark.parametrize("kind", ["noise", "sweeps"])
@pytest.mark.parametrize("bitrate", [60, 130, 2400])
def test_sound_that_is_not_speech_keeps_to_the_budget(kind, bitrate):
    rng, time = np.random.default_rng(0), np.arange(32000) / 8000
    samples = (
        rng.normal(0, 0.1, 32000) if kind == "noise" else 0.3 * np.sign(np.sin(900 * time + 90 * np.sin(9 * time)))
    )
    frames = analyse(samples * (rng.random(100) ** 6).repeat(320), 8000)
    assert (
        len(encode_chunk(malcodec.load_model(), frames, size_at(bitrate, frames) + 6)) <= size_at(bitrate, frames) + 6
    )
