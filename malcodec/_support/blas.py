"""Holding the linear algebra library to one thread for a while, from any thread, and leaving it as it was."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

_OPENBLAS_SETTERS = [
    f"{prefix}openblas_set_num_threads{suffix}" for prefix, suffix in product(("", "scipy_"), ("", "64_", "_64"))
]


class _Library(NamedTuple):
    """One loaded BLAS. `is_shared`: its thread count is known to be the whole process's, not each thread's."""

    get_threads: Callable[[], int]
    set_threads: Callable[[int], object]
    is_shared: bool


def _library(controller: Any) -> _Library:
    # threadpoolctl 3.8 gives a shared OpenBLAS to the first thread that sets it, and ignores every other. So one thread
    # could not undo another's limit, and ours would take the library from the host. We call OpenBLAS itself.
    if controller.internal_api == "openblas" and controller.threading_layer != "openmp":
        for name in _OPENBLAS_SETTERS:
            if hasattr(controller.dynlib, name):
                return _Library(controller.get_num_threads, getattr(controller.dynlib, name), True)
    return _Library(controller.get_num_threads, controller.set_num_threads, False)


@cache
def _libraries() -> list[_Library]:
    import numpy  # noqa: F401  (only libraries that are loaded are found)

    return [_library(found) for found in ThreadpoolController().select(user_api="blas").lib_controllers]


def _restore(library: _Library, threads: int) -> None:
    if library.get_threads() == 1:  # otherwise the host has chosen a count meanwhile
        library.set_threads(threads)


_lock = threading.Lock()
_holds: Counter[int] = Counter()  # by thread
_shared_limits = ExitStack()


@contextmanager
def one_thread() -> Iterator[None]:
    """Our matrices are too small to gain from threads, and one thread rounds the same whatever the core count.

    A count that the process shares is restored by the last thread out, and any other by the thread that changed it.
    """
    own_limits, thread = ExitStack(), threading.get_ident()
    with _lock:
        for library in _libraries():
            if (threads := library.get_threads() or 1) > 1:
                library.set_threads(1)
                (_shared_limits if library.is_shared else own_limits).callback(_restore, library, threads)
        _holds[thread] += 1
    try:
        yield
    finally:
        with _lock:
            own_limits.close()
            _keep(_holds - Counter([thread]))


def _keep(holds: Counter[int]) -> None:
    """Let go of all holds but these."""
    global _holds
    _holds = +holds
    if not _holds:
        _shared_limits.close()


def _after_fork_in_child() -> None:
    """Only the thread that forked lives on, so the others' holds would never end."""
    _lock.release()
    _keep(Counter({threading.get_ident(): _holds[threading.get_ident()]}))


if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from a thread that it does not have
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_after_fork_in_child)
