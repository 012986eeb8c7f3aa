"""The one routine that fits smooth paths, for the papers' objective and for exact transport.

Hogden low-pass filters the gradient to keep the path smooth. Searching over the coefficients of a truncated basis is
the same projection. The search directions come from L-BFGS, which seldom needs a second evaluation along a line.

`scipy.optimize` has L-BFGS too, but it works in float64, takes no preconditioner, and is slow to import.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from malcodec.continuity.basis import Basis

Term = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""A cost at a point, and its gradient there, in the shape of the point."""

_MEMORY = 8  # steps that L-BFGS remembers; 3 to 20 is usual
_SUFFICIENT_DECREASE = 1e-4  # Armijo's condition, at its usual value
_SHORTEST_RETRY, _LONGEST_RETRY = 0.1, 0.5  # shares of a failed step, since a parabola may fit the cost badly
_LEAST_CURVATURE = 1e-6  # relative to the slope; a flatter step would make the next direction huge

_History = deque[tuple[np.ndarray, np.ndarray, float]]


def _dot(left: np.ndarray, right: np.ndarray) -> float:
    return float(np.vdot(left, right))


def _direction(gradient: np.ndarray, history: _History, preconditioner: np.ndarray) -> np.ndarray:
    """The next step, shaped as `gradient`: the two-loop recursion over (step, gradient change, their product)."""
    direction = -gradient
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(_dot(step, direction) / curvature)
        direction -= shares[-1] * change
    direction *= preconditioner
    if history:
        _, change, curvature = history[-1]
        direction *= curvature / _dot(change, change * preconditioner)
    for (step, change, curvature), share in zip(history, reversed(shares), strict=True):
        direction += (share - _dot(change, direction) / curvature) * step
    return direction


def minimise(
    objective: Term,
    start: np.ndarray,
    *,
    preconditioner: np.ndarray | float = 1.0,
    max_evaluations: int = 50,
    tolerance: float = 1e-4,
) -> np.ndarray:
    """The lowest point found from `start`, in its shape and type. It never costs more than `start`.

    Args:
        preconditioner: a guess at 1 / (second derivative), broadcast against `start`. The first step is the gradient
            times this, so a good guess saves evaluations.
        tolerance: the search ends once no element moves further than this.
    """
    point, scales = start, np.asarray(preconditioner, start.dtype)
    cost, gradient = objective(point)
    history: _History = deque(maxlen=_MEMORY)
    step = _direction(gradient, history, scales)
    for _ in range(max_evaluations - 1):
        slope = _dot(gradient, step)
        if not slope < 0 or np.abs(step).max() < tolerance:
            break
        trial = point + step
        trial_cost, trial_gradient = objective(trial)
        if not trial_cost <= cost + _SUFFICIENT_DECREASE * slope:
            parabola_minimum = -slope / (2 * (trial_cost - cost - slope))
            step = step * (
                min(parabola_minimum, _LONGEST_RETRY) if parabola_minimum > _SHORTEST_RETRY else _SHORTEST_RETRY
            )
            continue
        change = trial_gradient - gradient
        if (curvature := _dot(step, change)) > -_LEAST_CURVATURE * slope:
            history.append((step, change, curvature))
        point, cost, gradient = trial, trial_cost, trial_gradient
        step = _direction(gradient, history, scales)
    return point


def fit_path(
    start: np.ndarray,
    basis: Basis,
    terms: Sequence[Term],
    *,
    penalty: Term | None = None,
    preconditioner: np.ndarray | float = 1.0,
    max_evaluations: int = 50,
    tolerance: float = 1e-4,
) -> np.ndarray:
    """The coefficients of the smooth path of least total cost, searched from the coefficients `start`.

    Args:
        start: in the shape that `basis` takes, which the result has too.
        terms: each takes the `(frames, dimensions)` path. MALCOM's only one is -log P(codes | path).
        penalty: a term that takes the coefficients instead, such as the price of sending them.
        preconditioner, max_evaluations, tolerance: as for `minimise`.
    """

    def objective(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        path = basis.to_path(coefficients)
        cost, path_gradient = 0.0, np.zeros_like(path)
        for term in terms:
            term_cost, term_gradient = term(path)
            cost += float(term_cost)
            path_gradient += term_gradient
        gradient = basis.to_coefficients(path_gradient)
        if penalty is not None:
            price, price_gradient = penalty(coefficients)
            cost += float(price)
            gradient += price_gradient
        return cost, gradient

    return minimise(
        objective,
        start,
        preconditioner=preconditioner,
        max_evaluations=max_evaluations,
        tolerance=tolerance,
    )
