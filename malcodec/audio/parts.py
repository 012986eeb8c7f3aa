"""Finds the recordings in a file that joins several, as `cat` and stream recorders make them.

Decoders stop at the end of the first, or take the next for noise, so each is given to them alone.
"""

import re
from functools import partial
from mmap import mmap

from malcodec.audio.metadata import HEAD_BYTES, only_metadata, tag_size
from malcodec.audio.mpeg import starts_mpeg
from malcodec.audio.signatures import CLUE_BYTES, JOIN, JOIN_CLUE
from malcodec.audio.source import MUCH_BYTES

_OGG_HEADER_BYTES = 27
_CLUE = re.compile(JOIN_CLUE, re.DOTALL)
_SEGMENT = re.compile(rb"\x1a\x45\xdf\xa3.{,64}?\x18\x53\x80\x67\x01(.{7})", re.DOTALL)  # Matroska's, and its size


def _mp4_end(data: mmap, position: int) -> tuple[int, bool]:
    """Where the outer boxes of one recording end, and whether that is its true end: it may be cut short.

    Fragments of one recording may each begin as a file does, but have no index of their own.
    """
    latest, has_index = position, False
    while (name := data[position + 4 : position + 8]).replace(b" ", b"").isalnum():
        size = int.from_bytes(data[position : position + 4])
        size = int.from_bytes(data[position + 8 : position + 16]) if size == 1 else size
        if name == b"moov" and has_index:
            return latest, True
        if not 8 <= size <= len(data) - position:
            return position, False
        latest, has_index = position if name == b"ftyp" else latest, has_index or name == b"moov"
        position += size
    return position, has_index


def _peek(data: mmap, stop: int, start: int, count: int) -> bytes:
    return data[start : min(start + count, stop)]


def _next_start(data: mmap, start: int) -> int:
    """The first mark from `start` on, or the end. A tag with no audio after it begins nothing."""
    for clue in _CLUE.finditer(data, start):
        if found := JOIN.search(data, max(clue.start() - CLUE_BYTES, start), clue.start() + CLUE_BYTES):
            start, size = found.end(), tag_size(data[found.start() : found.start() + HEAD_BYTES])
            if not size or starts_mpeg(data, found.start() + size) or JOIN.match(data, found.start() + size):
                return found.start()
    return len(data)


def _ogg_end(data: mmap, start: int, stop: int) -> int:
    if (page := data.rfind(b"OggS\0", start, max(stop - _OGG_HEADER_BYTES, 0))) < 0:
        return stop
    sizes = page + _OGG_HEADER_BYTES
    return sizes + data[sizes - 1] + sum(data[sizes : sizes + data[sizes - 1]])


def find_starts(data: mmap) -> list[int]:
    """The bytes at which a recording may begin, from 0. Some may be headers that another container holds."""
    starts = [0]
    while (position := starts[-1]) < len(data):
        head, end = data[position : position + 2 * CLUE_BYTES], None
        if head[4:8] == b"ftyp":
            end, is_whole = _mp4_end(data, position)
            position, end = max(end - 1, position), end if is_whole else None
        elif (segment := _SEGMENT.match(head)) and position + segment.end() + int.from_bytes(segment[1]) == len(data):
            position = len(data)  # a film is long to search
        while size := tag_size(data[position : position + HEAD_BYTES]):
            position += size
        stop = _next_start(data, position + 1)
        end = _ogg_end(data, position, stop) if head.startswith(b"OggS") else end
        if end and stop - end >= MUCH_BYTES and not only_metadata(partial(_peek, data, stop), end, joined=False):
            starts.append(end)  # of something with no mark, such as bare AAC
        starts.append(stop)
    return starts[:-1]
