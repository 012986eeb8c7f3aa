"""Inputs and outputs that fail clearly and lose nothing."""

import io
import os
import stat
import sys
import zlib
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from malcodec.errors import InputError, MalcodecError

PathLike = str | os.PathLike[str]
STANDARD = "-"  # as a string, standard input or output; Path("-") is a file

_drafts: set[Path] = set()  # what this process is writing now


def as_path(path: object, name: str) -> Path:
    """An argument that must be a path. `name` is what the error calls it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} must be a path; got {type(path).__name__}")
    check_name(path)
    return Path(path)


def check_name(path: PathLike) -> None:
    """Refuse a path that no file can have, on which the system's calls raise a bare ValueError."""
    if "\0" in os.fspath(path):
        raise InputError(f"the path {os.fspath(path)!r} has a NUL character in it, which no file's name can have")


def input_name(path: PathLike) -> str:
    """What messages call an input."""
    return "standard input" if path == STANDARD else os.fspath(path)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put an input's name in front of any error about it, once."""
    try:
        yield
    except MalcodecError as error:
        if not str(error).startswith((f"{input_name(path)}:", "cannot write ")):
            error.args = (f"{input_name(path)}: {error}",)
        raise


@contextmanager
def open_input(path: PathLike) -> Iterator[io.BufferedIOBase]:
    """Open a file, or standard input, for reading bytes."""
    if path == STANDARD:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input: nothing is piped in; expected a pipe or a redirected file")
        yield cast(io.BufferedIOBase, sys.stdin.buffer)
        return
    check_name(path)
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        reason = "this is a folder; expected a file" if Path(path).is_dir() else (error.strerror or "").lower()
        raise InputError(f"{input_name(path)}: {reason}") from None
    with file:
        yield file


def read_bytes(path: PathLike) -> bytes:
    """All of a file, or of standard input."""
    with open_input(path) as file:
        return file.read()


def read_head(path: Path, count: int = 64) -> bytes:
    """Enough of a file's start to tell its format, or nothing if it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count)
    return b""


def file_size(file: io.BufferedIOBase) -> int | None:
    """The bytes in an open file, or None for a pipe or a device."""
    try:
        status = os.fstat(file.fileno())
    except OSError:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def walk(folder: Path, unreadable: dict[Path, str] | None = None) -> list[Path]:
    """The files under a folder, in order of name. Hidden ones are left out, and a linked folder is entered once.

    A folder that cannot be listed is an error, or is entered in `unreadable` if that is given.
    """

    def refuse(error: OSError) -> None:
        reason = f"cannot list this folder: {error.strerror}"
        if unreadable is None or Path(error.filename) == folder:
            raise InputError(f"{error.filename}: {reason}")
        unreadable[Path(error.filename)] = reason

    check_name(folder)
    found, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        paths = (Path(parent, name) for name in names if not name.startswith("."))
        found += [path for path in paths if not is_piped(path)]
    return sorted(found)


def is_piped(path: PathLike) -> bool:
    """Whether this is standard input or output, a pipe or a device, where nothing can be read twice or taken back."""
    check_name(path)
    with suppress(OSError):
        return path == STANDARD or stat.S_IFMT(Path(path).stat().st_mode) not in (stat.S_IFREG, stat.S_IFDIR)
    return False


def check_output(path: PathLike, *, force: bool = False, inputs: tuple[PathLike | None, ...] = ()) -> None:
    """Raise now what writing to `path` would raise after the work, and refuse to write over one of `inputs`."""
    if is_piped(path):
        return
    target = Path(path)
    with writing(path):
        if target.is_dir():
            raise InputError(f"cannot write {path}: this is a folder; expected a file name")
        if target.exists() and any(_is_same(target, source) for source in inputs if source is not None):
            raise InputError(f"cannot write {path}: it is also the input, which is never overwritten")
        if os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"cannot write {path}: there is no folder {target}")
        if not (folder := target.resolve().parent).is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}")
        if target.exists() and not force:
            raise InputError(f"cannot write {path}: it exists; use --force to replace it")
        if not os.access(folder, os.W_OK):
            raise InputError(f"cannot write {path}: its folder is read-only")


def _is_same(target: Path, source: PathLike) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(0) if source == STANDARD else Path(source).stat())
    except OSError:
        return False


def _draft_prefix(target: Path) -> str:
    return f".malcodec-{zlib.crc32(os.fsencode(target.name)):08x}"


def draft_path(target: Path) -> Path:
    """A new hidden name beside `target`, to build it under."""
    return target.with_name(f"{_draft_prefix(target)}-{os.urandom(4).hex()}.part")


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn a failure to write, such as a full disk, into an error that names the output."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if path == STANDARD else path
        raise MalcodecError(f"cannot write {name}: {(error.strerror or str(error)).lower()}") from None


@contextmanager
def atomic_write(
    path: PathLike, *, force: bool = False, inputs: tuple[PathLike | None, ...] = ()
) -> Iterator[BinaryIO]:
    """Yield a binary file that appears at `path` only once the block has ended without an error.

    Standard output ("-"), pipes and devices are written as the data comes.
    """
    check_output(path, force=force, inputs=inputs)
    with writing(path):
        if path == STANDARD:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif is_piped(path):
            with Path(path).open("wb") as device:
                yield device
        else:
            with _drafting(Path(path), force) as file:
                yield file


@contextmanager
def _drafting(path: Path, force: bool) -> Iterator[BinaryIO]:
    target = path.resolve()
    draft = draft_path(target)
    _drafts.add(draft)
    try:
        with draft.open("xb+") as file:
            with suppress(OSError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))  # a private file stays private when it is replaced
            yield file
            file.flush()
            os.fsync(file.fileno())
        check_output(path, force=force)  # it may have appeared meanwhile
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
        _drafts.discard(draft)


def remove_own_drafts() -> None:
    """For a process that is about to end without unwinding."""
    for draft in list(_drafts):
        with suppress(OSError):
            draft.unlink()


def remove_stale_drafts(targets: Iterable[Path], given_up: Container[Path] = ()) -> None:
    """Remove what killed processes left of those `targets` that have since been written, or `given_up`."""
    owners = {target.with_name(_draft_prefix(target)): target for target in targets}
    for folder in {prefix.parent for prefix in owners}:
        with suppress(OSError):
            for draft in folder.glob(".malcodec-*.part"):
                owner = owners.get(folder / draft.name.rpartition("-")[0])
                if owner and (owner in given_up or owner.exists()):
                    draft.unlink()
