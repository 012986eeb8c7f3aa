"""Decoding in blocks, with damage, and with the wrong model."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import malcodec
from malcodec import InputError, ModelError, StreamError
from malcodec.container.decoder import decode_blocks, decode_chunks
from malcodec.container.format import Kind, has_magic, pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.model import part_arrays, with_parts

RATE, CHUNK = 8000, 81920


@pytest.fixture(scope="module")
def stream(speech):
    return malcodec.encode(np.resize(speech, 2 * CHUNK + 24001), RATE, 400)


@pytest.fixture(scope="module")
def whole(stream):
    return malcodec.decode(stream)[0]


@pytest.fixture(scope="module")
def other_model():
    shipped = malcodec.load_model()
    other = with_parts(shipped, {"codec": {**part_arrays(shipped, "codec"), "extra": np.ones(1)}})
    other.name = "other"
    return other


def loudness(samples):
    return samples[: len(samples) // 640 * 640].reshape(-1, 640).std(axis=1)


def run(data, size=97, **options):
    decoder = malcodec.Decoder(**options)
    blocks = [decoder.push(data[start : start + size]) for start in range(0, len(data), size)]
    return np.concatenate([*blocks, decoder.flush()]), decoder


@pytest.mark.parametrize(("size", "salvage"), [(1, False), (500, False), (7, True)])
def test_the_audio_does_not_depend_on_the_blocks(stream, whole, size, salvage):
    output, decoder = run(stream, size, salvage=salvage)
    assert np.array_equal(output, whole)
    assert (decoder.sample_rate, decoder.damage) == (RATE, [])
    with pytest.raises(InputError, match="flushed"):
        decoder.push(stream)


def test_a_chunk_plays_as_soon_as_it_has_arrived(stream):
    assert len(malcodec.Decoder().push(pack_chunk(read_chunks(stream)[0]))) >= CHUNK - RATE // 10


def test_frames_and_the_path_alone(stream, whole, speech):
    assert sum(len(chunk.frames) for chunk in decode_chunks(stream)) == 2 * 1024 + 301
    assert whole.flags.writeable
    data = malcodec.encode(speech, RATE, 1200)
    full, smooth = (loudness(malcodec.decode(data, path_only=path_only)[0]) for path_only in (False, True))
    assert 0.8 < np.corrcoef(full, smooth)[0, 1] < 0.99999


def test_a_decoder_that_met_damage_never_reports_success(stream):
    decoder = malcodec.Decoder()
    with pytest.raises(StreamError, match="chunk 2, 20.48 s"):
        decoder.push(stream[:-1] + bytes([stream[-1] ^ 1]))
    with pytest.raises(StreamError):
        decoder.flush()
    with pytest.raises(StreamError, match="cut short"):
        run(stream[:-1])


@pytest.mark.parametrize("lost", [0, 1, 2])
@pytest.mark.parametrize("fault", ["checksum", "count"])
def test_salvage_plays_the_intact_chunks_in_their_places(stream, whole, lost, fault):
    chunks = read_chunks(stream)
    parts = [pack_chunk(chunk) for chunk in chunks]
    if fault == "checksum":
        parts[lost] = b"\x55" * 20 + parts[lost][20:]
    elif lost == 2:
        parts[lost] = pack_chunk(replace(chunks[lost], count=(1 << 24) - 1))
    else:
        parts[lost] = pack_chunk(replace(chunks[lost], payload=chunks[lost].payload + bytes(range(1, 30))))
    with pytest.raises(StreamError):
        malcodec.decode(b"".join(parts))
    output, decoder = run(b"".join(parts), salvage=True)
    assert decoder.damage
    assert len(output) == (2 * CHUNK + 320 if lost == 2 else len(whole))
    for index in range(3):
        span = slice(index * CHUNK + 640, (index + 1) * CHUNK - 640)
        if index == lost:
            assert not output[span].any()
        else:
            assert np.corrcoef(loudness(output[span]), loudness(whole[span]))[0, 1] > 0.98


def test_salvage_of_nothing_is_an_error(speech):
    data = malcodec.encode(speech, RATE, 200)
    for broken in (data[:-5], pack_chunk(replace(read_chunks(data)[0], count=200000))):
        with pytest.raises(StreamError, match="nothing can be salvaged"):
            malcodec.decode(broken, salvage=True)


def test_an_absurd_index_allocates_little(stream):
    data = pack_chunk(replace(read_chunks(stream)[2], index=2_000_000))
    with pytest.raises(StreamError, match="found chunk 2000000"):
        malcodec.decode(data)
    tracemalloc.start()
    output, decoder = run(data, salvage=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(output) == CHUNK + 24001
    assert "shortened" in decoder.damage[-1]
    assert peak < 50e6


def test_blocks_stay_small_across_a_long_gap(stream):
    data = pack_chunk(replace(read_chunks(stream)[2], index=300))
    sizes = [len(block) for block in decode_blocks(malcodec.Decoder(salvage=True), [data])]
    assert sum(sizes) == 300 * CHUNK + 24001
    assert max(sizes) <= CHUNK


@pytest.mark.parametrize("salvage", [False, True])
def test_the_wrong_model_is_refused_by_name(speech, other_model, salvage):
    shipped = malcodec.load_model()
    with pytest.raises(ModelError, match=f"{other_model.id:04x}.*{shipped.name}"):
        malcodec.decode(malcodec.encode(speech[:RATE], RATE, model=other_model), salvage=salvage)


def test_a_stream_of_codes_is_told_apart(stream):
    data = pack_chunk(replace(read_chunks(stream)[2], kind=Kind.CODES, index=0, count=250, version=1))
    with pytest.raises(StreamError, match="decode_codes"):
        malcodec.decode(data)
    facts = malcodec.info(data)
    assert (facts["kind"], facts["duration"], sum(facts["bits"].values())) == ("codes", 2.5, 8 * len(data))


def test_any_buffer_of_bytes_is_taken_and_nothing_else(stream, whole):
    assert np.array_equal(malcodec.decode(memoryview(bytearray(stream)))[0], whole)
    for wrong in ("note.mal", None, [stream], np.zeros(9)):
        with pytest.raises(InputError, match="must be bytes"):
            malcodec.decode(wrong)


def test_streams_are_told_from_audio_files(stream, samples_folder):
    assert has_magic(stream[:1])
    assert not any(
        has_magic(path.read_bytes()) for path in [*samples_folder.glob("*.flac"), *samples_folder.glob("*.wav")]
    )
    assert not has_magic(b"")


def test_random_payloads_under_a_valid_checksum_are_refused_or_play_safely(stream):
    rng, last = np.random.default_rng(0), read_chunks(stream)[2]
    refused = 0
    for _ in range(200):
        count, payload = int(rng.integers(1, 8000)), rng.bytes(rng.integers(120))
        try:
            output, _ = malcodec.decode(pack_chunk(replace(last, index=0, count=count, payload=payload)))
        except StreamError:
            refused += 1
        else:
            assert len(output) == count
            assert np.abs(output).max() <= 1
    assert refused > 100
