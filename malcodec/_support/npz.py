"""Reads a NumPy `.npz` file that a stranger may have made, in memory bounded by the file's size.

`np.load` believes the sizes that the zip directory and the array headers declare. Here each is checked before anything
is allocated, and no entry is unpacked beyond its declared size.
"""

import io
import math
import stat
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np

# A file may unpack to a fixed allowance plus a multiple of its own size, up to a ceiling. Trained weights pack to about
# half, and only small tables of counts pack far better.
_ALLOWANCE_BYTES, _LARGEST_RATIO, _LARGEST_BYTES = 64 << 20, 16, 1 << 30
_HEADER_BYTES = 4096  # NumPy writes 128 for a plain array
_BLOCK_BYTES = 1 << 18

# The two methods that NumPy writes. `zipfile` unpacks a block of any other whole, however little is asked for.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_HEADER_READERS = {(1, 0): np.lib.format.read_array_header_1_0, (2, 0): np.lib.format.read_array_header_2_0}
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError)
_HEADER_FAULTS = (ValueError, LookupError, TypeError, SyntaxError, tokenize.TokenError, RecursionError, MemoryError)


def _check_directory(entries: list[zipfile.ZipInfo], file_bytes: int, limit: int) -> None:
    for entry in entries:
        if entry.compress_type not in _METHODS:
            raise ValueError(f"{entry.filename!r} uses zip method {entry.compress_type}; expected stored or deflated")
    if (packed := sum(entry.compress_size for entry in entries)) > file_bytes:
        raise ValueError(f"its entries take {packed} bytes, in a file of {file_bytes}")
    if (unpacked := sum(entry.file_size for entry in entries)) > limit:
        raise ValueError(f"it unpacks to {unpacked} bytes; expected at most {limit} from a file of its size")


def _read_array(stream: IO[bytes], entry: zipfile.ZipInfo, limit: int) -> np.ndarray:
    name, head = repr(entry.filename), io.BytesIO(stream.read(_HEADER_BYTES))
    try:
        shape, by_columns, dtype = _HEADER_READERS[np.lib.format.read_magic(head)](head)
    except _HEADER_FAULTS:
        raise ValueError(f"{name} does not start with an array's header") from None
    if dtype.kind not in "biufU" or not dtype.itemsize:
        raise ValueError(f"{name} holds {'a pickle' if dtype.hasobject else dtype}; expected numbers or text")
    size = entry.file_size - head.tell()
    is_sane = min(shape, default=0) >= 0 and math.prod(filter(None, shape)) <= limit  # an empty array has sides too
    if not is_sane or math.prod(shape) * dtype.itemsize != size:
        raise ValueError(f"{name} declares {dtype} of shape {shape}, but holds {size} bytes")
    data = bytearray(head.read())
    while block := stream.read(_BLOCK_BYTES):
        data += block
    if len(data) != size:
        raise ValueError(f"{name} ends after {len(data)} of its {size} bytes")
    return np.frombuffer(data, dtype).reshape(tuple(map(int, shape)), order="F" if by_columns else "C")


def read_arrays(path: Path, wanted: Callable[[str], bool]) -> dict[str, np.ndarray]:
    """The arrays of numbers or text whose names are `wanted`.

    Raises:
        OSError: the file cannot be read.
        ValueError: it is no `.npz`, is damaged, or unpacks to too much.
    """
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"it is {'a folder' if stat.S_ISDIR(status.st_mode) else 'a pipe or device'}; expected a file")
    limit = min(_ALLOWANCE_BYTES + _LARGEST_RATIO * status.st_size, _LARGEST_BYTES)
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            _check_directory(archive.infolist(), status.st_size, limit)
            for entry in archive.infolist():
                if wanted(name := entry.filename.removesuffix(".npy")):
                    with archive.open(entry) as stream:
                        arrays[name] = _read_array(stream, entry, limit)
    except _ZIP_FAULTS as error:
        raise ValueError(str(error) or "it is cut short") from None
    return arrays
