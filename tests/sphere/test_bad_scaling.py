"""A few steep directions must not excuse a wrong answer in the others."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose

import ravine as rv
from problems.quadratics import FORMS, symmetric

STUCK = (rv.Status.STALLED, rv.Status.ITERATION_LIMIT)


def least_squares(steepness):
    """Its three first columns are in other units."""
    rng = np.random.default_rng(0)
    M, x = rng.standard_normal((600, 300)), rng.standard_normal(300)
    M[:, :3] *= steepness
    y = M @ (x / norm(x)) + 0.01 * rng.standard_normal(600)
    unconstrained = 0.5 * norm(M @ np.linalg.lstsq(M, y, rcond=None)[0] - y) ** 2
    return rv.Quadratic(M.T @ M, -M.T @ y, 0.5 * y @ y), unconstrained


def covariance(n, steepness):
    X = np.random.default_rng(0).standard_normal((2 * n, n))
    X[:, 0] *= steepness
    return np.cov(X.T)


@pytest.mark.parametrize("steepness", [1e2, 1e3, 1e4])
@pytest.mark.parametrize("solver", [rv.minimize_on_sphere, rv.minimize_in_ball])
def test_least_squares_with_unscaled_columns(solver, steepness):
    quadratic, unconstrained = least_squares(steepness)
    result = solver(quadratic)
    assert result.success
    assert_allclose(result.fun, unconstrained, rtol=0.01)  # The free minimum is near the sphere.


@pytest.mark.parametrize("steepness", [1e3, 1e4, 1e5])
def test_certify_does_not_pass_a_fit_of_the_steep_columns_alone(steepness):
    quadratic, _ = least_squares(steepness)
    x = np.zeros(300)
    x[:3] = -np.linalg.solve(quadratic.A[:3, :3], quadratic.b[:3])
    assert not rv.certify(quadratic, x, ball=1).optimal
    assert not rv.certify(quadratic, x).optimal
    whole_fit = -np.linalg.solve(quadratic.A, quadratic.b)  # It lies just inside the ball.
    for certificate in (rv.certify(quadratic, whole_fit, ball=1), rv.certify(quadratic, whole_fit)):
        # The expanded square cancels, so its rounding is more than tol of the value.
        assert "rounding" in certificate.message.lower()
        assert certificate.gap <= 1e-13 * quadratic.c


@pytest.mark.parametrize("method", ["auto", "krylov", "lbfgs"])
def test_a_large_eigenvalue_does_not_excuse_the_next(method):
    C = covariance(300, 1e4)
    result = rv.minimize_on_stiefel(
        rv.Quadratic(C), k=3, maximize=True, method=method, max_iterations=2000
    )
    highest = np.linalg.eigvalsh(C)[:-4:-1]
    if result.success:
        assert np.allclose(result.eigenvalues, highest)
    else:
        assert method == "lbfgs"
        assert result.status in STUCK
        assert_allclose(result.eigenvalues, highest, rtol=0.2)


@pytest.mark.parametrize("method", ["geodesic", "heavy_ball", "cg", "lbfgs", "newton"])
@pytest.mark.parametrize("steepness", [10, 1e5])
def test_a_descent_that_gets_stuck_is_no_success(method, steepness):
    C = covariance(40, steepness)
    result = rv.minimize_on_sphere(rv.Quadratic(C), np.ones(40), method=method)
    if result.success:
        assert 2 * result.fun == pytest.approx(np.linalg.eigvalsh(C)[0], 1e-2)
    else:
        assert steepness == 1e5
        assert method not in ("cg", "newton")
        assert result.status in STUCK
        assert result.fun < 1  # It starts at 1e8.


@pytest.mark.parametrize("method", ["krylov", "spectral"])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_value_that_is_lost_in_rounding_is_no_success(method, form):
    quadratic = rv.Quadratic(form(np.diag(np.r_[np.linspace(1, 2, 299), 1e15])))
    on_sphere = rv.minimize_on_sphere(quadratic, method=method)
    for result in [on_sphere, rv.minimize_on_stiefel(quadratic, k=1, method=method)]:
        assert result.status is rv.Status.STALLED
        doubt = float(result.message.split()[-1].rstrip("."))
        assert abs(result.fun - 0.5) <= doubt < 1e-13 * 1e15
    assert not rv.certify(quadratic, np.eye(300)[100], sphere=1).optimal


def test_message_says_when_rounding_leaves_a_wide_gap():
    quadratic = rv.Quadratic(np.diag(np.r_[np.linspace(1, 2, 29), 1e10]))
    result = rv.minimize_on_sphere(quadratic, method="spectral")
    assert result.status is rv.Status.CONVERGED
    assert "certain only to about" in result.message


def test_saddle_beside_a_steep_direction_is_left():
    weights = np.r_[np.arange(1.0, 50), 1e7]

    def fun(x):
        return 0.5 * weights @ x**2, weights * x

    assert_allclose(rv.minimize_on_sphere(fun, np.eye(50)[1]).fun, 0.5)
    assert_allclose(rv.certify(fun, np.eye(50)[1], sphere=1).curvature, -1, atol=0.1)


def test_single_precision_objective_leaves_a_saddle_and_converges():
    A = symmetric(np.random.default_rng(0), 100)
    (values, vectors), rounded = np.linalg.eigh(A), A.astype(np.float32)

    def fun(x):
        x = x.astype(np.float32)
        return 0.5 * x @ rounded @ x, rounded @ x

    result = rv.minimize_on_sphere(fun, vectors[:, 10], tol=1e-5)
    assert result.success
    assert_allclose(2 * result.fun, values[0], rtol=1e-5)
