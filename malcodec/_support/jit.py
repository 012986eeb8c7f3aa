"""How numba kernels are compiled and cached."""

import hashlib
import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from malcodec._support.cache import cache_folder
from malcodec._support.progress import note_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError)
_SEAL_BYTES = hashlib.sha256().digest_size


@cache
def _source_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def _ingredients(function: Any, seen: set[Any]) -> Iterator[str]:
    """What numba builds into a kernel from outside it: constants, and the kernels that it calls."""
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, int | float):
            yield f"{name}={value}"
        elif (called := getattr(value, "py_func", None)) and called not in seen:
            seen.add(called)
            yield _source_digest(called.__code__.co_filename)
            yield from _ingredients(called, seen)


def _sealed_content(path: str) -> bytes | None:
    """What `_SealedFiles` wrote there, or None if the file is missing or has changed by a single bit."""
    with suppress(OSError):
        data = Path(path).read_bytes()
        if hashlib.sha256(content := data[:-_SEAL_BYTES]).digest() == data[-_SEAL_BYTES:]:
            return content
    return None


class _SealedFiles(caching.IndexDataCacheFile):
    """A kernel's index and machine code, each followed by its digest. numba itself would run damaged code."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[BinaryIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _sealed_content(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        content = _sealed_content(self._data_path(name))
        return content and pickle.loads(content)

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        # The index may point at other code: that of an older source if a write failed, or another signature's if two
        # workers compiled at once.
        entry = super().load(key)
        return entry[2] if entry and entry[:2] == (self._source_stamp, key) else None


class _Cache(caching.FunctionCache):
    """numba's cache, except that a full disk or a damaged entry costs only time, and that it notices upgrades.

    numba watches only a kernel's own file, and pip leaves the cache behind when it replaces the others.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), tuple(_ingredients(self._py_func, set()))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load all that its compiler knows, which is half of a short run. Kernels need only this.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except _CACHE_FAULTS:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(*_CACHE_FAULTS):
            super().save_overload(signature, result)


def _find_cache(function: Callable[..., Any]) -> _Cache | None:
    """In numba's own places if one is writable, or else in ours, or else nowhere."""
    with suppress(RuntimeError):
        return _Cache(function)
    config: Any = numba.config
    chosen, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder("kernels") or "")
    try:
        return _Cache(function)
    except RuntimeError:
        return None
    finally:
        config.CACHE_DIR = chosen


class _CompileListener(event.Listener):
    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith("malcodec."):
            note_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if compiled is not function and (found := _find_cache(function)):  # it is the function when the JIT is off
        compiled._cache = found
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function with exact arithmetic. Everything that feeds the range coder uses this."""
    return _compile(function)


def fast_kernel(function: Function) -> Function:
    """Compile a floating-point function whose sums may be reordered, which lets them vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz", "afn"})
