"""Runs tasks here, on this machine's cores, or on a Dask cluster, through `concurrent.futures`."""

import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import NoReturn, TypeVar

from malcodec._support.blas import one_thread
from malcodec._support.pools import Pool
from malcodec.errors import InputError, MalcodecError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT = 4096  # tasks submitted ahead: enough for a large cluster, and bounded for a million files
_AHEAD = 4  # tasks for each of our own workers. A death loses them all, and they are repeated one at a time
_KILLED = "its worker process died, from a crash or for lack of memory"
_ABANDONED = "a worker died and the executor stopped before this was done; run again to resume"


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def open_executor(
    jobs: int | None = None, scheduler: str | None = None, *, isolate: bool = False
) -> AbstractContextManager[Executor | None]:
    """A Dask scheduler's workers, or `jobs` processes (default: one a core), or None to work in this process.

    With `isolate`, even a single job gets a process of its own, so that this one outlives its crash.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; expected 1 or more")
    if scheduler is not None:
        from malcodec._support.cluster import cluster_executor  # asyncio is slow to import

        return cluster_executor(scheduler)
    jobs = jobs or core_count()
    return Pool(jobs) if jobs > 1 or isolate else nullcontext()


def _in_worker(function: Callable[[Item], Result], attempt: int, item: Item) -> Result:
    """`attempt` keeps Dask from answering a repeated task with the failure that it remembers."""
    with one_thread():
        return function(item)


def _finishing(
    executor: Executor, call: Callable[[Item], Result], waiting: Iterator[tuple[int, Item]], most: int
) -> Generator[tuple[int, Item, Future[Result]], None, None]:
    """Keep `most` of the numbered items submitted, and yield each with its future as that ends."""
    running: dict[Future[Result], tuple[int, Item]] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    # Python 3.11's process pool trips over cancelled tasks when it breaks, as ours does when it is terminated.
    may_cancel = not isinstance(executor, Pool)
    try:
        while True:
            for index, item in islice(waiting, most - len(running)):
                try:
                    future = executor.submit(call, item)
                except BrokenExecutor as error:  # it takes its turn, after the results that are waiting
                    (future := Future()).set_exception(error)
                running[future] = index, item
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            may_cancel &= not isinstance(future.exception(), BrokenExecutor)
            yield *running.pop(future), future
    finally:
        for future in running if may_cancel else ():
            future.cancel()


def _refuse(item: object, reason: str) -> NoReturn:
    raise MalcodecError(f"{item}: {reason}")


def run_tasks(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    executor: Executor | None,
    *,
    if_lost: Callable[[Item, str], Result] = _refuse,
) -> Generator[tuple[int, Result], None, None]:
    """Yield each item's index and result, as they finish. What has not started is cancelled on any error.

    Tasks that are lost with a worker are repeated, each on its own, to find the one that kills it. That one's result is
    `if_lost(item, reason)`, which by default raises an error that names the item. So is that of every unfinished task,
    if the caller's own executor breaks.
    """
    waiting: Iterator[tuple[int, Item]] = enumerate(items)
    if executor is None:
        yield from ((index, function(item)) for index, item in waiting)
        return
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, or None; got {type(executor).__name__}")
    dask = sys.modules.get("distributed")
    deaths = (BrokenExecutor, dask.KilledWorker) if dask else BrokenExecutor
    for attempt, most in enumerate((_AHEAD * executor.jobs if isinstance(executor, Pool) else _IN_FLIGHT, 1)):
        lost = []
        with closing(_finishing(executor, partial(_in_worker, function, attempt), waiting, most)) as futures:
            for index, item, future in futures:
                if not isinstance(error := future.exception(), deaths):
                    yield index, future.result()
                elif attempt:
                    is_over = isinstance(error, BrokenExecutor) and not isinstance(executor, Pool)
                    yield index, if_lost(item, _ABANDONED if is_over else _KILLED)
                else:
                    lost.append((index, item))
        waiting = iter(lost)
