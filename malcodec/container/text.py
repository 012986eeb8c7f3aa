"""Streams and packets as base64, for links that carry only text."""

import base64
import codecs
import json
import re

from malcodec.container.format import has_magic
from malcodec.errors import StreamError

# What mail, chat programs and editors add: white space, invisible marks, padding and the end-of-file mark of DOS.
_INVISIBLE = r"\0\x1a\xad\u200b-\u200f\u2060\ufeff"
_ADDED = re.compile(rf"[\s{_INVISIBLE}]+")
# A stream's first byte becomes o to v, and a packet's A to P, or in version 2 w to z or a digit.
# The shortest of either is eight characters.
_START = re.compile(r"[A-Po-z0-9][\w+/-]{7}", re.ASCII)
_NOT_BASE64 = re.compile(r"[^\w+/=-]", re.ASCII)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1b-\x1f\x7f]")
_SILENT_PACKET = re.compile(rb"[\x40-\xff]\0{5}")  # of live talk, which would read as one character and padding
_URL_SAFE = str.maketrans("-_", "+/")
TELLING_BYTES = 256  # of a file's start, to tell whether it is such text


def to_text(data: bytes) -> bytes:
    """One line of base64, without a line end."""
    return base64.b64encode(data)


def bytes_in_text(characters: int) -> int:
    """The most bytes whose text has at most this many characters."""
    return characters // 4 * 3


def _characters(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, which JSON's rule tells apart for text that begins in ASCII, or else Latin-1."""
    encoding = json.detect_encoding(data)
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data)  # which lets the last character be cut
    except UnicodeError:
        return data.decode("latin-1")


def is_text(data: bytes) -> bool:
    """Whether a file, or its start, is a stream or packets as text. A binary stream behind lines of text is not."""
    return bool(_START.match(_ADDED.sub("", _characters(data[:TELLING_BYTES])))) and is_any_text(data)


def is_any_text(data: bytes) -> bool:
    """Whether a file, or its start, is text of some kind, which may have coded speech among its words."""
    return bool(data) and not (has_magic(data) or _SILENT_PACKET.match(data)) and not _CONTROL.search(_characters(data))


def visible_lines(data: bytes) -> list[str]:
    """The lines of a text, without its invisible marks."""
    return re.split(r"\r*\n|\r", re.sub(f"[{_INVISIBLE}]", "", _characters(data)))


def text_lines(data: bytes) -> list[str]:
    """Each line's base64, without what was added to it. A blank line is an empty string."""
    lines = [_ADDED.sub("", line) for line in visible_lines(data)]
    for number, line in enumerate(lines, 1):
        if found := _NOT_BASE64.search(line):
            raise StreamError(
                f"line {number} of the text has {found[0]!r}; expected base64 and nothing else "
                "(decode --salvage plays what is intact)"
            )
    return lines


def from_base64(text: str) -> bytes:
    """The bytes of base64 in either alphabet, with or without its `=`. Damage is left for the checksums to find."""
    runs = (run[: len(run) - (len(run) % 4 == 1)] for run in text.translate(_URL_SAFE).split("="))
    return b"".join(base64.b64decode(run + "==") for run in runs if run)


def from_text(data: bytes) -> bytes:
    """The bytes that `data` spells if it is text, and otherwise `data` itself."""
    return from_base64("".join(text_lines(data))) if is_text(data) else data
