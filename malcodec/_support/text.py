"""Text files as editors and spreadsheets save them."""

import codecs
import re
import unicodedata

from malcodec._support.files import PathLike, input_name, read_bytes
from malcodec.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = re.compile(r"\r*\n|\r")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]")  # another alphabet's code page, or UTF-8 in part
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if even + odd > min(len(data), 4096) // 8:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8"] if _NOT_WESTERN.search(data) else ["utf-8", "cp1252"]


def _decode(data: bytes, name: str) -> str:
    line = 1
    for encoding in _encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
    raise InputError(f"{name}, line {line}: this is not text in a known encoding; save the file as UTF-8")


def read_lines(path: PathLike) -> list[tuple[int, str]]:
    """The number and text of each line that is not blank, in composed form (NFC). Leading tabs and spaces stay.

    UTF-8, UTF-16 and UTF-32 are told apart by their bytes. Windows-1252, which CMUdict needs, is assumed only for
    scattered accents: other code pages are refused, since nothing says which they are.
    """
    text = _decode(read_bytes(path), input_name(path)).rstrip("\0\x1a")
    lines = _LINE_END.split(unicodedata.normalize("NFC", text.translate(_INVISIBLE)))
    for number, line in enumerate(lines, 1):
        if _CONTROL.search(line):
            raise InputError(f"{input_name(path)}, line {number}: this is binary data; expected a text file")
    return [(number, line.rstrip()) for number, line in enumerate(lines, 1) if line.strip()]
