from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from malcodec import InputError, ModelError, StreamError, decode_codes, encode_codes, load_model
from malcodec.acoustic_codes.transport import METHODS
from malcodec.container.format import Chunk, Kind, pack_chunk
from malcodec.model import frame_codes, part_arrays, part_id, with_parts
from malcodec.vocoder.analysis import audio_frames


@pytest.fixture(scope="module")
def codes(speech):
    return frame_codes(load_model(), audio_frames(speech, 8000, 8000))


def stream(count, payload, kind=Kind.CODES):
    return pack_chunk(Chunk(kind, part_id(load_model(), "map"), 0, count, payload))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("length", [0, 1, 5, 32, 33, 1024, 1280, 1281, 3000])
def test_speech_of_any_length_comes_back(codes, method, length):
    sent = np.resize(codes, length)
    received = decode_codes(encode_codes(sent, method=method))
    assert received.dtype == np.int64 and np.array_equal(received, sent)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 255), st.integers(1, 70)), max_size=12), st.sampled_from(METHODS))
def test_any_runs_come_back(runs, method):
    sent = [code for code, length in runs for _ in range(length)]
    assert decode_codes(encode_codes(sent, method=method)).tolist() == sent


def test_random_codes_cost_a_byte_each():
    sent = np.random.default_rng(0).integers(256, size=5000, dtype=np.uint8)
    assert np.array_equal(decode_codes(data := encode_codes(sent)), sent)
    assert len(data) < 1.012 * len(sent)


@pytest.mark.parametrize(
    ("sent", "message"),
    [
        ([1, 256], "position 1 is 256"),
        ([-1], "position 0 is -1"),
        ([1.0], "float64"),
        ([[1, 2]], r"shape \(1, 2\)"),
        ([[1], [2, 3]], "unequal"),
        (None, "NoneType"),
        (b"abc", "bytes"),
    ],
)
def test_invalid_codes_are_named(sent, message):
    with pytest.raises(InputError, match=message):
        encode_codes(sent)


def test_every_changed_byte_and_every_cut_is_refused(codes):
    data = encode_codes(codes[:100])
    for index in range(len(data)):
        for damaged in (data[:index], data[:index] + bytes([data[index] ^ 16]) + data[index + 1 :], data + b"\1"):
            with pytest.raises(StreamError):
                decode_codes(damaged)


def test_other_streams_are_refused():
    with pytest.raises(StreamError, match="holds audio"):
        decode_codes(stream(80, b"\0", Kind.AUDIO))
    with pytest.raises(StreamError, match="declares 99999 codes"):
        decode_codes(stream(99999, b"\0"))


def test_noise_under_a_good_checksum_is_refused_or_gives_valid_codes():
    rng, accepted = np.random.default_rng(0), []
    for _ in range(100):
        with suppress(StreamError):
            accepted.append(decode_codes(stream(int(rng.integers(200)), rng.bytes(rng.integers(100)))))
    assert len(accepted) < 10 and all(((each >= 0) & (each < 256)).all() for each in accepted)


def test_a_stream_names_its_model(codes):
    arrays = part_arrays(load_model(), "map")
    other = with_parts(load_model(), {"map": arrays | {"typical": arrays["typical"] + 1}})
    data = encode_codes(codes, model=other)
    assert np.array_equal(decode_codes(data, model=other), codes)
    with pytest.raises(ModelError, match=f"{part_id(other, 'map'):04x}, and {load_model().name} has"):
        decode_codes(data)


@pytest.mark.parametrize("name", ["shapes_q12", "coefficient_tables", "embeddings_q8", "weights_q10"])
def test_malformed_tables_never_reach_a_kernel(name):
    arrays = part_arrays(load_model(), "map")
    broken = with_parts(load_model(), {"map": arrays | {f"combined.{name}": arrays[f"combined.{name}"][..., :-1]}})
    with pytest.raises(ModelError, match="malformed"):
        encode_codes([1], model=broken)
