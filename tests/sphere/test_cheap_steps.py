"""The steps for Newton loops, which seek no global minimum."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.quadratics import grid, least_value, seeds, symmetric, value

GLTR = rv.methods.Krylov(hard_case=False)
both = pytest.mark.parametrize("method", ["steihaug", GLTR], ids=["steihaug", "gltr"])


def steps_of_conjugate_gradients(A, b, tol):
    residual, direction, steps = b, b, 0
    while norm(residual) > tol * norm(b):
        image = A @ direction
        new = residual - (residual @ residual) / (direction @ image) * image
        residual, direction = new, new + (new @ new) / (residual @ residual) * direction
        steps += 1
    return steps


@both
@pytest.mark.parametrize("tol", [0.5, 1e-2, 1e-5, 1e-10])
def test_a_step_inside_costs_what_conjugate_gradients_do(method, tol):
    A, b = grid(20, 25)[0], np.random.default_rng(0).standard_normal(500)
    quadratic = rv.Quadratic(aslinearoperator(A), b)
    result = rv.minimize_in_ball(quadratic, radius=1e4, method=method, tol=tol)
    assert (result.status, result.multiplier, result.bound) == (rv.Status.CONVERGED, 0, -np.inf)
    assert norm(A @ result.x + b) <= tol * norm(b)
    assert result.nfev <= 1.2 * steps_of_conjugate_gradients(A, b, tol)


@both
@settings(max_examples=30)
@given(seeds)
def test_a_step_gains_at_least_what_the_cauchy_point_does(method, seed):
    rng = np.random.default_rng(seed)
    n, radius, unit = (
        rng.choice([1, 5, 60]),
        rng.choice([0.01, 1, 100]),
        rng.choice([1e-60, 1, 1e60]),
    )
    A, b = symmetric(rng, n) + rng.choice([0, 3]) * np.eye(n), rng.standard_normal(n)
    quadratic = rv.Quadratic(aslinearoperator(unit * A), unit * b)
    result = rv.minimize_in_ball(quadratic, radius=radius, method=method)
    assert result.success
    assert norm(result.x) <= radius * (1 + 1e-14)
    assert_allclose(result.fun / unit, value(A, b, result.x))
    cauchy = min(value(A, b, -t * b / norm(b)) for t in radius * np.geomspace(1e-4, 1, 50))
    expected = least_value(A, b, radius, ball=True) if method is GLTR else cauchy
    assert result.fun / unit <= expected + 1e-8 * abs(expected)


def test_a_smaller_radius_reuses_the_space_and_zero_b_stays_at_the_origin():
    quadratic = rv.Quadratic(grid(20, 25)[0], np.ones(500))
    assert rv.minimize_in_ball(quadratic, radius=100, method=GLTR).nfev > 10
    assert rv.minimize_in_ball(quadratic, radius=10, method=GLTR).nfev == 0
    assert not rv.minimize_in_ball(rv.Quadratic(-np.eye(2)), method="steihaug").x.any()


def test_the_whole_method_costs_less_inside_at_a_looser_tolerance():
    b = np.random.default_rng(0).standard_normal(2500)
    loose, tight = (
        rv.minimize_in_ball(rv.Quadratic(grid(50, 50)[0], b), radius=1e4, method="krylov", tol=tol)
        for tol in (1e-2, 1e-8)
    )
    assert loose.nfev < 0.7 * tight.nfev
