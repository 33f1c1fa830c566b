"""Problems of W. Hock and K. Schittkowski's collection, with their published minima."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import NonlinearConstraint

import ravine as rv


def with_gradient(f):
    """By complex steps, which are exact to rounding."""
    return lambda x: np.array([np.imag(f(x + 1e-30j * e)) / 1e-30 for e in np.eye(len(x))]).T


# The objective; the constraints, from 0 to an upper limit; x0; the bounds; the minimum.
PROBLEMS = {
    6: (lambda x: (1 - x[0]) ** 2, lambda x: [10 * (x[1] - x[0] ** 2)], 0, [-1.2, 1], None, 0),
    18: (
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2,
        lambda x: [x[0] * x[1] - 25, x @ x - 25],
        np.inf,
        [2, 2],
        [(2, 50), (0, 50)],
        5,
    ),
    39: (
        lambda x: -x[0],
        lambda x: [x[1] - x[0] ** 3 - x[2] ** 2, x[0] ** 2 - x[1] - x[3] ** 2],
        0,
        [2] * 4,
        None,
        -1,
    ),
    40: (
        lambda x: -x.prod(),
        lambda x: [x[0] ** 3 + x[1] ** 2 - 1, x[0] ** 2 * x[3] - x[2], x[3] ** 2 - x[1]],
        0,
        [0.8] * 4,
        None,
        -0.25,
    ),
    71: (
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        lambda x: [x.prod() - 25, x @ x - 40],
        [np.inf, 0],
        [1, 5, 5, 1],
        [(1, 5)] * 4,
        17.0140173,
    ),
    78: (
        lambda x: x.prod(),
        lambda x: [x @ x - 10, x[1] * x[2] - 5 * x[3] * x[4], x[0] ** 3 + x[1] ** 3 + 1],
        0,
        [-2, 1.5, 2, -1, -1],
        None,
        -2.91970041,
    ),
}


@pytest.mark.parametrize("number", PROBLEMS)
def test_the_minimum_comes_with_its_multipliers(number):
    f, c, upper, x0, bounds, least = PROBLEMS[number]
    limits = NonlinearConstraint(c, 0, upper, with_gradient(c))
    result = rv.minimize(f, x0, jac=with_gradient(f), bounds=bounds, constraints=limits)
    assert (result.status, result.bound) == (rv.Status.CONVERGED, -np.inf)
    assert result.fun == pytest.approx(least, rel=1e-6, abs=1e-9)
    assert result.violation < 1e-5
    forces = result.multipliers[0] @ with_gradient(c)(result.x) + result.bound_multipliers
    assert with_gradient(f)(result.x) + forces == pytest.approx(0 * forces, abs=1e-2)


@pytest.mark.parametrize("number", PROBLEMS)
def test_the_same_through_scipy_by_differences(number):
    f, c, upper, x0, bounds, least = PROBLEMS[number]
    limits = NonlinearConstraint(c, 0, upper)
    found = scipy.optimize.minimize(
        f, x0, method=rv.scipy_method(), bounds=bounds, constraints=limits
    )
    assert found.success
    assert found.fun == pytest.approx(least, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("n", [1, 3, 10])
def test_the_outside_of_a_ball_is_not_called_empty(n):
    outside = NonlinearConstraint(lambda x: x @ x, 1, np.inf, lambda x: 2 * x)
    result = rv.minimize(lambda x: (x @ x / 2, x), np.zeros(n), constraints=outside)
    assert result.success
    assert result.fun == pytest.approx(0.5)
