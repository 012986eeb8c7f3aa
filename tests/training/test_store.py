import errno
import tracemalloc

import numpy as np
import pytest

from malcodec.errors import MalcodecError
from malcodec.training.store import spooled


def test_spooled_results_come_back_whole_and_in_their_order():
    rng = np.random.default_rng(0)
    results = [
        [{"turned": rng.random((3, 5)).T, "odd": np.arange(size, dtype=np.int8)} for _ in range(size)]
        for size in (3, 0, 1)
    ] + [[{"none": np.zeros((0, 4), np.float16)}]]
    found = spooled(reversed(list(enumerate(results))))
    np.testing.assert_equal(found, results)
    assert found[3][0]["none"].dtype == np.float16 and spooled([]) == []


def test_spooled_results_are_not_held_in_memory():
    tracemalloc.start()
    found = spooled((index, [{"rows": np.full(100_000, index)}]) for index in range(40))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found[39][0]["rows"][-1] == 39 and peak < 6 * 800_000


def test_a_full_disk_says_what_to_do():
    def results():
        yield 0, []
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(MalcodecError, match="set MALCODEC_CACHE"):
        spooled(results())
