"""From a stream's bytes to its chunks in order."""

from collections.abc import Iterator
from contextlib import suppress

from malcodec.container.format import (
    CHUNK_FRAMES,
    LARGEST_CHUNK,
    MOST_CHUNKS,
    Chunk,
    Form,
    Incomplete,
    checksum_ends,
    has_magic,
    is_packet,
    parse_chunk,
    pass_chunks,
    read_tag,
    tag,
)
from malcodec.container.tags import TAGS_BYTE, Tags, parse_tags
from malcodec.container.text import from_text
from malcodec.errors import InputError, StreamError
from malcodec.vocoder.frames import FRAME_RATE

Bytes = bytes | bytearray | memoryview
Coded = Bytes | str  # a whole stream or packet, or its base64

ALL_CHUNKS = range(MOST_CHUNKS)


def as_bytes(data: object, name: str = "data") -> bytes:
    """Any buffer's bytes, and a clear error for anything else."""
    try:
        view = memoryview(data)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"{name} must be bytes; got {type(data).__name__}") from None
    if view.itemsize != 1:
        raise InputError(f"{name} must be bytes; got {type(data).__name__} with {view.itemsize} bytes an item")
    return data if isinstance(data, bytes) else view.tobytes()


def as_coded(data: object, name: str = "data") -> bytes:
    """The bytes of one stream that stands alone, which may be given as base64 in bytes or in a string."""
    if isinstance(data, str) and has_magic(spelt := from_text(data.encode(errors="replace"))):
        return spelt
    return from_text(as_bytes(data, name))


def chunk_time(index: int) -> str:
    """When a chunk begins, for messages."""
    return f"{index * CHUNK_FRAMES / FRAME_RATE:.2f} s"


def check_start(data: bytes | bytearray) -> None:
    """Raise a StreamError that says why, if the first byte shows that this is no stream that we can read."""
    if not data:
        raise StreamError("this is not a malcodec stream: it is empty")
    if not has_magic(data):
        hint = " (for a packet, use --packets, or a list and decode_packets in Python)" if is_packet(data) else ""
        hint = " (give text to decode, all at once)" if has_magic(from_text(bytes(data))) else hint
        raise StreamError(f"this is not a malcodec stream: it begins with 0x{data[0]:02x}, not 0xa0 to 0xaf{hint}")
    try:
        if not data.startswith(TAGS_BYTE):
            read_tag(data[0])
    except StreamError as error:
        raise StreamError(f"this needs a newer malcodec, or is not a malcodec stream: {error}") from None


def begins_long_stream(head: bytes) -> bool:
    """Whether these bytes begin with an intact chunk that has more to follow, after any tags."""
    with suppress(StreamError):
        return parse_chunk(head, parse_tags(head)[1], complete=False)[0].count is None
    return False


def second_stream(data: bytes | bytearray) -> int | None:
    """Where another stream begins, if `data` is one of a single chunk with another after it."""
    for end in checksum_ends(data[:LARGEST_CHUNK]):
        rest = data[end:].lstrip(b"\0")
        with suppress(StreamError):
            first, _ = parse_chunk(data[:end], 0, complete=True)
            is_whole = first.index == 0 and first.count is not None
            if (
                is_whole
                and has_magic(rest)
                and (rest[1:3] == data[1:3] or parse_tags(rest)[1] or parse_chunk(rest, 0, complete=True))
            ):
                return len(data) - len(rest)
    return None


class Joined(StreamError):
    """A second stream follows the first. If the first has been read, `rest` is what has come of the second."""

    rest = b""


def joined_error(place: int, rest: bytes = b"") -> Joined:
    """The error for a second stream at this byte."""
    error = Joined(f"these are several streams joined, and the second begins at byte {place}; an Inbox parts them")
    error.rest = rest
    return error


class ChunkReader:
    """Checks a stream that arrives in blocks. Any fault raises StreamError, saying where.

    Zeros after the end are a link's padding, and no fault. Chunks before the `wanted` ones may be passed over
    unchecked, and nothing after them is read.

    Attributes:
        tags, tag_bytes: the stream's, from its first chunk on, and the size of their block.
        size: the bytes of the tags and chunks so far.
        stopped: the wanted chunks have been read, and the stream goes on.
    """

    def __init__(self, wanted: range = ALL_CHUNKS) -> None:
        self.damage: list[str] = []
        self.tags: Tags = {}
        self.tag_bytes = self.size = 0
        self.stopped = False
        self._wanted = wanted
        self._buffer = bytearray()
        self._offset = 0  # of the buffer, in the stream
        self._first: Chunk | None = None
        self._next = 0
        self._ended = False

    def read(self, data: bytes, *, complete: bool) -> Iterator[Chunk]:
        """The chunks that `data` completes, in order. `complete` says that nothing follows."""
        if self.stopped:
            return
        self._buffer += data
        if self._offset == 0 and (self._buffer or complete):
            check_start(self._buffer)
            if not self._take_tags(complete):
                return
        while self._buffer and not (self._ended or self.stopped):
            self._pass_unwanted()
            if (chunk := self._take_chunk(complete)) is None:
                return
            yield chunk
        if self._ended:
            self._take_padding()
        elif complete and not self.stopped:
            raise StreamError(f"the stream is cut short {self._where()}: its last chunk is missing")

    def _take_tags(self, complete: bool) -> bool:
        """Whether the start has been passed, or else more bytes are needed."""
        try:
            self.tags, self.tag_bytes = parse_tags(self._buffer)
        except StreamError as error:
            if isinstance(error, Incomplete) and not complete:
                return False
            raise StreamError(f"the stream's tags are damaged or cut short: {error}") from None
        self._drop(self.tag_bytes)
        self.size = self.tag_bytes
        return True

    def _take_chunk(self, complete: bool) -> Chunk | None:
        try:
            chunk, size = parse_chunk(self._buffer, 0, complete=complete)
            self._check_place(chunk)
        except Incomplete as error:
            if complete:
                raise StreamError(f"the stream is cut short or damaged {self._where()}: {error}") from None
            return None
        except StreamError as error:
            if self._first is None and (place := second_stream(self._buffer)):
                raise joined_error(self._offset + place) from None
            raise StreamError(f"the stream is damaged {self._where()}: {error}") from None
        self._drop(size)
        self.size += size
        return self._release(chunk)

    def _pass_unwanted(self) -> None:
        if (first := self._first) and self._next < self._wanted.start:
            head = bytes([tag(first.kind, Form.INNER, first.version, first.wideband)]) + first.model_id.to_bytes(2)
            count, size = pass_chunks(self._buffer, head, range(self._next, self._wanted.start))
            self._drop(size)
            self.size += size
            self._next += count

    def _take_padding(self) -> None:
        if rest := self._buffer.lstrip(b"\0"):
            if has_magic(rest):
                raise joined_error(self._offset + len(self._buffer) - len(rest), bytes(rest))
            raise StreamError(f"the stream ends at byte {self.size}, but more data follows")
        self._drop(len(self._buffer))

    def report(self, fault: str) -> None:
        """Raise a fault that was found in a chunk's payload."""
        raise StreamError(f"the stream is damaged: {fault}")

    def _where(self) -> str:
        return f"at byte {self._offset} (chunk {self._next}, {chunk_time(self._next)})"

    def _is_foreign(self, chunk: Chunk) -> bool:
        return self._first is not None and chunk.stream != self._first.stream

    def _check_place(self, chunk: Chunk) -> None:
        if self._is_foreign(chunk):
            raise StreamError("the chunk here belongs to another stream: its kind, model, version or bandwidth differs")
        if chunk.index != self._next:
            raise StreamError(f"found chunk {chunk.index} in its place")

    def _drop(self, size: int) -> None:
        del self._buffer[:size]
        self._offset += size

    def _release(self, chunk: Chunk) -> Chunk:
        self._first = self._first or chunk
        self._next, self._ended = chunk.index + 1, chunk.count is not None
        self.stopped = self._next >= self._wanted.stop and not self._ended
        return chunk


def read_chunks(data: Coded) -> list[Chunk]:
    """The chunks of a whole stream of any kind. Any fault in the framing raises StreamError."""
    return list(ChunkReader().read(as_coded(data), complete=True))
