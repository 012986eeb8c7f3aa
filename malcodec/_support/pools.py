"""Pools of worker processes on this machine, which stop when their parent does and leave no drafts behind."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from malcodec._support.files import remove_own_drafts
from malcodec._support.progress import announce_compiling, will_announce
from malcodec.errors import MalcodecError

_MOST_WINDOWS_WORKERS = 61  # Windows waits on 63 handles at once, and the pool keeps two for itself


def _stop_worker(*_: object) -> None:
    remove_own_drafts()
    os._exit(1)


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _stop_worker()


def _start_worker(announce: bool, initializer: Callable[..., object] | None = None, *arguments: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, _stop_worker)
    threading.Thread(target=_follow_parent, daemon=True).start()
    announce_compiling(announce and multiprocessing.current_process().name.endswith("-1"))
    if initializer:
        initializer(*arguments)


class Pool(ProcessPoolExecutor):
    """A process pool whose workers leave Ctrl-C to their parent."""

    def submit(self, *task: Any, **options: Any) -> Future[Any]:
        """Workers start in here. With SIGINT blocked, Ctrl-C cannot catch one before it is ready to ignore it."""
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(*task, **options)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(*task, **options)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Lanes(Executor):
    """Takes over from a broken process pool, with one pool for each worker, so that a death fails one known task.

    The caller keeps at most `width` tasks unfinished.
    """

    def __init__(self, broken: ProcessPoolExecutor) -> None:
        # A pool cannot be restarted, and has no public way to say how it was made.
        made = vars(broken)
        self.width: int = made["_max_workers"]
        self._context, self._setup = made["_mp_context"], (made["_initializer"], *made["_initargs"])
        if isinstance(broken, Pool):  # there are threads by now, so ours does not fork
            self._context, self._setup = multiprocessing.get_context("spawn"), (None,)
        self._latest: dict[Pool, Future[Any]] = {}

    def submit(self, *task: Any, **options: Any) -> Future[Any]:
        if lane := next((lane for lane, latest in self._latest.items() if latest.done()), None):
            with suppress(BrokenExecutor):
                self._latest[lane] = lane.submit(*task, **options)
                return self._latest[lane]
            del self._latest[lane]
            lane.shutdown()
        lane = Pool(1, self._context, partial(_start_worker, False, *self._setup))
        self._latest[lane] = lane.submit(int)
        if self._latest[lane].exception():  # no task is to blame
            raise MalcodecError("worker processes die as they start, before they are given any work")
        self._latest[lane] = lane.submit(*task, **options)
        return self._latest[lane]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for lane in self._latest:
            lane.shutdown(wait, cancel_futures=cancel_futures)


@contextmanager
def stopping(pool: Executor) -> Iterator[None]:
    """Shut a new pool down after the block. On an error, do not wait: a task may have an hour of audio left."""
    others = set(multiprocessing.active_children())
    try:
        yield
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def process_pool(jobs: int) -> Iterator[Executor]:
    """A pool of `jobs` workers, or of as many as the system allows."""
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_WINDOWS_WORKERS)
    # Forked workers need not import everything again, which is a tenth of a short run. It is safe only without threads.
    fork = sys.platform == "linux" and threading.active_count() == 1
    pool = Pool(jobs, multiprocessing.get_context("fork" if fork else "spawn"), _start_worker, (will_announce(),))
    with stopping(pool):
        if fork:
            pool.submit(int)  # fork now, before a progress bar starts its thread
        yield pool
