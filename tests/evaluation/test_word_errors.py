import numpy as np
import pytest

from malcodec.evaluation.word_errors import count_errors, rate_interval


@pytest.mark.parametrize(
    ("reference", "heard", "expected"),
    [("abc", "abc", (0, 0, 0)), ("abc", "", (0, 3, 0)), ("", "a", (0, 0, 1)), ("kitten", "sitting", (2, 0, 1))],
)
def test_errors_are_counted_by_kind(reference, heard, expected):
    assert count_errors(reference, heard) == (len(reference), *expected)


def test_the_interval_is_binomial_for_independent_errors_and_wider_when_speakers_differ():
    errors, words = np.arange(1000) < 200, np.ones(1000)
    assert rate_interval(errors, words, ["one"] * 1000) == pytest.approx((17.5, 22.5), abs=0.3)
    low, high = rate_interval(errors, words, [str(index // 100) for index in range(1000)])
    assert high - low > 30
