"""Eigenpairs and smooth functions on the Stiefel manifold."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ravine as rv
from problems.quadratics import FORMS, laplacian, rotated, seeds, symmetric

every_method = pytest.mark.parametrize("method", ["auto", "krylov", "spectral", "cg", "lbfgs"])


def assert_eigenpairs(result, A, expected):
    X, size = result.x, abs(A).sum(axis=0).max()
    assert result.success, result.message
    assert_allclose(result.eigenvalues, expected, atol=1e-10 * size)
    assert_allclose(result.fun, 0.5 * np.sum(expected), atol=1e-10 * size)
    assert_allclose(X.T @ X, np.eye(len(expected)), atol=1e-13)
    assert_allclose(A @ X, X * result.eigenvalues, atol=1e-7 * size)


@every_method
def test_both_copies_of_the_cycles_second_eigenvalue(method):
    shift = np.roll(np.eye(12), 1, axis=0)
    A = 2 * np.eye(12) - shift - shift.T
    result = rv.minimize_on_stiefel(rv.Quadratic(A), k=3, method=method)
    assert_eigenpairs(result, A, [0, 2 - 3**0.5, 2 - 3**0.5])


def test_large_grid_has_its_known_double_eigenvalues():
    A, line = laplacian(50), 4 * np.sin(np.arange(1, 5) * np.pi / 102) ** 2
    result = rv.minimize_on_stiefel(rv.Quadratic(A), k=6)
    assert result.method != "spectral"
    assert_eigenpairs(result, A, np.sort(np.add.outer(line, line).ravel())[:6])


@every_method
@settings(max_examples=25)
@given(seeds, st.sampled_from([1, 2, 5, 20, 130]), st.sampled_from(list(FORMS)), st.booleans())
def test_every_copy_of_repeated_eigenvalues(method, seed, n, form, maximize):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.integers(-3, 1 + n // 3, n) * rng.choice([1e-100, 1, 1e100]))
    A, _ = rotated(rng, values, np.zeros(n))
    k = rng.integers(1, min(n, 7) + 1)
    result = rv.minimize_on_stiefel(
        rv.Quadratic(FORMS[form](A)), k=k, method=method, maximize=maximize
    )
    assert_eigenpairs(result, A, values[::-1][:k] if maximize else values[:k])


def test_start_in_the_wrong_invariant_subspace():
    A = np.diag(np.arange(300.0))
    assert_eigenpairs(rv.minimize_on_stiefel(rv.Quadratic(A), np.eye(300)[:, 1:3]), A, [0, 1])


@pytest.mark.parametrize("method", ["auto", "cg", "lbfgs"])
@settings(max_examples=15)
@given(seeds, st.sampled_from([(2, 1), (5, 2), (30, 4), (9, 8)]))
def test_nearest_orthonormal_matrix_is_the_polar_factor(method, seed, shape):
    M, X0 = np.random.default_rng(seed).standard_normal((2, *shape))
    U, _, Vt = np.linalg.svd(M, full_matrices=False)
    result = rv.minimize_on_stiefel(
        lambda X, M: (((X - M) ** 2).sum(), 2 * (X - M)), X0, args=(M,), method=method
    )
    assert result.success
    assert_allclose(result.x, U @ Vt, atol=1e-5)


def test_auto_leaves_a_saddle_and_shows_matrices_to_the_callback():
    A, weights, seen = symmetric(np.random.default_rng(0), 12), np.array([2.0, 1]), []
    values, vectors = np.linalg.eigh(A)
    result = rv.minimize_on_stiefel(
        lambda X: (np.sum(X * (A @ X) * weights), 2 * A @ X * weights),
        vectors[:, [1, 0]],
        callback=lambda state: seen.append(state.x),
        history="path",
    )
    assert_allclose(result.fun, weights @ values[:2])
    assert_allclose(result.history.x, seen)
    assert_allclose(seen[-1], result.x)


@pytest.mark.parametrize(
    ("objective", "arguments", "message"),
    [
        (rv.Quadratic(np.eye(3)), {}, "k, the number of columns, must be given"),
        (rv.Quadratic(np.eye(3)), {"k": 4}, "k must be between 1 and n = 3"),
        (rv.Quadratic(np.eye(3)), {"k": 0}, "k must be between"),
        (rv.Quadratic(np.eye(3)), {"k": 1.5}, "k must be an integer"),
        (rv.Quadratic(np.eye(3)), {"k": 1, "x0": np.eye(3)}, r"\(3, 1\)"),
        (rv.Quadratic(np.eye(3)), {"x0": np.ones((3, 2))}, "2 independent columns"),
        (rv.Quadratic(np.eye(3), [1, 0, 0]), {"k": 2}, "b must have k = 2 columns"),
        (lambda X: (0, X), {"k": 1}, "x0 must be given"),
        (lambda X: (0, X), {"x0": np.eye(2, 3)}, "k must be between 1 and n = 2"),
        (lambda X: (0, X.T), {"x0": np.eye(3, 2)}, r"gradient must have x's shape \(3, 2\)"),
        (lambda X: (0, X), {"x0": np.eye(3, 2), "method": "newton"}, "'cg', 'lbfgs'"),
    ],
)
def test_bad_arguments_are_named(objective, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rv.minimize_on_stiefel(objective, **arguments)


@pytest.mark.parametrize("method", ["krylov", "cg", "lbfgs"])
def test_tall_matrix_is_worked_on_in_bands(method):
    values = np.r_[np.linspace(5, 6, 99_997), 3, 1, 2]
    result = rv.minimize_on_stiefel(rv.Quadratic(scipy.sparse.diags(values)), k=3, method=method)
    assert_allclose(result.eigenvalues, [1, 2, 3], rtol=1e-9)
    assert_allclose(abs(result.x[-3:]), np.eye(3)[[2, 0, 1]], atol=1e-6)


def test_huge_run_without_time_gives_orthonormal_columns_and_no_value():
    result = rv.minimize_on_stiefel(rv.Quadratic(scipy.sparse.eye(600_000)), k=2, time_limit=0)
    assert result.status is rv.Status.TIME_LIMIT
    assert np.isnan(result.fun)
    assert_allclose(result.x.T @ result.x, np.eye(2))
