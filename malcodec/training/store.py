"""Arrays that took long to compute, kept in the cache folder under a key."""

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from malcodec._support.cache import cache_folder
from malcodec._support.files import atomic_write
from malcodec.errors import MalcodecError
from malcodec.network.packing import Arrays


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
