"""The bytes around a chunk's payload. docs/framing.md is the specification.

    tag | model id | fields of the form | payload | checksum

The tag's bits are `101 vv k ff`: the magic, the version less one, the kind and the form. Version 2 holds only audio,
and its kind bit says wideband.
"""

import re
from binascii import crc_hqx
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

from malcodec.errors import StreamError
from malcodec.formats import FORMATS, NEWEST_VERSION

CHUNK_FRAMES = 1024
LONGEST_CHUNK_FRAMES = 1280  # the last chunk takes in a short remainder
LARGEST_PAYLOAD = 8192
LARGEST_CHUNK = LARGEST_PAYLOAD + 13
CHECKSUM_BYTES = 2
MOST_PADDING = 1 << 16  # zero bytes after a stream of one chunk, which are all held until its end is known
_MOST_FINAL_ZEROS = 8  # of a chunk's or packet's own; more would take a chance of one in 2**64
_MAGIC = 0b101
_INDEX_BYTES, _LENGTH_BYTES = 3, 2  # the most that each of these numbers may take
MOST_CHUNKS = 1 << 7 * _INDEX_BYTES
PACKET_FORMATS = {each.packet_bits: each for each in FORMATS.values()}  # by a packet's first two bits
_PAST_PACKETS = 0xF8  # from here up, a first byte would declare more than 90 minutes; MP3 and UTF-16 begin there


class Kind(IntEnum):
    """What the payloads hold."""

    AUDIO = 0
    CODES = 1


class Form(IntEnum):
    """Which fields a chunk has. The first two are a whole stream, whose payload needs no length."""

    SHORT = 0
    LONG = 1
    INNER = 2
    LAST = 3


_COUNT_BYTES = {Form.SHORT: 2, Form.LONG: 3, Form.INNER: 0, Form.LAST: 3}


@dataclass(frozen=True)
class Chunk:
    """One self-contained piece of a stream, which starts at frame `index * CHUNK_FRAMES`.

    `count` is None, except in the last chunk: there it is the number of samples, or of codes, in that chunk.
    """

    kind: Kind
    model_id: int
    index: int
    count: int | None
    payload: bytes
    version: int = 1
    wideband: bool = False

    @property
    def stream(self) -> tuple[Kind, int, int, bool]:
        """What all the chunks of one stream have in common."""
        return self.kind, self.model_id, self.version, self.wideband


def chunk_spans(frame_count: int) -> list[tuple[int, int]]:
    """The first frame of each chunk, and the frame after its last. Even no frames make one chunk."""
    starts = range(0, max(frame_count - (LONGEST_CHUNK_FRAMES - CHUNK_FRAMES), 1), CHUNK_FRAMES)
    return list(zip(starts, [*starts[1:], frame_count], strict=True))


def checksum(data: bytes | bytearray) -> int:
    """CRC-16/GENIBUS. Its final inversion is what shows up zero bytes added after a whole stream."""
    return crc_hqx(data, 0xFFFF) ^ 0xFFFF


def possible_ends(data: bytes | bytearray) -> list[int]:
    """The lengths that a chunk or packet may have, shortest first, if a link may have filled `data` up with zeros.

    Its checksum and payload can end in zeros too, so only the checksum tells which is right.
    """
    least = len(data.rstrip(b"\0"))
    return sorted({*range(least, min(least + _MOST_FINAL_ZEROS, len(data)) + 1), len(data)})


def tag(kind: Kind, form: Form, version: int, wideband: bool) -> int:
    """A chunk's first byte."""
    return _MAGIC << 5 | (version - 1) << 3 | (kind if FORMATS[version].code_streams else wideband) << 2 | form


def has_magic(head: bytes | bytearray) -> bool:
    """Whether these bytes begin as a stream of any version does. No text and no common audio file does."""
    return len(head) > 0 and head[0] >> 5 == _MAGIC


def is_packet(head: bytes | bytearray) -> bool:
    """Whether these bytes begin as a packet that we can read does. So does much else: only its checksum tells."""
    return len(head) > 0 and head[0] >> 6 in PACKET_FORMATS and head[0] < _PAST_PACKETS


def read_tag(byte: int) -> tuple[Kind, Form, int, bool]:
    """The arguments of `tag` that give a chunk's first byte."""
    if byte >> 5 != _MAGIC:
        raise StreamError(f"found the byte 0x{byte:02x} where a chunk should begin, with 0xa0 to 0xaf")
    version, kind_bit, form = (byte >> 3 & 3) + 1, byte >> 2 & 1, Form(byte & 3)
    if version not in FORMATS:
        raise StreamError(f"found the tag of format version {version}, and this release reads up to {NEWEST_VERSION}")
    if FORMATS[version].code_streams:
        return Kind(kind_bit), form, version, False
    return Kind.AUDIO, form, version, bool(kind_bit)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def pack_chunk(chunk: Chunk) -> bytes:
    """A chunk as bytes. A stream is its chunks' bytes, in order."""
    if chunk.index >= MOST_CHUNKS or len(chunk.payload) > LARGEST_PAYLOAD:
        raise StreamError(
            f"chunk {chunk.index} with {len(chunk.payload)} bytes is past the format's limits "
            f"of {MOST_CHUNKS} chunks and {LARGEST_PAYLOAD} bytes in each"
        )
    if chunk.count is not None and chunk.index == 0:
        form, place = Form.SHORT if chunk.count < 1 << 16 else Form.LONG, b""
    else:
        form = Form.INNER if chunk.count is None else Form.LAST
        place = _varint(chunk.index) + _varint(len(chunk.payload))
    count = (chunk.count or 0).to_bytes(_COUNT_BYTES[form])
    first = tag(chunk.kind, form, chunk.version, chunk.wideband)
    body = bytes([first]) + chunk.model_id.to_bytes(2) + place + count + chunk.payload
    return body + checksum(body).to_bytes(CHECKSUM_BYTES)


class Incomplete(StreamError):
    """The bytes end inside a chunk."""


class _Cursor:
    def __init__(self, data: bytes | bytearray, position: int) -> None:
        self.data, self.position = data, position

    def take(self, size: int) -> bytes:
        self.position += size
        if self.position > len(self.data):
            raise Incomplete("the data ends inside this chunk")
        return bytes(self.data[self.position - size : self.position])

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def varint(self, most_bytes: int) -> int:
        value = 0
        for place in range(most_bytes):
            byte = self.number(1)
            value |= (byte & 127) << 7 * place
            if byte < 128:
                return value
        raise StreamError(f"a number in the chunk's header runs past {most_bytes} bytes")


def _unpadded_length(data: bytes | bytearray, header: int) -> int:
    """The bytes of payload in a stream of one chunk, after its `header` bytes."""
    lengths = [max(end - header - CHECKSUM_BYTES, 0) for end in possible_ends(data)]
    for length in lengths:
        stop = header + length
        if length <= LARGEST_PAYLOAD and checksum(data[:stop]).to_bytes(CHECKSUM_BYTES) == data[stop:][:CHECKSUM_BYTES]:
            return length
    return lengths[0]


def parse_chunk(data: bytes | bytearray, start: int, *, complete: bool) -> tuple[Chunk, int]:
    """The chunk at `start`, and the position after it. `complete` says that no bytes will follow `data`.

    Raises:
        Incomplete: more bytes are needed.
        StreamError: no intact chunk begins here.
    """
    cursor = _Cursor(data, start)
    kind, form, version, wideband = read_tag(cursor.number(1))
    model_id = cursor.number(2)
    whole = form in (Form.SHORT, Form.LONG)
    index, length = (0, 0) if whole else (cursor.varint(_INDEX_BYTES), cursor.varint(_LENGTH_BYTES))
    count = None if form == Form.INNER else cursor.number(_COUNT_BYTES[form])
    if whole:
        length = max(len(data) - MOST_PADDING - cursor.position - CHECKSUM_BYTES, 0)  # at the least
        if length <= LARGEST_PAYLOAD:
            if not complete:
                raise Incomplete("a stream of one chunk runs to the end of the data")
            length = _unpadded_length(data[start:], cursor.position - start)
    if length > LARGEST_PAYLOAD:
        raise StreamError(f"the chunk's payload would be over the limit of {LARGEST_PAYLOAD} bytes")
    payload = cursor.take(length)
    expected = checksum(data[start : cursor.position])
    if cursor.number(CHECKSUM_BYTES) != expected:
        causes = ", so bytes were changed, cut off or added" if whole else ""
        raise StreamError(f"the checksum does not match{causes}")
    return Chunk(kind, model_id, index, count, payload, version, wideband), cursor.position


def pass_chunks(data: bytes | bytearray, head: bytes, indices: range) -> tuple[int, int]:
    """How many inner chunks `data` begins with, and their bytes, by their headers alone: no checksum is tested.

    Each must begin with `head`, a tag and a model id, and have the next of `indices`. Seeking spends its time here.
    """
    position, size = 0, len(data)
    for index in indices:
        start = head + _varint(index)
        if (at := position + len(start)) + _LENGTH_BYTES > size or not data.startswith(start, position):
            return index - indices.start, position
        length = data[at] + 1 if data[at] < 128 else (data[at] & 127 | data[at + 1] << 7) + 2
        if length > LARGEST_PAYLOAD or (end := at + length + CHECKSUM_BYTES) > size:
            return index - indices.start, position
        position = end
    return len(indices), position


def checksum_ends(data: bytes | bytearray) -> Iterator[int]:
    """Every length at which `data` ends in the checksum of all that comes before, shortest first, in one pass."""
    state = 0xFFFF
    for end in range(1, len(data) - CHECKSUM_BYTES + 1):
        state = crc_hqx(data[end - 1 : end], state)
        if state ^ 0xFFFF == data[end] << 8 | data[end + 1]:
            yield end + CHECKSUM_BYTES


def chunk_heads(forms: Iterable[Form], model_ids: Collection[int]) -> re.Pattern[bytes]:
    """Finds the first three bytes of a chunk of audio: the tag of one of these forms, and one of these ids."""
    tags = bytes(tag(Kind.AUDIO, form, *variant) for form in forms for variant in ((1, False), (2, False), (2, True)))
    ids = b"|".join(re.escape(model_id.to_bytes(2)) for model_id in model_ids)
    return re.compile(b"[%s](?:%s)" % (re.escape(tags), ids))
