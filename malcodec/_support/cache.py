"""Where malcodec keeps what it can make again: compiled kernels and training features."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _private_temporary() -> Path:
    """A folder that only this user can write. numba unpickles its cache, so a shared one would run others' code."""
    user = os.getuid()
    folder = Path(tempfile.gettempdir()) / f"malcodec-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != user or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder


def _candidates() -> Iterator[Path]:
    # platformdirs names one folder. A read-only home or none at all, as in a container, needs these others to try.
    if chosen := os.environ.get("MALCODEC_CACHE"):
        yield Path(chosen)
    with suppress(RuntimeError):  # there is no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "malcodec"
    if hasattr(os, "getuid"):
        with suppress(OSError):
            yield _private_temporary()


def cache_folder(name: str) -> Path | None:
    """A writable folder for one kind of cached data, or None if there is nowhere to write."""
    for root in _candidates():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None
