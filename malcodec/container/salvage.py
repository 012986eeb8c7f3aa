"""From a damaged stream's bytes to the chunks that are intact."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from malcodec.container.format import (
    LARGEST_CHUNK,
    Chunk,
    Form,
    Incomplete,
    checksum_ends,
    chunk_heads,
    parse_chunk,
)
from malcodec.container.reader import ALL_CHUNKS, ChunkReader, check_start, chunk_time, joined_error, second_stream
from malcodec.errors import StreamError

_REORDER_CHUNKS = 4  # how many later chunks a salvage holds back while it waits for a missing one
_WHOLE_ATTEMPTS = 4  # places that a salvage tries as the start of a one-chunk stream; each is a pass over 8 kB
_MOST_REPORTS = 1000  # so that noise cannot fill the memory with sentences


class SalvageReader(ChunkReader):
    """Gives every intact chunk in rising order, and lists the faults in `damage`.

    After damage it looks for an audio tag followed by one of `model_ids`. With the checksum, that leaves noise
    about one chance in 2**36 at each byte of passing for a chunk.
    """

    def __init__(self, model_ids: Collection[int], wanted: range = ALL_CHUNKS) -> None:
        super().__init__(wanted)
        self._model_ids = model_ids
        self._starts = chunk_heads((Form.INNER, Form.LAST), model_ids)
        self._head = bytearray()
        self._held: dict[int, Chunk] = {}
        self._good_until = 0
        self._closed = False

    def read(self, data: bytes, *, complete: bool) -> Iterator[Chunk]:
        if self.stopped:
            return
        self._buffer += data
        self._head += data[: 2 * LARGEST_CHUNK - len(self._head)]
        if self._offset == 0:
            with suppress(StreamError):  # damaged tags are skipped as any damaged bytes are
                if not self._take_tags(complete):
                    return
            self._good_until = self._offset
        while not (self._ended or self._closed or self.stopped) and (chunk := self._find(complete)):
            self._hold(chunk)
            yield from self._release_held(keep=_REORDER_CHUNKS)
        if self.stopped:
            return
        if self._ended and self._good_until == self._offset and not any(self._buffer):
            self._good_until += len(self._buffer)
        if self._ended or self._closed or complete:
            self._drop(len(self._buffer))
        if complete:
            yield from self._finish()

    def report(self, fault: str) -> None:
        """Note a fault and carry on."""
        if len(self.damage) <= _MOST_REPORTS:
            self.damage.append(fault if len(self.damage) < _MOST_REPORTS else "there are more faults, not listed")

    def _find(self, complete: bool) -> Chunk | None:
        """The next intact chunk in the buffer, dropping whatever comes before it."""
        while self._buffer:
            try:
                chunk, size = parse_chunk(self._buffer, 0, complete=complete)
            except StreamError as error:
                if isinstance(error, Incomplete) and not complete:
                    return None
            else:
                expected = self._offset == self._good_until
                if expected or self._starts.match(self._buffer):
                    self._report_skipped()
                    self._drop(size)
                    self._good_until = self._offset
                    return chunk
            start = self._starts.search(self._buffer, 1)
            self._drop(start.start() if start else max(len(self._buffer) - 2, 1))
        return None

    def _report_skipped(self) -> None:
        if self._offset > self._good_until:
            fault = "follow the end of the stream" if self._ended or self._closed else "are damaged"
            self.report(f"bytes {self._good_until} to {self._offset - 1} {fault}")

    def _hold(self, chunk: Chunk) -> None:
        first = self._first
        if first and first.index == chunk.index == 0 and chunk != first:
            self.report("another stream begins before this one has ended")
            self._closed = True
        elif self._is_foreign(chunk):
            self.report(f"skipped chunk {chunk.index} of another stream")
        elif chunk.index < self._next or chunk.index in self._held:
            self.report(f"skipped chunk {chunk.index}, which is repeated or far out of order")
        else:
            if self._held and chunk.index < max(self._held):
                self.report(f"chunk {chunk.index} was out of order")
            self._held[chunk.index] = chunk
            self._first = first or chunk

    def _release_held(self, keep: int) -> Iterator[Chunk]:
        while self._held and not self.stopped and (self._next in self._held or len(self._held) > keep):
            chunk = self._held.pop(min(self._held))
            if self._ended:
                self.report(f"skipped chunk {chunk.index}, which lies past the end of the stream")
                continue
            if chunk.index > self._next:
                self.report(f"{chunk_time(self._next)} to {chunk_time(chunk.index)} is lost")
            yield self._release(chunk)

    def _finish(self) -> Iterator[Chunk]:
        if self._first is None:
            yield self._whole_among_other_bytes()
            return
        yield from self._release_held(keep=0)
        self._report_skipped()
        if not (self._ended or self.stopped):
            self.report(f"everything after {chunk_time(self._next)} is lost")

    def _whole_among_other_bytes(self) -> Chunk:
        """A stream of one chunk states no length, so only its checksum can show where it ends."""
        for match in islice(
            chunk_heads((Form.SHORT, Form.LONG), self._model_ids).finditer(self._head), _WHOLE_ATTEMPTS
        ):
            window = self._head[match.start() :][:LARGEST_CHUNK]
            for size in sorted(checksum_ends(window), reverse=True):
                with suppress(StreamError):
                    chunk, _ = parse_chunk(window[:size], 0, complete=True)
                    if second := second_stream(self._head[match.start() :]):
                        self.report(f"only the first stream is played: {joined_error(match.start() + second)}")
                    else:
                        self.report(f"only bytes {match.start()} to {match.start() + size - 1} belong to the stream")
                    return chunk
        check_start(self._head)
        raise StreamError(f"nothing can be salvaged: the {self._offset} bytes hold no intact chunk for this model")
