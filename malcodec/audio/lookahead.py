"""A file or pipe, read front to back with a view of what is to come."""

import io
from collections.abc import Iterator

_READ_BYTES = 1 << 18


class Lookahead:
    """`buffer` holds the bytes that have been read and not yet taken, and `position` counts those taken."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file, self.buffer, self.position = file, bytearray(), 0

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
        self.position += len(data)
        return data

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        """Take the next `size` bytes, or all the rest, as they arrive."""
        while size != 0 and (self.buffer or self.fill()):
            data = self.take(_READ_BYTES if size is None else min(size, _READ_BYTES))
            size = None if size is None else size - len(data)
            yield data
