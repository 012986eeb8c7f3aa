"""Arrays on disk: kept in the cache folder under a key, or spooled for one run because memory would not hold them."""

import errno
import mmap
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from malcodec._support.cache import cache_folder
from malcodec._support.files import atomic_write
from malcodec.errors import MalcodecError
from malcodec.network.packing import Arrays

_ALIGNMENT = 64  # bytes


def load_arrays(kind: str, key: str) -> Arrays:
    """What `store_arrays` kept, or no arrays if the entry is missing or damaged."""
    if folder := cache_folder(kind):
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(folder / f"{key}.npz") as arrays:
            return dict(arrays)
    return {}


def store_arrays(kind: str, key: str, arrays: Mapping[str, Any]) -> None:
    """Keep the arrays if there is room. A full cache only costs time."""
    if folder := cache_folder(kind):
        with suppress(MalcodecError), atomic_write(folder / f"{key}.npz", force=True) as file:
            np.savez(file, **arrays)


def spooled(results: Iterable[tuple[int, Sequence[Arrays]]]) -> list[list[Arrays]]:
    """Numbered results in their order, with each array a view of a file that goes when they do.

    Only what is being read takes memory.
    """
    folder = cache_folder("spool")
    try:
        with tempfile.TemporaryFile(dir=folder) as file:

            def write(array: np.ndarray) -> Callable[[mmap.mmap], np.ndarray]:
                shape, dtype, offset = array.shape, array.dtype, file.tell()
                file.write(array.tobytes() + bytes(-array.nbytes % _ALIGNMENT))
                return lambda whole: np.ndarray(shape, dtype, whole, offset)

            views = {index: [{name: write(one[name]) for name in one} for one in result] for index, result in results}
            file.write(bytes(1))  # an empty file cannot be mapped
            file.flush()
            whole = mmap.mmap(file.fileno(), 0)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        raise MalcodecError(f"training has filled the disk of {folder}; set MALCODEC_CACHE to a larger one") from None
    return [[{name: view(whole) for name, view in one.items()} for one in views[index]] for index in sorted(views)]
