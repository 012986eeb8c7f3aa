"""Runs tasks here, on this machine's cores, or on a Dask cluster, through `concurrent.futures`."""

import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain, islice
from queue import SimpleQueue
from typing import NoReturn, TypeVar

from malcodec._support.blas import one_thread
from malcodec._support.cluster import always_ending, cluster_executor
from malcodec._support.pools import Lanes, Pool, process_pool, stopping
from malcodec.errors import InputError, MalcodecError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT = 4096  # tasks submitted ahead: enough for a large cluster, and bounded for a million files
_KILLED = "its worker process died, from a crash or for lack of memory"
_ABANDONED = "a worker died and the executor stopped before this was done; run again to resume"


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(
    jobs: int | None = None, scheduler: str | None = None, *, isolate: bool = False
) -> Iterator[Executor | None]:
    """A Dask scheduler's workers, or `jobs` processes (default: one a core), or None to work in this process.

    With `isolate`, even a single job gets a process of its own, so that this one outlives its crash.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; expected 1 or more")
    jobs = jobs or core_count()
    if scheduler is None and jobs == 1 and not isolate:
        yield None
        return
    with process_pool(jobs) if scheduler is None else cluster_executor(scheduler) as executor:
        yield executor


def _in_worker(function: Callable[[Item], Result], attempt: int, item: Item) -> Result:
    """`attempt` keeps Dask from answering a repeated task with the failure that it remembers."""
    with one_thread():
        return function(item)


def _is_death(future: Future[Result]) -> bool:
    """Whether a task ended because a worker did."""
    dask = sys.modules.get("distributed")
    return isinstance(future.exception(), (BrokenExecutor, dask.KilledWorker) if dask else BrokenExecutor)


def _finishing(
    executor: Executor,
    call: Callable[[Item], Result],
    waiting: Iterator[tuple[int, Item]],
    unfinished: dict[int, Item],
    most: int,
) -> Generator[tuple[int, Future[Result]], None, None]:
    """Keep `most` tasks submitted, entering each in `unfinished`, and yield their futures as they end."""
    running: dict[Future[Result], int] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    # Python 3.11's process pool trips over cancelled tasks when it breaks, as ours does when it is terminated.
    may_cancel = not isinstance(executor, Pool | Lanes)
    try:
        while True:
            for index, item in islice(waiting, most - len(running)):
                unfinished[index] = item
                try:
                    future = executor.submit(call, item)
                except BrokenExecutor as error:  # it takes its turn, after the results that are waiting
                    (future := Future()).set_exception(error)
                running[future] = index
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            may_cancel &= not isinstance(future.exception(), BrokenExecutor)
            yield running.pop(future), future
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
    `if_lost(item, reason)`, which by default raises an error that names the item.
    """
    waiting: Iterator[tuple[int, Item]] = enumerate(items)
    if executor is None:
        yield from ((index, function(item)) for index, item in waiting)
        return
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, or None; got {type(executor).__name__}")
    lost: dict[int, Item] = {}
    executor, is_broken = always_ending(executor), False
    with closing(_finishing(executor, partial(_in_worker, function, 1), waiting, lost, _IN_FLIGHT)) as futures:
        for index, future in futures:
            if is_broken := isinstance(future.exception(), BrokenExecutor):
                break
            if not _is_death(future):
                del lost[index]
                yield index, future.result()
    waiting = chain(lost.items(), waiting)
    if is_broken and isinstance(executor, ProcessPoolExecutor):
        with stopping(lanes := Lanes(executor)):
            yield from _run_apart(function, waiting, lanes, lanes.width, if_lost)
    elif not is_broken and len(lost) > 1:  # Dask blames every task that a dying worker held
        yield from _run_apart(function, waiting, executor, 1, if_lost)
    else:
        yield from ((index, if_lost(item, _ABANDONED if is_broken else _KILLED)) for index, item in waiting)


def _run_apart(
    function: Callable[[Item], Result],
    waiting: Iterator[tuple[int, Item]],
    executor: Executor,
    width: int,
    if_lost: Callable[[Item, str], Result],
) -> Iterator[tuple[int, Result]]:
    """Run tasks `width` at a time, so few that none shares a worker, and a death is its own."""
    unfinished: dict[int, Item] = {}
    with closing(_finishing(executor, partial(_in_worker, function, 2), waiting, unfinished, width)) as futures:
        for index, future in futures:
            item = unfinished.pop(index)
            yield index, if_lost(item, _KILLED) if _is_death(future) else future.result()
