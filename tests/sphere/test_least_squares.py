"""LeastSquares, against the singular value decomposition."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.sparse.linalg import lsqr

import ravine as rv
from problems.quadratics import FORMS, least_value, rotation

every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def on_boundary(A, b, radius):
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)

    def point(log_mu):
        return sigma * (U.T @ b) / (sigma**2 + np.exp(log_mu))

    return point(brentq(lambda t: norm(point(t)) - radius, -80, 20, xtol=1e-14)) @ Vt


def sample(m, n):
    rng = np.random.default_rng(m)
    return rng.standard_normal((m, n)), rng.standard_normal(m)


@every_form
@pytest.mark.parametrize("method", ["auto", "krylov", "spectral"])
@pytest.mark.parametrize("solver", [rv.minimize_in_ball, rv.minimize_on_sphere])
def test_condition_number_is_not_squared(solver, method, form):
    rng = np.random.default_rng(0)
    A = rotation(rng, 200)[:, :60] * np.geomspace(1, 1e-9, 60) @ rotation(rng, 60)
    p = rng.standard_normal(60)
    result = solver(rv.LeastSquares(form(A), A @ p), radius=0.95 * norm(p), method=method)
    assert result.success
    assert norm(result.x - on_boundary(A, A @ p, 0.95 * norm(p))) < 1e-5 * norm(p)


@every_form
@pytest.mark.parametrize("method", ["auto", "krylov", "lbfgs"])
@pytest.mark.parametrize(
    ("m", "n", "radius"), [(40, 9, 0.1), (40, 9, 5), (9, 40, 5), (300, 150, 0.5)]
)
def test_it_serves_as_its_quadratic_does(m, n, radius, method, form):
    A, b = sample(m, n)
    fit = rv.LeastSquares(form(A), b)
    for sign in [1, -1] if method != "lbfgs" else [1]:
        result = rv.minimize_on_sphere(fit, radius=radius, method=method, maximize=sign < 0)
        expected = sign * least_value(sign * A.T @ A, -sign * A.T @ b, radius) + b @ b / 2
        assert result.success
        assert_allclose(result.fun, expected, rtol=1e-8, atol=1e-10)
        assert_allclose(result.fun, norm(A @ result.x - b) ** 2 / 2, atol=1e-20)


def test_a_capped_basis_is_made_again_and_a_limit_keeps_the_best_point():
    A, b = sample(300, 150)
    fit, capped = rv.LeastSquares(scipy.sparse.csr_array(A), b), rv.methods.Krylov(max_basis=5)
    result = rv.minimize_in_ball(fit, radius=0.5, method=capped)
    assert_allclose(result.x, on_boundary(A, b, 0.5), atol=1e-8)
    short = rv.minimize_in_ball(fit, radius=0.5, method=capped, max_evaluations=30)
    assert short.status is rv.Status.EVALUATION_LIMIT
    assert result.fun < short.fun == pytest.approx(fit(short.x)[0])
    assert short.fun < 1.01 * result.fun


def test_general_form_regularisation_by_a_metric():
    A, b = sample(40, 9)
    L = np.eye(9) - 0.9 * np.eye(9, k=1)
    result = rv.minimize_in_ball(rv.LeastSquares(A, b), radius=0.1, metric=L.T @ L)
    assert_allclose(L @ result.x, on_boundary(A @ np.linalg.inv(L), b, 0.1))


@every_form
def test_certify(form):
    A, b = sample(40, 9)
    fit, free = rv.LeastSquares(form(A), b), np.linalg.lstsq(A, b, rcond=None)[0]
    assert rv.certify(fit, free).optimal
    assert rv.certify(fit, on_boundary(A, b, 0.1), ball=0.1).optimal
    poor = rv.certify(fit, 0.1 * free / norm(free), sphere=0.1)
    assert not poor.optimal
    assert_allclose(poor.bound, fit(on_boundary(A, b, 0.1))[0])


def test_a_column_below_the_rounding_of_the_others_keeps_its_part():
    A, b = sample(40, 9)
    least = np.linalg.lstsq(A, b, rcond=None)[1][0] / 2
    A[:, 0] *= 1e-18
    result = rv.minimize_in_ball(rv.LeastSquares(A, b), radius=1e30)
    assert result.status is rv.Status.OPTIMAL
    assert result.fun == pytest.approx(least, rel=1e-12)


def test_objective_and_constraint_of_minimize_after_pickling():
    A, b = sample(40, 9)
    fit = pickle.loads(pickle.dumps(rv.LeastSquares(A, b)))
    assert_allclose(rv.minimize(fit).x, np.linalg.lstsq(A, b, rcond=None)[0], atol=1e-4)
    on_plane = rv.LeastSquares(np.ones((1, 2)), [2])
    nearest = rv.minimize(rv.Quadratic(np.eye(2)), constraints=on_plane)
    assert_allclose(nearest.x, [1, 1], atol=1e-2)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="b must have 3 entries"):
        rv.LeastSquares(np.eye(3), [1, 2])
    with pytest.raises(ValueError, match=r"A\[0, 1\]"):
        rv.LeastSquares([[1, np.inf]], [1])
    with pytest.raises(ValueError, match="square the condition number"):
        rv.minimize_in_ball(rv.LeastSquares([[1]], [1]), method="cholesky")


@pytest.mark.parametrize("max_basis", [2, 20, 150])
@pytest.mark.parametrize("share", [0.9, 0.999, 2])
def test_a_basis_that_overflows_is_folded_or_made_again(share, max_basis):
    values = np.geomspace(1, 5e-3, 3000)
    b = values * np.random.default_rng(0).standard_normal(3000)
    radius = share * norm(b / values)
    fit = rv.LeastSquares(scipy.sparse.diags(values), b)
    small, whole = (
        rv.minimize_in_ball(fit, radius=radius, method=rv.methods.Krylov(max_basis=size))
        for size in (max_basis, 2999)
    )
    assert small.status is whole.status is rv.Status.OPTIMAL
    assert_allclose(small.x, values * b / (values**2 + small.multiplier), atol=1e-5)
    assert_allclose(small.x, whole.x, atol=1e-10)
    assert whole.nfev > 4 * max_basis
    assert small.nfev <= (1 if max_basis == 150 else 2) * whole.nfev + 6


def test_deblurring_takes_few_more_products_than_lsqr_with_the_multiplier():
    t, rng = np.arange(-6, 7), np.random.default_rng(0)
    line = scipy.sparse.diags(list(np.exp(-(t**2) / 8) / 5), t, shape=(48, 48))
    A = scipy.sparse.kron(line, line, "csr")
    image = np.outer(*2 * [np.sin(np.linspace(0, 4, 48)) > 0.3]).ravel()
    b = A @ image + 1e-3 * rng.standard_normal(48**2)
    result = rv.minimize_in_ball(rv.LeastSquares(A, b), radius=0.99 * norm(image))
    x, _, steps = lsqr(A, b, result.multiplier**0.5, atol=1e-8, btol=1e-8, iter_lim=10**4)[:3]
    assert result.status is rv.Status.OPTIMAL
    assert norm(result.x - x) <= 1e-5 * norm(x)
    assert result.nfev <= 1.5 * 2 * steps
