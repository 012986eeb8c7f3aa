import numpy as np
import pytest

import malcodec
from malcodec.recognition.enrolment import aligned_term
from malcodec.recognition.methods.malcom import WordSpace, frame_scores, smooth_points
from malcodec.training.recognition.malcom import space_cost


def slope(cost, point, direction, step=1e-5):
    return (cost(point + step * direction) - cost(point - step * direction)) / (2 * step)


def test_a_path_keeps_what_is_slow_and_loses_what_is_fast():
    times = (np.arange(100) + 0.5) / 100
    slow, fast = np.cos(2 * np.pi * 5 * times), np.cos(2 * np.pi * 20 * times)
    np.testing.assert_allclose(smooth_points((slow + fast)[:, None])[:, 0], slow[1::2], atol=1e-9)


def test_enrolment_maximises_the_score_that_recognition_uses():
    rng, space = np.random.default_rng(0), WordSpace(malcodec.load_model())
    bounds, path = space.streams.bounds, space.targets[5:11].astype(float)
    symbols, points = rng.integers(bounds[:-1], bounds[1:], (20, len(bounds) - 1)), rng.integers(6, size=20)
    term, direction = aligned_term(space, symbols, points, 6), rng.normal(size=path.shape)
    cost, gradient = term(path)
    assert -cost == pytest.approx(
        frame_scores(space.symbol_scores(path), symbols)[np.arange(20), points].sum(), rel=1e-4
    )
    assert np.vdot(gradient, direction) == pytest.approx(slope(lambda at: term(at)[0], path, direction), rel=1e-3)


def test_the_gradients_of_the_word_space_match_finite_differences():
    rng, bounds = np.random.default_rng(0), np.array([10, 13, 17])
    counts = np.hstack([rng.multinomial(30, np.full(size, 1 / size), 5) for size in (3, 4)])
    targets, weights = rng.normal(size=(5, 2)), rng.normal(size=(3, 7))
    _, by_targets, by_weights = space_cost(targets, weights, counts, bounds)
    along = rng.normal(size=targets.shape), rng.normal(size=weights.shape)
    found = slope(lambda at: space_cost(targets + at * along[0], weights + at * along[1], counts, bounds)[0], 0, 1)
    assert found == pytest.approx(np.vdot(by_targets, along[0]) + np.vdot(by_weights, along[1]))
