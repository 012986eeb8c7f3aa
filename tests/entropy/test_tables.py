import numpy as np
import pytest

from malcodec.entropy.range_coder import TOTAL
from malcodec.entropy.tables import is_cumulative, logistic_start, logistic_value, softmax_cumulative


@pytest.mark.parametrize("spread", [0, 300, 10**7])
def test_integer_softmax_matches_floats_and_keeps_every_count(spread):
    logits = np.random.default_rng(0).integers(-spread, spread + 1, 512)
    table = np.empty(513, np.int64)
    softmax_cumulative(logits, table)
    expected = np.exp2((logits - logits.max()) / 256)
    assert is_cumulative(table)
    assert np.abs(np.diff(table) - 1 - expected / expected.sum() * (TOTAL - 512)).max() < 2


@pytest.mark.parametrize(("mean", "slope"), [(0, 16384), (-700, 16), (16128, 900), (130, 300)])
def test_integer_logistic_matches_floats_and_inverts(mean, slope):
    values = np.arange(-63, 65)
    table = np.array([logistic_start(value, 63, mean, slope) for value in values])
    expected = 1 / (1 + np.exp2(np.minimum(-(values - 0.5 - mean / 256) * slope / 256, 99)))
    assert is_cumulative(table)
    assert np.abs(table / TOTAL - expected)[1:-1].max() < 0.003
    for value, start, end in zip(values, table, table[1:], strict=False):
        assert logistic_value(start, 63, mean, slope) == logistic_value(end - 1, 63, mean, slope) == value
