"""The framing alone, around payloads of arbitrary bytes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from malcodec import StreamError
from malcodec.container import format as container
from malcodec.container.format import Chunk, Kind, checksum, chunk_spans, pack_chunk
from malcodec.container.reader import ChunkReader, read_chunks
from malcodec.container.salvage import SalvageReader

MODEL_ID = 0x1234
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def make_chunks(payloads, count=777):
    last = len(payloads) - 1
    return [Chunk(Kind.AUDIO, MODEL_ID, i, count if i == last else None, p) for i, p in enumerate(payloads)]


def join(chunks):
    return b"".join(map(pack_chunk, chunks))


def read_in_blocks(reader, data, size):
    blocks = [data[start : start + size] for start in range(0, len(data), size)]
    chunks = [chunk for block in blocks for chunk in reader.read(block, complete=False)]
    return [*chunks, *reader.read(b"", complete=True)]


def salvage(data, size=1 << 30):
    reader = SalvageReader([MODEL_ID])
    return read_in_blocks(reader, data, size), reader.damage


FIVE = make_chunks([np.random.default_rng(size).bytes(size) for size in (40, 1, 130, 25, 30)])
ONE = make_chunks([np.random.default_rng(0).bytes(60)])
streams = st.builds(make_chunks, st.lists(st.binary(max_size=200), min_size=1, max_size=6), st.integers(0, 102400))


def test_the_checksum_is_the_catalogued_crc():
    assert checksum(b"123456789") == 0xD64E


@pytest.mark.parametrize(
    ("index", "count", "size", "head"),
    [
        (0, 48000, 3, "a0 1234 bb80"),
        (0, 102400, 3, "a1 1234 019000"),
        (0, None, 3, "a2 1234 00 03"),
        (300, 30000, 200, "a3 1234 ac02 c801 007530"),
    ],
)
def test_each_form_has_its_documented_bytes(index, count, size, head):
    body = bytes.fromhex(head) + bytes(size)
    assert pack_chunk(Chunk(Kind.AUDIO, MODEL_ID, index, count, bytes(size))) == body + checksum(body).to_bytes(2)


@pytest.mark.parametrize(
    ("wideband", "index", "count", "head"),
    [(False, 0, 48000, "a8 1234 bb80"), (True, 0, 96000, "ad 1234 017700"), (True, 1, None, "ae 1234 01 03")],
)
def test_version_2_has_its_documented_bytes(wideband, index, count, head):
    chunk, body = Chunk(Kind.AUDIO, MODEL_ID, index, count, b"abc", 2, wideband), bytes.fromhex(head) + b"abc"
    assert pack_chunk(chunk) == body + checksum(body).to_bytes(2)
    assert container.parse_chunk(pack_chunk(chunk), 0, complete=True)[0] == chunk


def test_a_short_remainder_joins_the_last_chunk():
    assert chunk_spans(0) == [(0, 0)]
    assert chunk_spans(1280) == [(0, 1280)]
    assert chunk_spans(1281) == [(0, 1024), (1024, 1281)]
    assert chunk_spans(2304) == [(0, 1024), (1024, 2304)]


@seeded
@given(streams, st.integers(1, 300))
def test_chunks_come_back_however_the_bytes_are_cut(chunks, size):
    assert read_in_blocks(ChunkReader(), join(chunks), size) == chunks
    assert salvage(join(chunks), size) == (chunks, [])


@pytest.mark.parametrize("chunks", [ONE, FIVE])
def test_every_truncation_and_every_flipped_bit_is_refused(chunks):
    data = join(chunks)
    for size in range(len(data)):
        with pytest.raises(StreamError):
            read_chunks(data[:size])
    for bit in range(8 * len(data)):
        changed = bytearray(data)
        changed[bit // 8] ^= 1 << bit % 8
        with pytest.raises(StreamError):
            read_chunks(changed)


@pytest.mark.parametrize("chunks", [ONE, FIVE])
@pytest.mark.parametrize("extra", [bytes(100) + b"\1", b"\n", join(ONE)])
def test_bytes_after_the_end_are_refused_and_salvaged(chunks, extra):
    with pytest.raises(StreamError, match="added|more data follows|joined"):
        read_chunks(join(chunks) + extra)
    found, damage = salvage(join(chunks) + extra)
    assert found == chunks
    assert len(damage) == 1


def ending_in(ending):
    """A one-chunk stream whose last bytes really are these."""
    fillers = (make_chunks([b"abc" + number.to_bytes(2) + ending[:-2]]) for number in range(1 << 16))
    return next(chunks for chunks in fillers if join(chunks).endswith(ending))


ZERO_ENDINGS = [ending_in(bytes(count)) for count in (1, 2, 4)]


@pytest.mark.parametrize("zeros", [0, 1, 2, 3, 100, 20000])
def test_zeros_after_the_end_are_padding(zeros):
    for chunks in (ONE, FIVE, make_chunks([b""], 0), *ZERO_ENDINGS):
        data = join(chunks) + bytes(zeros)
        assert read_chunks(data) == read_in_blocks(ChunkReader(), data, 50) == chunks
        assert salvage(data, 50) == (chunks, [])


def test_padding_does_not_hide_a_cut():
    for size in range(1, len(join(ONE))):
        with pytest.raises(StreamError):
            read_chunks(join(ONE)[:size].ljust(100, b"\0"))


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 2], r"cut short at byte 193 \(chunk 3, 30.72 s\)"),
        ([1, 2, 3, 4], "chunk 0.*found chunk 1"),
        ([0, 2, 3, 4], r"byte 47 \(chunk 1, 10.24 s\): found chunk 2"),
        ([0, 1, 1, 2, 3, 4], "found chunk 1"),
        ([0, 2, 1, 3, 4], "found chunk 2"),
        ([4, 3, 2, 1, 0], "found chunk 4"),
    ],
)
def test_dropped_repeated_and_swapped_chunks_are_refused_and_salvaged(order, message):
    data = join(FIVE[index] for index in order)
    with pytest.raises(StreamError, match=message):
        read_chunks(data)
    found, damage = salvage(data)
    assert found == [FIVE[index] for index in sorted(set(order))]
    assert damage


def test_salvage_does_not_splice_in_a_second_stream():
    found, damage = salvage(join(FIVE[:2]) + join(make_chunks([b"other"] * 4)))
    assert found == FIVE[:2]
    assert "another stream" in damage[0]


def test_salvage_loses_only_the_chunk_with_a_changed_byte():
    data, ends = join(FIVE), np.cumsum([len(pack_chunk(chunk)) for chunk in FIVE])
    for place in range(len(data)):
        for change in (0x02, 0xFF):
            changed = bytearray(data)
            changed[place] ^= change
            found, damage = salvage(bytes(changed), 50)
            assert found == [chunk for chunk in FIVE if chunk.index != np.searchsorted(ends, place, "right")]
            assert damage


@seeded
@given(st.lists(st.binary(max_size=30), min_size=6, max_size=6), st.integers(1, 100))
def test_salvage_finds_every_chunk_among_junk(junk, size):
    data = b"".join(before + pack_chunk(chunk) for before, chunk in zip(junk, FIVE, strict=False)) + junk[-1]
    found, damage = salvage(data, size)
    assert found == FIVE
    assert bool(damage) == any(junk)
    assert salvage(junk[0] + join(ONE) + junk[1], size)[0] == ONE


@seeded
@given(st.integers(0xA0, 0xAF), st.binary(max_size=300))
def test_arbitrary_bytes_are_refused(first, rest):
    for read in (read_chunks, salvage):
        with pytest.raises(StreamError):
            read(bytes([first]) + rest)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"RIFF....WAVE", "not a malcodec stream.*0x52"),
        (b"\xb0" + join(ONE)[1:], "newer malcodec.*version 3.*up to 2"),
        (bytes.fromhex("a2 1234 00 ff7f"), "limit of 8192"),
        (bytes.fromhex("a2 1234 ffffffff"), "past 3 bytes"),
        (b"\xa0" + b"\1" * 9000, "limit of 8192"),
    ],
    ids=range(6),
)
def test_a_refusal_says_why(data, message):
    with pytest.raises(StreamError, match=message):
        read_chunks(data)


@pytest.mark.parametrize("pattern", ["a2 1234 00 ff3f", "a0 1234"])
def test_salvage_does_linear_work_on_false_starts(pattern, monkeypatch):
    checked = []
    monkeypatch.setattr(container, "checksum", lambda data: checked.append(len(data)) or -1)
    for repeats in (4000, 8000):
        with pytest.raises(StreamError, match="nothing can be salvaged"):
            salvage(bytes.fromhex(pattern) * repeats, 4096)
        assert len(checked) <= repeats
        assert max(checked, default=0) <= container.LARGEST_CHUNK
        checked.clear()
