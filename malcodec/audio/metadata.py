"""Tells the metadata that follows or surrounds audio from the audio itself."""

import re
from collections.abc import Callable
from typing import Literal

Peek = Callable[[int, int], bytes]  # (start, count) to at most that many bytes
ByteOrder = Literal["little", "big"]

HEAD_BYTES = 32  # enough to tell any tag and its size
WAV_START = re.compile(rb"(?:RIFF|RF64|BW64)....WAVE", re.DOTALL)
_LONGEST_TAGS = 1 << 24  # room for cover art, and the most that is read ahead to be sure of them
_LONGEST_PADDING = 1 << 16  # of zeros, up to a disk's block; a longer run is silence
_ID3 = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)
_CHUNK = re.compile(rb"(?!RIF[FX]|RF64|BW64|FORM|data|SSND)[\w(][ -~]{3}....", re.DOTALL)  # those hold audio


def tag_size(head: bytes) -> int | None:
    """The bytes in the ID3 or APE tag that begins with `head`, if one does."""
    if _ID3.match(head):
        footer = 10 if head[5] & 0x10 else 0
        return 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10]))) + footer
    if head.startswith(b"APETAGEX") and len(head) >= HEAD_BYTES:
        is_header = head[23] & 0x20
        return HEAD_BYTES + (int.from_bytes(head[12:16], "little") if is_header else 0)
    return 128 if head.startswith(b"TAG") else None


def metadata_size(peek: Peek, start: int, order: ByteOrder = "little") -> int | None:
    """The bytes in the tag, or the RIFF or AIFF chunk, at `start`, if there seems to be one. Padding is left out."""
    head = peek(start, HEAD_BYTES)
    return tag_size(head) or (8 + int.from_bytes(head[4:8], order) if _CHUNK.match(head) else None)


def only_metadata(
    peek: Peek, start: int, order: ByteOrder = "little", *, padded: bool = True, joined: bool = True
) -> bool:
    """Whether tags and chunks follow one another from `start` to the end or, if `joined`, to a WAV file.

    Samples can look like the start of a chunk, but its size then leads nowhere. If `padded`, zeros may end the run.
    """
    position = start
    while (head := peek(position, HEAD_BYTES)) and not (joined and WAV_START.match(head)):
        if not any(head):
            rest = peek(position, _LONGEST_PADDING + 1)
            return padded and len(rest) <= _LONGEST_PADDING and not any(rest)
        size = metadata_size(peek, position, order)
        if size is None or position + size - start > _LONGEST_TAGS or not peek(position + size - 1, 1):
            return False
        position += size
        position += size % 2 and peek(position, 1) == b"\0"  # not every writer pads an odd chunk
    return True
