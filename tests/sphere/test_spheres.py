"""Products of spheres, against dual eigenvalues, enumeration and published energies."""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.quadratics import FORMS, complex_normal, laplacian, seeds, symmetric


def dual_bound(A, mu, radius=1):
    lowest = np.linalg.eigvalsh(A + np.diag(mu))[0]
    return radius**2 * (len(A) * min(lowest, 0) - mu.sum()) / 2


def graph(rng, n):
    weights = rng.choice([1.0, -1.0], (n, n)) if rng.random() < 0.5 else np.ones((n, n))
    upper = np.triu(weights * (rng.random((n, n)) < rng.choice([3 / n, 0.5])), 1)
    return upper + upper.T + rng.choice([0, 5]) * np.diag(rng.standard_normal(n))


@given(
    seeds,
    st.sampled_from([1, 2, 3, 10, 40, 90]),
    st.sampled_from(sorted(FORMS)),
    st.sampled_from(["auto", "lbfgs"]),
    st.booleans(),
    st.booleans(),
)
def test_gap_closes_and_the_bound_is_true(seed, n, form, method, maximize, complex_):
    rng = np.random.default_rng(seed)
    A, radius, sign = graph(rng, n), rng.choice([1, 0.01, 30]), -1 if maximize else 1
    if complex_:
        angles = np.triu(rng.standard_normal((n, n)), 1)
        A = A * np.exp(1j * (angles - angles.T))
    quadratic = rv.Quadratic(FORMS[form](A))
    result = rv.minimize_on_spheres(quadratic, radius=radius, method=method, maximize=maximize)
    X, k, slack = result.x, result.x.shape[1], 1e-12 * radius**2 * (1 + abs(A).sum())
    assert result.status is rv.Status.OPTIMAL
    assert k == n or (k * k if complex_ else k * (k + 1) / 2) > n
    assert_allclose(np.linalg.norm(X, axis=1), radius)
    assert result.fun == pytest.approx(np.vdot(X, A @ X).real / 2, abs=slack)
    assert sign * result.bound <= dual_bound(sign * A, sign * result.multiplier, radius) + slack
    assert result.gap <= 1e-8 * abs(result.fun) + slack
    assert_allclose(A @ X, -result.multiplier[:, None] * X, atol=1e-5 * radius)


@given(seeds, st.integers(1, 2), st.sampled_from([None, 3]))
def test_too_low_a_rank_or_a_limit_still_bounds_every_cut(seed, k, limit):
    A = symmetric(np.random.default_rng(seed), 11)
    cuts = np.array(list(itertools.product([-1, 1], repeat=11)))
    result = rv.minimize_on_spheres(rv.Quadratic(A), k=k, max_iterations=limit)
    truth = dual_bound(A, result.multiplier)
    assert truth - 1.5 * (result.fun - truth) - 1e-6 <= result.bound <= truth
    assert result.bound <= np.einsum("si,ij,sj->s", cuts, A, cuts).min() / 2
    assert (result.status is rv.Status.OPTIMAL) == (result.gap <= 1e-8 * abs(result.fun))
    assert result.success or limit


def test_message_names_the_rank_that_closes_the_gap():
    result = rv.minimize_on_spheres(rv.Quadratic(symmetric(np.random.default_rng(0), 60)), k=2)
    assert result.status is rv.Status.CONVERGED
    assert "k = 11" in result.message


def test_columns_are_added_when_the_minimum_needs_them():
    """The Gram matrix of a random frame is the one minimum for the projector on its complement."""
    X = np.random.default_rng(0).standard_normal((300, 16))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    shapes = set()
    result = rv.minimize_on_spheres(
        rv.Quadratic(-X @ np.linalg.pinv(X)), callback=lambda state: shapes.add(state.x.shape)
    )
    assert result.status is rv.Status.OPTIMAL
    assert_allclose(result.x @ result.x.T, X @ X.T, atol=1e-4)
    assert shapes == {(300, 25)}


@pytest.mark.parametrize("test", ["tol", "gtol", "xtol"])
def test_a_start_at_a_saddle_is_left(test):
    quadratic = rv.Quadratic(A := symmetric(np.random.default_rng(1), 30))
    result = rv.minimize_on_spheres(quadratic, np.ones((30, 8)), **{test: 1e-8})
    assert result.success
    assert result.fun == pytest.approx(dual_bound(A, result.multiplier))
    assert result.fun == pytest.approx(quadratic(result.x)[0])


def test_xtol_at_a_stationary_start():
    def energy(x):
        return (x.sum() ** 2 - 1) / 2, np.full(3, x.sum())

    result = rv.minimize_on_sphere(energy, np.ones(3), xtol=1e-8)
    assert (result.success, result.fun) == (True, pytest.approx(-0.5))


def test_a_minimum_of_zero():
    A = scipy.sparse.csgraph.laplacian(abs(laplacian(8)))
    result = rv.minimize_on_spheres(rv.Quadratic(A))
    assert (result.status, result.fun) == (rv.Status.OPTIMAL, pytest.approx(0, abs=1e-10))
    assert result.bound <= 0


def test_a_large_operator_gets_no_proof():
    rng = np.random.default_rng(0)
    z = rng.choice([-1.0, 1.0], (5000, 1))
    A = aslinearoperator(-z) @ aslinearoperator(z.T)
    result = rv.minimize_on_spheres(rv.Quadratic(A), k=3)
    assert (result.status, result.bound) == (rv.Status.CONVERGED, -np.inf)
    assert result.fun == pytest.approx(-(5000**2) / 2)


@pytest.mark.parametrize("complex_", [False, True])
def test_linear_term(complex_):
    rng = np.random.default_rng(2)
    B = complex_normal(rng, 7, 3) if complex_ else rng.standard_normal((7, 3))
    result = rv.minimize_on_spheres(rv.Quadratic(np.diag(np.arange(7.0)), B), radius=2)
    assert (result.status, result.bound) == (rv.Status.CONVERGED, -np.inf)
    assert_allclose(result.x, -2 * B / np.linalg.norm(B, axis=1, keepdims=True), atol=1e-6)


def coulomb(X):
    differences = X[:, None] - X
    distances = np.linalg.norm(differences, axis=2) + np.diag(np.full(len(X), np.inf))
    return (1 / distances).sum() / 2, -(differences / distances[..., None] ** 3).sum(axis=1)


@pytest.mark.parametrize(
    ("count", "energy"),
    [(2, 0.5), (3, 3**0.5), (4, 3.674234614), (6, 9.985281374), (12, 49.165253058)],
)
@pytest.mark.parametrize("method", ["auto", "cg"])
def test_thomsons_problem(count, energy, method):
    start = np.random.default_rng(count).standard_normal((count, 3))
    result = rv.minimize_on_spheres(coulomb, start, method=method)
    assert (result.status, result.fun) == (rv.Status.CONVERGED, pytest.approx(energy, abs=1e-8))
    assert_allclose(coulomb(result.x)[1], -result.multiplier[:, None] * result.x, atol=1e-5)


def test_a_square_of_charges_is_no_minimum():
    square = [[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]
    assert rv.minimize_on_spheres(coulomb, square).fun == pytest.approx(3.674234614)


def test_phases_of_a_complex_callable():
    z = np.exp(1j * np.arange(6.0))[:, None]
    result = rv.minimize_on_spheres(
        lambda X: (-np.vdot(z, X).real, -z), np.ones(6, complex), hessp=lambda X, V: 0 * V
    )
    assert_allclose(result.x, z, atol=1e-7)


@pytest.mark.skipif("RAVINE_MATRICES" not in os.environ, reason="RAVINE_MATRICES is not set")
def test_g51():
    W = scipy.io.mmread(Path(os.environ["RAVINE_MATRICES"], "G51.mtx"))
    result = rv.minimize_on_spheres(rv.Quadratic(W))
    assert result.status is rv.Status.OPTIMAL
    assert result.fun == pytest.approx(-2103.51105, abs=2e-5)
    assert result.bound <= dual_bound(W.toarray(), result.multiplier)


@pytest.mark.parametrize(
    ("objective", "arguments", "error", "words"),
    [
        (coulomb, {}, TypeError, "x0 must be given"),
        (coulomb, {"x0": [[1, 0], [0, 0]]}, ValueError, "row 1"),
        (coulomb, {"x0": [[1, 0], [0, np.nan]]}, ValueError, "finite"),
        (coulomb, {"x0": np.eye(2), "k": 3}, ValueError, "shape"),
        (rv.Quadratic(np.eye(2)), {"k": 0}, ValueError, "k must be at least 1"),
        (rv.Quadratic(np.eye(2)), {"k": 10**15}, MemoryError, "smaller k"),
        (rv.Quadratic(np.eye(2)), {"method": "krylov"}, ValueError, "'cg', 'lbfgs'"),
        (rv.Quadratic(np.eye(2)), {"radius": 0}, ValueError, "radius"),
        (rv.Quadratic(np.eye(2), [1, 2]), {"k": 2}, ValueError, "b must have k = 2 columns"),
        (rv.LeastSquares(np.eye(2), [1, 2]), {}, TypeError, "no function of a matrix"),
    ],
)
def test_bad_arguments_are_named(objective, arguments, error, words):
    with pytest.raises(error, match=words):
        rv.minimize_on_spheres(objective, **arguments)
