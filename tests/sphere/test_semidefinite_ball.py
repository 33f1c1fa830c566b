"""A ball in a singular metric, against dense solves with the multiplier."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.sparse.linalg import aslinearoperator, spsolve

import ravine as rv


def differences(n, order=1):
    return np.diff(np.eye(n), order, axis=0)


def tikhonov(A, b, L, radius):
    """The point and its multiplier, from least squares with stacked rows."""

    def point(log_mu):
        rows = np.vstack([A, np.exp(log_mu / 2) * L])
        return np.linalg.lstsq(rows, np.r_[b, np.zeros(len(L))], rcond=None)[0]

    log_mu = brentq(lambda t: norm(L @ point(t)) - radius, -35, 25, xtol=1e-13)
    return point(log_mu), np.exp(log_mu)


def blurred(seed, n=80):
    t = np.linspace(0, 1, n)
    blur, signal = np.exp(-200 * np.subtract.outer(t, t) ** 2), 5 + np.sin(3 * t)
    return blur, blur @ signal + 1e-3 * np.random.default_rng(seed).standard_normal(n), signal


@pytest.mark.parametrize("store", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_tikhonov_with_a_difference_operator(seed, order, store):
    A, b, signal = blurred(seed)
    L = differences(len(b), order)
    radius, metric = 0.99 * norm(L @ signal), store(L.T @ L)
    x, multiplier = tikhonov(A, b, L, radius)
    fit = rv.LeastSquares(store(A), b)
    result = rv.minimize_in_ball(fit, radius=radius, metric=metric)
    assert result.status is rv.Status.OPTIMAL
    assert result.nit <= 8
    assert_allclose(result.x, x, rtol=1e-8)
    assert_allclose(result.multiplier, multiplier, rtol=1e-6)
    assert result.bound <= (1 + 1e-10) * fit(x)[0]
    assert norm(L @ result.x) <= (1 + 1e-12) * radius
    for claim in (result, result.x):
        assert rv.certify(fit, claim, ball=radius, metric=metric)
        assert not rv.certify(fit, claim, ball=1.01 * radius, metric=metric)
        assert not rv.certify(fit, claim, ball=0.99 * radius, metric=metric).feasible


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("field", [1, 1j])
def test_singular_quadratic_meets_the_conditions_of_a_minimum(field, maximize):
    rng = np.random.default_rng(0)
    F, b = (rng.standard_normal(shape) + field * rng.random(shape) for shape in [(5, 30), 30])
    A, M, sign = F.conj().T @ F, differences(30).T @ differences(30), -1 if maximize else 1
    quadratic = rv.Quadratic(sign * A, sign * b, 3)
    result = rv.minimize_in_ball(quadratic, radius=2, metric=M, maximize=maximize)
    x, multiplier = result.x, sign * result.multiplier
    assert result.status is rv.Status.OPTIMAL
    assert multiplier > 0
    assert_allclose(A @ x + b, -multiplier * M @ x, atol=1e-10)
    assert_allclose(np.vdot(x, M @ x), 4)
    assert_allclose(result.fun, quadratic(x)[0])


@pytest.mark.parametrize("rows", [10, 40])
def test_minimum_inside(rows):
    rng = np.random.default_rng(rows)
    A, b, L = rng.standard_normal((rows, 20)), rng.standard_normal(rows), differences(20)
    result = rv.minimize_in_ball(rv.LeastSquares(A, b), radius=100, metric=L.T @ L)
    assert result.status is rv.Status.OPTIMAL
    assert result.multiplier == 0
    assert_allclose(A @ result.x, A @ np.linalg.lstsq(A, b, rcond=None)[0], atol=1e-12)


def test_image_with_missing_pixels():
    side, rng = 60, np.random.default_rng(0)
    D, eye = sp.csr_array(differences(side)), sp.identity(side)
    L = sp.vstack([sp.kron(D, eye), sp.kron(eye, D)])
    image = np.add.outer(*2 * [np.sin(np.linspace(0, 5, side))]).ravel()
    A = sp.identity(side**2, format="csr")[rng.random(side**2) < 0.3]
    b, radius = A @ image + 0.1 * rng.standard_normal(A.shape[0]), norm(L @ image)
    result = rv.minimize_in_ball(rv.LeastSquares(A, b), radius=radius, metric=L.T @ L)
    assert result.status is rv.Status.OPTIMAL
    x = spsolve((A.T @ A + result.multiplier * L.T @ L).tocsc(), A.T @ b)
    assert_allclose(result.x, x, atol=1e-9)
    assert_allclose(norm(L @ x), radius)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_do_not_matter(scale):
    (A, b, _), L = blurred(0), differences(80)
    x = tikhonov(A, b, L, 0.1)[0]
    result = rv.minimize_in_ball(
        rv.LeastSquares(scale * A, b), radius=0.1, metric=scale**2 * L.T @ L
    )
    assert result.status is rv.Status.OPTIMAL
    assert_allclose(scale * result.x, x)


@pytest.mark.parametrize("limit", ["max_iterations", "max_evaluations"])
def test_a_run_that_is_cut_short_is_feasible(limit):
    (A, b, _), L = blurred(0), differences(80)
    fit = rv.LeastSquares(A, b)
    for count in range(1, 40, 3):
        result = rv.minimize_in_ball(
            fit, radius=0.2, metric=L.T @ L, history=True, **{limit: count}
        )
        assert (result.nit if limit == "max_iterations" else result.nfev) <= count
        assert len(result.history.fun) == result.nit
        assert norm(L @ result.x) <= 0.2 + 1e-12
        assert_allclose(result.fun, fit(result.x)[0])


@pytest.mark.parametrize(
    ("A", "arguments", "message"),
    [
        (np.diag([1.0, 1, -1]), {}, "unless the quadratic is convex"),
        (np.eye(3), {"maximize": True}, "unless the quadratic is concave"),
        (np.diag([0.0, 1, 1]), {}, "common null vector"),
        (aslinearoperator(np.eye(3)), {}, "pass both as matrices"),
        (np.eye(3), {"metric": np.diag([1.0, 0, -1e-30])}, "definite or semidefinite"),
        (np.eye(2), {"metric": np.array([[0, 1e-9], [1e-9, 1]])}, "definite or semidefinite"),
        (np.eye(3), {"metric": aslinearoperator(np.ones((3, 3)))}, "must be a matrix"),
        (np.eye(3), {"method": "krylov"}, "leave method at 'auto'"),
        (np.eye(3), {"orthogonal_to": np.ones(3)}, "with orthogonal_to"),
    ],
)
def test_refusals_name_the_cause(A, arguments, message):
    quadratic = rv.Quadratic(A, np.ones(A.shape[0]))
    with pytest.raises(ValueError, match=message):
        rv.minimize_in_ball(quadratic, **{"metric": np.diag([0.0, 1, 1]), **arguments})
