"""Files as dense text inside an HTML script element. portable/web/page/unpack.js reads it.

The text is three words with a space between them: the digits in order, a JSON list of each file's pieces as
`[start, size, item size]`, and the pieces themselves under zlib. A piece that several files share is there once.
"""

import json
import zlib
from collections.abc import Iterable

import numpy as np

# ASCII means the same under any charset that a host may declare. Left out are what HTML or a minifier would change,
# and the end-of-file and escape characters. Base64 would make the page 1.6 MB larger.
_DIGITS = bytes(code for code in range(1, 127) if code not in b"\t\n\v\f\r <\x1a\x1b")
_GROUP_BYTES, _GROUP_DIGITS = 6, 7


def _as_digits(data: bytes) -> bytes:
    """The first byte counts the bytes that fill the first group."""
    filling = _GROUP_BYTES - len(data) % _GROUP_BYTES
    groups = np.frombuffer(bytes([filling]) * filling + data, np.uint8).reshape(-1, _GROUP_BYTES)
    values = np.pad(groups, ((0, 0), (8 - _GROUP_BYTES, 0))).view(">u8")[:, 0]
    digits = np.empty((len(values), _GROUP_DIGITS), np.uint8)
    for place in reversed(range(_GROUP_DIGITS)):
        values, digits[:, place] = np.divmod(values, len(_DIGITS))
    return digits.tobytes().translate(_DIGITS.ljust(256))


def packed(files: Iterable[Iterable[tuple[bytes, int]]]) -> bytes:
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
    return b" ".join([_DIGITS, json.dumps(lists, separators=(",", ":")).encode(), _as_digits(compressed)])
