import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl

from malcodec import MalcodecError
from malcodec._support import parallel
from malcodec._support.parallel import open_executor, run_tasks


def test_tasks_are_submitted_as_room_appears(monkeypatch):
    monkeypatch.setattr(parallel, "_IN_FLIGHT", 3)
    items = iter(range(-50, 0))
    with ThreadPoolExecutor(2) as executor:
        results = run_tasks(abs, items, executor)
        first = next(results)
        assert items.__length_hint__() == 47
        assert dict([first, *results]) == {index: 50 - index for index in range(50)}


def test_workers_use_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with open_executor(2) as executor:
        assert list(run_tasks(abs, [-1], executor)) == [(0, 1)]
        libraries = executor.submit(threadpoolctl.threadpool_info).result()
    assert {library["num_threads"] for library in libraries} <= {1}


def test_a_dead_worker_is_one_clear_error():
    with pytest.raises(MalcodecError, match="worker process died"), open_executor(2) as executor:
        list(run_tasks(os._exit, [1], executor))
