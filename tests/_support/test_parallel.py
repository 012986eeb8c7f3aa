import os
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from operator import call

import pytest
import threadpoolctl

from malcodec import MalcodecError
from malcodec._support import parallel, pools
from malcodec._support.parallel import core_count, open_executor, run_tasks

DIE = partial(os._exit, 1)


def reason(item, why):
    return why


def test_tasks_are_submitted_as_room_appears(monkeypatch):
    monkeypatch.setattr(parallel, "_IN_FLIGHT", 3)
    items = iter(range(-50, 0))
    with ThreadPoolExecutor(2) as executor:
        results = run_tasks(abs, items, executor)
        first = next(results)
        assert items.__length_hint__() == 47
        assert dict([first, *results]) == {index: 50 - index for index in range(50)}


@pytest.mark.skipif(core_count() < 2, reason="OpenBLAS starts no more threads than there are cores")
def test_workers_use_one_blas_thread(monkeypatch):
    def counts(libraries):
        return {library["num_threads"] for library in libraries if library["user_api"] == "blas"}

    if not counts(threadpoolctl.threadpool_info()) and sys.platform == "darwin":
        pytest.skip("Accelerate has no thread count to set")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        ((_, during),) = run_tasks(call, [threadpoolctl.threadpool_info], executor)
        after = executor.submit(threadpoolctl.threadpool_info).result()
    assert (counts(during), counts(after)) == ({1}, {2})


def test_only_the_tasks_that_kill_their_workers_are_lost():
    tasks = [DIE if number in (2, 19) else partial(int, number) for number in range(30)]
    with open_executor(2) as executor:
        results = sorted(run_tasks(call, tasks, executor, if_lost=reason))
    assert results == [(number, parallel._KILLED if number in (2, 19) else number) for number in range(30)]


def test_by_default_such_a_task_is_named_in_an_error():
    with (
        pytest.raises(MalcodecError, match=r"^17: its worker process died"),
        open_executor(1, isolate=True) as executor,
    ):
        list(run_tasks(os._exit, [17], executor))


def test_when_a_callers_pool_breaks_what_is_unfinished_is_reported(monkeypatch):
    monkeypatch.setattr(parallel, "_IN_FLIGHT", 1)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        results = dict(run_tasks(call, [int, DIE, int], executor, if_lost=reason))
    assert results == {0: 0, 1: parallel._ABANDONED, 2: parallel._ABANDONED}


def test_an_executor_that_cannot_be_replaced_still_gives_an_answer_for_each_task():
    with ThreadPoolExecutor(1, initializer=partial(int, "not a number")) as executor:
        assert dict(run_tasks(abs, range(3), executor, if_lost=reason)) == dict.fromkeys(range(3), parallel._ABANDONED)


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(pools, "ProcessPoolExecutor", lambda jobs, *_: ThreadPoolExecutor(jobs))
    monkeypatch.setattr(sys, "platform", "win32")
    with open_executor(128) as executor:
        assert executor.jobs == 61
