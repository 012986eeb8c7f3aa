"""Coded speech as text: its characters, and the bytes of a stream that stands alone in base64."""

import base64
import codecs
import re

from malcodec._support.text import decode_text
from malcodec.container.format import has_magic

_NOT_BASE64 = re.compile(rb"[^\w+/=-]+")
_CONTROL, _MARKS = re.compile(rb"[\x00-\x08\x0e-\x1f]"), (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_TELLING_BYTES = 4096
_URL_SAFE = bytes.maketrans(b"-_", b"+/")


def is_text(data: bytes) -> bool:
    """Whether a file or a piece is text of any kind, by its start. Padding and the end mark of DOS do no harm."""
    head = data[:_TELLING_BYTES].rstrip(b"\0\x1a")
    if not head or has_magic(head) or (text := decode_text(head)) is None:
        return False
    # Any few bytes are Chinese in UTF-16, and a damaged packet or a short talk must not pass for that.
    return head.startswith(_MARKS) or not _CONTROL.search(head) or 4 * len(text.encode("ascii", "ignore")) > len(text)


def ascii_text(data: bytes) -> bytes:
    """Text with one byte for each ASCII character. Nothing else spells speech, so only UTF-16 and UTF-32 change."""
    text = decode_text(data) if b"\0" in data else None
    return data if text is None else text.encode(errors="replace")


def from_text(data: bytes) -> bytes:
    """The stream whose base64 `data` is, if it begins as one, and otherwise `data`. The checksums judge the rest."""
    if not is_text(data):
        return data
    runs = _NOT_BASE64.sub(b"", ascii_text(data)).translate(_URL_SAFE).split(b"=")
    spelt = b"".join(base64.b64decode(run[: len(run) - (len(run) % 4 == 1)] + b"==") for run in runs if run)
    return spelt if has_magic(spelt) else data
