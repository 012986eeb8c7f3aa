"""Runs tasks here, on this machine's cores, or on a Dask cluster, through `concurrent.futures`."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import TypeVar

from malcodec.errors import InputError, MalcodecError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT = 2048  # tasks submitted ahead: enough for a large cluster, and bounded for a million files
_CONNECT_SECONDS = 10


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def use_one_blas_thread() -> None:
    """For good, in this process. Our matrices are small, so more threads only take cores from other workers."""
    import numpy  # noqa: F401  (the limit reaches only libraries that are loaded)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    use_one_blas_thread()


@contextmanager
def _process_pool(jobs: int) -> Iterator[Executor]:
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker) as pool:
        yield pool


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise MalcodecError('--scheduler needs Dask: in malcodec\'s folder, run pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MalcodecError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """A Dask scheduler's workers, or `jobs` processes (default: one a core), or None to work in this process."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; expected 1 or more")
    jobs = jobs or core_count()
    if scheduler is None and jobs == 1:
        yield None
        return
    with _process_pool(jobs) if scheduler is None else _dask(scheduler) as executor:
        yield executor


def _in_worker(function: Callable[[Item], Result], item: Item, caller: int) -> Result:
    if os.getpid() != caller:  # a thread pool shares the caller's process, whose settings are not ours to change
        use_one_blas_thread()
    return function(item)


def run_tasks(
    function: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None
) -> Iterator[tuple[int, Result]]:
    """Yield each item's index and result, as they finish. What has not started is cancelled on any error."""
    numbered = enumerate(items)
    if executor is None:
        yield from ((index, function(item)) for index, item in numbered)
        return
    running: dict[Future[Result], int] = {}
    try:
        while True:
            for index, item in islice(numbered, _IN_FLIGHT - len(running)):
                running[executor.submit(_in_worker, function, item, os.getpid())] = index
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise MalcodecError("a worker process died, perhaps for lack of memory; run again to resume") from None
    finally:
        for future in running:
            future.cancel()
