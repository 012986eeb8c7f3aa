"""Files as text inside an HTML script element, two bytes to a character. portable/web/page/unpack.js reads it.

The text is a JSON list, a space, and the files' pieces under zlib. The list holds the size of that, and then each
file's pieces as `[start, size, item size]`. A piece that several files share is there once.

In UTF-16 the text is 3% larger than its bytes. Base64 would be 33% larger, which is a model and a half.
"""

import json
import zlib
from collections.abc import Iterable

import numpy as np

_ESCAPE, _ESCAPED_BIT = ord("\\"), 0x4000
_CHANGED = [*b"\0\r<", _ESCAPE, *range(0xD800, 0xE000)]  # what HTML would change, and the halves of surrogate pairs


def _as_characters(data: bytes) -> str:
    units = np.frombuffer(data + bytes(len(data) % 2), "<u2").copy()
    places = np.flatnonzero(np.isin(units, _CHANGED))
    units[places] ^= _ESCAPED_BIT
    return np.insert(units, places, _ESCAPE).tobytes().decode("utf-16-le")


def packed(files: Iterable[Iterable[tuple[bytes, int]]]) -> str:
    """From each file's pieces, with the size of their items. All first bytes of a piece's items go first, and so on."""
    starts: dict[tuple[bytes, int], int] = {}
    content, lists = bytearray(), []
    for pieces in files:
        places = []
        for data, item_size in pieces:
            if (data, item_size) not in starts:
                starts[data, item_size] = len(content)
                content += b"".join(data[first::item_size] for first in range(item_size))
            places.append([starts[data, item_size], len(data), item_size])
        lists.append(places)
    compressor = zlib.compressobj(strategy=zlib.Z_FILTERED)  # short matches in weights are chance
    compressed = compressor.compress(content) + compressor.flush()
    return f"{json.dumps([len(compressed), *lists], separators=(',', ':'))} {_as_characters(compressed)}"
