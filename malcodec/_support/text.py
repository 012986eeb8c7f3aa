"""Text as editors and spreadsheets save it."""

import re
import unicodedata

from malcodec._support.files import PathLike, input_name, read_bytes
from malcodec.errors import InputError

# What Notepad and Excel write. With more code pages to choose from, a short list's accents would be misread.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))


def decode_text(data: bytes) -> str | None:
    """The characters in a file or its start, or None if it is binary. A broken character becomes U+FFFD."""
    import chardet  # takes a tenth of a second

    encoding = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"]
    return encoding and data.decode(encoding, errors="replace")


def read_lines(path: PathLike) -> list[tuple[int, str]]:
    """The number and text of each line that is not blank, in composed form (NFC). Leading tabs and spaces stay."""
    if (text := decode_text(read_bytes(path))) is None:
        raise InputError(f"{input_name(path)}: this is binary data, or has control characters; expected a text file")
    lines = re.split(r"\r*\n|\r", unicodedata.normalize("NFC", text.translate(_INVISIBLE)))
    for number, line in enumerate(lines, 1):
        if re.search(r"[\x00-\x08\x0e-\x1f\ufffd]", line):
            raise InputError(f"{input_name(path)}, line {number}: a broken or control character; save it as UTF-8")
    return [(number, line.rstrip()) for number, line in enumerate(lines, 1) if line.strip()]
