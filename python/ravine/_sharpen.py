"""Sharpens the x of a smooth problem with constraints, as users of SciPy's methods expect.

Along the active constraints f is flat to first order, so a value that is right to 1e-8 leaves x
right to 1e-4. Two steps of sequential quadratic programming (R. B. Wilson, S.-P. Han and
M. J. D. Powell) mend that. Each is a small problem for the interior-point method.
"""

from collections.abc import Callable

import numpy as np

from ravine._arrays import EPSILON, Array
from ravine._minimize import minimize
from ravine._quadratic import Quadratic
from ravine._result import Result, Status
from ravine._scipy_constraints import ScipyConstraints

# Up to this many variables, the dense Hessian costs little beside the run.
MOST_VARIABLES = 200
# The Hessian takes a gradient for each variable, and the start and the steps these.
FURTHER_EVALUATIONS = 3
# Relative to x. The steps stay within a region that is wide beside the error of a solved problem.
_TRUST = 1e-2
# Relative to x. A gradient may itself come from differences, with ten digits.
_DIFFERENCE = 1e-5
# Relative to the model's terms. It holds a flat direction against the gradient's rounding.
_DAMPING = 1e-7


def sharpened(
    objective: Callable[[Array], tuple[float, Array]],
    constraints: ScipyConstraints,
    bounds: tuple[Array, Array],
    x: Array,
) -> tuple[Array, float, Array] | None:
    """A point, its value and its gradient, if that is no worse than x. At a kink there is none."""
    (lower, upper), sizes = bounds, np.maximum(abs(x), abs(x).max() or 1)
    first, gradient = objective(x)
    violation = constraints.violations(x)
    steps = np.where(upper - x >= x - lower, 1, -1) * _DIFFERENCE * sizes
    near = np.clip(x + np.diag(steps), lower, upper)

    def curvature(slope: Callable[[Array], Array], here: Array) -> Array:
        rows = [
            (slope(y) - here) / (y[i] - x[i]) if y[i] != x[i] else 0 * x for i, y in enumerate(near)
        ]
        return np.add(rows, np.transpose(rows), dtype=np.float64) / 2

    def step(y: Array, gradient: Array, hessian: Array) -> Result | None:
        from scipy.optimize import Bounds, LinearConstraint

        rows = constraints.linearized(y)
        numbers = [
            gradient,
            hessian,
            *(part for J, values, *_ in rows for part in (J.sum(), values)),
        ]
        if not all(np.isfinite(each).all() for each in numbers):
            return None
        spectrum, basis = np.linalg.eigh(hessian)
        damping = _DAMPING * max(spectrum[-1], abs(gradient).max() / sizes.max())
        convex = (basis * (np.maximum(spectrum, 0) + damping)) @ basis.T
        found = minimize(
            Quadratic((convex + convex.T) / 2, gradient),
            bounds=Bounds(
                np.maximum(lower - y, -_TRUST * sizes), np.minimum(upper - y, _TRUST * sizes)
            ),
            constraints=[LinearConstraint(J, low - c, high - c) for J, c, low, high in rows],
        )
        # A last step gains so little that rounding may hide it. Its point is judged below.
        solved = found.success or found.status is Status.STALLED
        return found if solved and found.multipliers is not None else None

    hessian = curvature(lambda y: objective(y)[1], gradient)
    if (found := step(x, gradient, hessian)) is None:
        return None
    multipliers = found.multipliers or []

    def pull(y: Array) -> Array:
        rows = constraints.linearized(y)
        return sum((J.T @ nu for (J, *_), nu in zip(rows, multipliers, strict=True)), 0 * y)

    if constraints.curved:
        hessian = hessian + curvature(pull, pull(x))
    y, value = x, first
    for _ in range(2):
        if (found := step(y, gradient, hessian)) is None:
            return None
        y = np.clip(y + found.x, lower, upper)
        value, gradient = objective(y)

    # x may owe a part of its value to lying just outside the constraints.
    owed = sum(2 * abs(nu) @ excess for nu, excess in zip(multipliers, violation, strict=True))
    rounding = 4 * EPSILON * (abs(first) + abs(gradient) @ abs(x))
    feasible = all(
        np.all(now <= before + 16 * EPSILON * (abs(J) @ sizes + abs(c)))
        for now, before, (J, c, *_) in zip(
            constraints.violations(y), violation, constraints.linearized(y), strict=True
        )
    )
    return (y, value, gradient) if feasible and value <= first + owed + rounding else None
