"""A file or pipe, read front to back with a view of what is to come."""

import io
from collections.abc import Iterator
from typing import BinaryIO

_READ_BYTES = 1 << 18


def read_span(file: BinaryIO, start: int, stop: int) -> Iterator[bytes]:
    """A file's bytes from `start` to `stop`, a piece at a time."""
    file.seek(start)
    return (file.read(min(stop - at, _READ_BYTES)) for at in range(start, stop, _READ_BYTES))


class Lookahead:
    """`buffer` holds the bytes that have been read and not yet taken."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file = file
        self.buffer = bytearray()

    def fill(self) -> bool:
        """Add whatever has arrived to the buffer, waiting for at least a byte. False at the end."""
        self.buffer += (data := self._file.read1(_READ_BYTES))
        return bool(data)

    def peek(self, start: int, count: int) -> bytes:
        """`count` bytes from `start` bytes ahead, or fewer at the end."""
        while len(self.buffer) < start + count and self.fill():
            pass
        return bytes(self.buffer[start : start + count])

    def take(self, count: int) -> bytes:
        """Remove at most `count` bytes from the buffer."""
        data = bytes(self.buffer[:count])
        del self.buffer[:count]
        return data

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        """Take the next `size` bytes, or all the rest, as they arrive."""
        while size != 0 and (self.buffer or self.fill()):
            data = self.take(_READ_BYTES if size is None else min(size, _READ_BYTES))
            size = None if size is None else size - len(data)
            yield data

    def skip(self, size: int) -> int:
        """Pass over `size` bytes, and say how many there were."""
        return sum(map(len, self.blocks(size)))
