"""Runs tasks here, on this machine's cores, or on a Dask cluster, through `concurrent.futures`."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from malcodec._support.files import remove_own_drafts
from malcodec._support.progress import announce_compiling, say, will_announce
from malcodec.errors import InputError, MalcodecError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT = 4096  # tasks submitted ahead: enough for a large cluster, and bounded for a million files
_CONNECT_SECONDS = 10


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _use_one_blas_thread() -> None:
    """For good, in this process. Our matrices are small, so more threads only take cores from other workers."""
    import numpy  # noqa: F401  (the limit reaches only libraries that are loaded)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _stop_worker(*_: object) -> None:
    remove_own_drafts()
    os._exit(1)


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _stop_worker()


def _start_worker(announce: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, _stop_worker)
    threading.Thread(target=_follow_parent, daemon=True).start()
    announce_compiling(announce and multiprocessing.current_process().name.endswith("-1"))


class _Pool(ProcessPoolExecutor):
    def submit(self, *task: Any, **options: Any) -> Future[Any]:
        """Workers start in here. With SIGINT blocked, Ctrl-C cannot catch one before it is ready to ignore it."""
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(*task, **options)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(*task, **options)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _process_pool(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    # Forked workers need not import everything again, which is a tenth of a short run. It is safe only without threads.
    fork = sys.platform == "linux" and threading.active_count() == 1
    pool = _Pool(jobs, multiprocessing.get_context("fork" if fork else "spawn"), _start_worker, (will_announce(),))
    try:
        if fork:
            pool.submit(int)  # fork now, before a progress bar starts its thread
        yield pool
    except BaseException:  # a task may have an hour of audio left, so do not wait for it
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise MalcodecError('--scheduler needs Dask: in malcodec\'s folder, run pip install ".[dask]"') from None
    for name in ("distributed", "distributed.client"):  # they log tracebacks for what is raised anyway
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MalcodecError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            say(f"malcodec: the scheduler at {address} has no workers yet; waiting for one")
        try:
            yield client.get_executor(pure=False)
        except CancelledError:
            raise MalcodecError(f"the scheduler at {address} was lost or restarted; run again to resume") from None
        except KilledWorker:
            raise MalcodecError(f"one task killed several workers at {address}; their logs say why") from None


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
        _use_one_blas_thread()
    return function(item)


def run_tasks(
    function: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None
) -> Generator[tuple[int, Result], None, None]:
    """Yield each item's index and result, as they finish. What has not started is cancelled on any error."""
    numbered = enumerate(items)
    if executor is None:
        yield from ((index, function(item)) for index, item in numbered)
        return
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, or None; got {type(executor).__name__}")
    running: dict[Future[Result], int] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    try:
        while True:
            for index, item in islice(numbered, _IN_FLIGHT - len(running)):
                future = executor.submit(_in_worker, function, item, os.getpid())
                running[future] = index
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            yield running.pop(future), future.result()
    except BrokenExecutor:
        raise MalcodecError("a worker process died, perhaps for lack of memory; run again to resume") from None
    finally:
        if not isinstance(executor, _Pool):  # ours is terminated, and Python 3.11 trips over cancelled tasks then
            for future in running:
                future.cancel()
