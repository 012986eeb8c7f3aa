"""Worker processes on this machine, which stop when their parent does and leave no drafts behind."""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from typing import Any

from malcodec._support.files import remove_own_drafts
from malcodec._support.progress import announce_compiling, will_announce

_MOST_WINDOWS_WORKERS = 61  # Windows waits on 63 handles at once, and the pool keeps two for itself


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


class Pool(Executor):
    """`jobs` worker processes, or as many as the system allows. After one dies, the next task starts new ones."""

    def __init__(self, jobs: int) -> None:
        self.jobs = min(jobs, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else jobs
        self._others = set(multiprocessing.active_children())
        # Forked workers need not import everything again, a tenth of a short run. It is safe only without threads.
        self._start("fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn")

    def _start(self, method: str) -> None:
        context = multiprocessing.get_context(method)
        self._workers = ProcessPoolExecutor(self.jobs, context, _start_worker, (will_announce(),))
        if method == "fork":
            self.submit(int)  # fork now, before a progress bar starts its thread

    def submit(self, *task: Any, **options: Any) -> Future[Any]:
        """Workers start in here. With SIGINT blocked, Ctrl-C cannot catch one before it is ready to ignore it."""
        with ExitStack() as stack:
            if hasattr(signal, "pthread_sigmask"):
                before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            with suppress(BrokenExecutor):
                return self._workers.submit(*task, **options)
            self._workers.shutdown()
            self._start("spawn")
            return self._workers.submit(*task, **options)

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type:  # do not wait: a task may have an hour of audio left
            for worker in set(multiprocessing.active_children()) - self._others:
                worker.terminate()
        self._workers.shutdown(cancel_futures=True)
