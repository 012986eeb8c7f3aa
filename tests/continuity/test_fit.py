import numpy as np

from malcodec.continuity.basis import BlockBasis
from malcodec.continuity.fit import fit_path, minimise


def distance_from(target, weight):
    return lambda point: (0.5 * np.sum(weight * (point - target) ** 2), weight * (point - target))


def rosenbrock(point):
    x, y = point
    return (1 - x) ** 2 + 100 * (y - x * x) ** 2, np.array([2 * (x - 1) - 400 * x * (y - x * x), 200 * (y - x * x)])


def test_terms_and_penalty_add_up_to_the_closed_form():
    first, second = np.random.default_rng(0).normal(size=(2, 64, 3)).astype(np.float32)
    basis, terms = BlockBasis(64, 16, 4), [distance_from(first, 1), distance_from(second, 2)]
    found = fit_path(np.zeros((4, 4, 3), np.float32), basis, terms, penalty=distance_from(0, 3))
    assert found.dtype == np.float32
    assert np.allclose(found, basis.to_coefficients(first + 2 * second) / 6, atol=1e-4)


def test_a_curved_valley():
    assert np.allclose(minimise(rosenbrock, np.array([-1.2, 1]), max_evaluations=200, tolerance=1e-9), 1, atol=1e-5)


def test_an_exact_preconditioner_needs_one_step():
    curvatures = np.array([1e-3, 1, 1e3])
    found = minimise(distance_from(5, curvatures), np.zeros(3), preconditioner=1 / curvatures, max_evaluations=2)
    assert np.allclose(found, 5)


def test_the_limit_holds_and_the_cost_never_rises():
    start, calls = np.array([-1.2, 1]), []
    for limit in range(1, 12):
        calls.clear()
        found = minimise(lambda point: calls.append(point) or rosenbrock(point), start, max_evaluations=limit)
        assert len(calls) <= limit
        assert rosenbrock(found)[0] <= rosenbrock(start)[0]


def test_a_step_into_nan_is_taken_back():
    def walled(point):
        return distance_from(1, 50)(point) if point[0] < 2 else (np.nan, point * np.nan)

    assert np.allclose(minimise(walled, np.zeros(1)), 1, atol=1e-3)
