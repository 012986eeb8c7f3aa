"""Tells the metadata that follows or surrounds audio from the audio itself."""

import re
from collections.abc import Callable
from typing import Literal

Peek = Callable[[int, int], bytes]  # (start, count) to at most that many bytes
ByteOrder = Literal["little", "big"]

_HEAD_BYTES = 32  # enough to tell any tag and its size
WAV_START = re.compile(rb"(?:RIFF|RF64|BW64)....WAVE", re.DOTALL)
_LONGEST_TAGS = 1 << 24  # room for cover art, and the most that is read ahead to be sure of them
_LONGEST_PADDING = 1 << 16  # of zeros, up to a disk's block; a longer run is silence
_ID3 = re.compile(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", re.DOTALL)
_CHUNK = re.compile(rb"(?!RIF[FX]|RF64|BW64|FORM|data|SSND)[\w(][ -~]{3}....", re.DOTALL)  # those hold audio


def metadata_size(peek: Peek, start: int, order: ByteOrder = "little") -> int | None:
    """The bytes in the ID3 or APE tag, or the RIFF or AIFF chunk, at `start`, if there seems to be one."""
    if _ID3.match(head := peek(start, _HEAD_BYTES)):
        size = sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])) + (20 if head[5] & 0x10 else 10)
    elif head.startswith(b"APETAGEX") and len(head) == _HEAD_BYTES:
        size = _HEAD_BYTES + (int.from_bytes(head[12:16], "little") if head[23] & 0x20 else 0)  # header, or footer
    else:
        size = 128 if head.startswith(b"TAG") else 8 + int.from_bytes(head[4:8], order) if _CHUNK.match(head) else 0
    return size if 0 < size <= _LONGEST_TAGS - start else None


def only_metadata(peek: Peek, start: int = 0, order: ByteOrder = "little") -> bool:
    """Whether tags and chunks run from `start` to the end, or to a WAV file. Samples' "sizes" would lead nowhere."""
    while (head := peek(start, _HEAD_BYTES)) and not WAV_START.match(head):
        if not any(head):
            return len(rest := peek(start, _LONGEST_PADDING + 1)) <= _LONGEST_PADDING and not any(rest)
        if not (size := metadata_size(peek, start, order)) or not peek(start + size - 1, 1):
            return False
        start += size + (size % 2 and peek(start + size, 1) == b"\0")  # not every writer pads an odd chunk
    return True
