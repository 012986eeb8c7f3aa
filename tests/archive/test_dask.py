"""A real scheduler and two worker processes, all on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import call

import numpy as np
import pytest

import malcodec
from malcodec._support import parallel
from malcodec.training.corpus import load_frames, read_corpus

distributed = pytest.importorskip("distributed")
LOOPBACK = "127.0.0.1"


@pytest.fixture
def cluster(tmp_path):
    """A client, and the workers' processes by their names."""
    settings = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, **settings) as scheduler, distributed.Client(scheduler) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--no-nanny"]
        command += ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", "--nthreads", "1"]
        command += ["--local-directory", tmp_path / "dask"]
        environment = os.environ | {"MALCODEC_CACHE": str(tmp_path / "workers"), "OPENBLAS_NUM_THREADS": "2"}
        workers = {name: subprocess.Popen([*command, "--name", name], env=environment) for name in ("first", "second")}
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


def test_the_same_bytes_as_a_local_run_though_a_worker_dies(cluster, calls, tmp_path, contents, run_cli):
    client, workers = cluster
    for number in range(36):
        shutil.copy(calls / "a.wav", calls / f"{number}.wav")
    malcodec.encode_folder(calls, tmp_path / "local")

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120
        while not any((tmp_path / "packed").glob("*.mal")) and time.monotonic() < deadline:
            time.sleep(0.002)
        workers["first"].kill()
        return len(list((tmp_path / "packed").glob("*.mal")))

    with ThreadPoolExecutor(1) as watcher:
        finished_by_then = watcher.submit(kill_a_busy_worker)
        done = run_cli("encode", calls, tmp_path / "packed", "--scheduler", client.scheduler.address)
    assert 0 < finished_by_then.result() < 36
    assert done.status == 0
    assert done.out.startswith("40 files done")
    assert contents(tmp_path / "packed") == contents(tmp_path / "local")

    recordings = read_corpus(calls / "May")
    remote = load_frames(recordings, 8000, copies=1, executor=client.get_executor())
    assert any((tmp_path / "workers/frames").iterdir())
    for theirs, ours in zip(remote, load_frames(recordings, 8000, copies=1), strict=True):
        assert all(np.array_equal(a.envelope, b.envelope) for a, b in zip(theirs, ours, strict=True))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """`outcomes(tasks)` runs them on one worker, whose first death fails every task that it held."""
    settings = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
    settings["local_directory"] = tmp_path_factory.mktemp("dask")
    settings["scheduler_kwargs"] = {"dashboard": False, "allowed_failures": 0}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as scheduler,
        parallel.open_executor(scheduler=scheduler.scheduler_address) as executor,
    ):
        yield lambda tasks: dict(parallel.run_tasks(call, tasks, executor, if_lost=lambda task, reason: reason))


def test_a_task_that_kills_workers_is_lost_alone(outcomes):
    tasks = [partial(time.sleep, 0.3), partial(os._exit, 1), *(partial(int, number) for number in range(2, 6))]
    assert outcomes(tasks) == dict(enumerate([None, parallel._KILLED, 2, 3, 4, 5]))


def test_a_result_that_dies_with_its_worker_is_not_awaited_for_ever(outcomes, tmp_path):
    class FatalToFetch:
        def __reduce__(self):
            os._exit(1)

    def fatal_to_repeat():
        if (tmp_path / "done").exists():
            os._exit(1)
        (tmp_path / "done").touch()
        return FatalToFetch()

    assert outcomes([fatal_to_repeat]) == {0: parallel._KILLED}


def test_an_absent_scheduler_is_named(calls, tmp_path, run_cli, monkeypatch):
    monkeypatch.setattr("malcodec._support.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        done = run_cli("encode", calls, tmp_path / "packed", "--scheduler", address)
    assert done.status == 1
    assert f"cannot reach a Dask scheduler at {address}" in done.err
