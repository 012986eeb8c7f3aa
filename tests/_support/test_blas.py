import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

from malcodec._support import blas
from malcodec._support.blas import one_thread


@pytest.fixture
def host():
    """The loaded OpenBLAS, set to 2 threads by this one, as a host program would."""
    blas._libraries.cache_clear()
    libraries = ThreadpoolController().select(internal_api="openblas")
    if {library["threading_layer"] for library in libraries.info()} != {"pthreads"}:
        pytest.skip("needs an OpenBLAS with its own threads")
    with libraries.limit(limits=2):
        yield libraries


def counts(libraries):
    return {library["num_threads"] for library in libraries.info()}


def overlap(read):
    """Two threads enter, then leave in that order. What `read` gives in each before it leaves, and at the end."""
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        holds = {first: one_thread(), second: one_thread()}
        for thread, hold in holds.items():
            thread.submit(hold.__enter__).result()
        during = []
        for thread, hold in holds.items():
            during.append(thread.submit(read).result())
            thread.submit(hold.__exit__, None, None, None).result()
        return during, [thread.submit(read).result() for thread in holds]


def test_worker_threads_limit_a_library_that_the_host_has_set_and_give_it_back(host):
    assert overlap(lambda: counts(host)) == ([{1}, {1}], [{2}, {2}])
    with host.limit(limits=3):
        assert counts(host) == {3}


def test_a_count_that_the_host_chooses_meanwhile_is_kept(host):
    with one_thread():
        host.limit(limits=3)
    assert counts(host) == {3}


def test_an_error_in_a_nested_hold_gives_the_library_back(host):
    with pytest.raises(KeyError), one_thread(), one_thread():
        raise KeyError
    assert counts(host) == {2}


def test_a_count_that_is_each_threads_own_is_set_and_restored_in_each(monkeypatch):
    threads = {}
    library = blas._Library(
        lambda: threads.get(threading.get_ident(), 4),
        lambda count: threads.update({threading.get_ident(): count}),
        False,
    )
    monkeypatch.setattr(blas, "_libraries", lambda: [library])
    assert overlap(library.get_threads) == ([1, 1], [4, 4])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_while_another_thread_takes_a_hold_gives_a_child_that_works(monkeypatch):
    threads, is_setting, is_forked = [4], threading.Event(), threading.Event()

    def set_threads(count):
        if not is_setting.is_set():
            is_setting.set()
            is_forked.wait(0.2)  # the fork comes now, unless it waits for the lock
        threads[0] = count

    def hold():
        with one_thread():
            is_forked.wait()

    monkeypatch.setattr(blas, "_libraries", lambda: [blas._Library(lambda: threads[0], set_threads, True)])
    (other := threading.Thread(target=hold)).start()
    is_setting.wait()
    if not (child := os.fork()):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(10)
        seen = [threads[0]]
        with one_thread():
            seen += threads
        os._exit(seen + threads != [4, 1, 4])
    is_forked.set()
    other.join()
    assert (os.waitpid(child, 0)[1], threads) == (0, [4])
