"""PiecewiseLinear, linear functions, MaxOfQuadratics.of and sums, as functions and as data."""

import gc
import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import ravine as rv

RNG = np.random.default_rng(0)
A, B, X = RNG.standard_normal((9, 4)), RNG.standard_normal(9), RNG.standard_normal(4)
LO, HI = -RNG.random(9), RNG.random(9)
STORAGES = [np.array, np.asfortranarray, scipy.sparse.csc_array, scipy.sparse.coo_matrix]


def mixture(store=np.array):
    worst = rv.MaxOfQuadratics.of(
        [rv.LeastSquares(store(A), B), rv.Quadratic(None, X, 1), rv.Quadratic(np.eye(4))]
    )
    return 0.5 * (rv.PiecewiseLinear(store(A), B, (LO, HI)) + worst) + rv.Quadratic(None, X / 9) - 2


def by_numpy(x):
    r = A @ x - B
    worst = max(r @ r / 2, X @ x + 1, x @ x / 2)
    return (np.maximum(LO * r, HI * r).sum() + worst) / 2 + X @ x / 9 - 2


@pytest.mark.parametrize("store", STORAGES)
def test_a_sum_has_the_value_of_its_formula_and_outlives_its_terms(store):
    objective = mixture(store)
    gc.collect()
    assert objective(X)[0] == pytest.approx(by_numpy(X), rel=1e-13)
    assert rv.check_gradient(objective, X).ok


def test_sums_pickle_with_their_structure():
    objective = mixture(scipy.sparse.csr_array)
    copy = pickle.loads(pickle.dumps(objective))
    assert [weight for weight, _ in copy.terms] == [0.5, 0.5, 1, 1]
    assert copy.terms[2][1].A is None
    assert_array_equal(rv.minimize(copy).x, rv.minimize(objective).x)


def test_numpy_numbers_and_the_built_in_sum_make_sums():
    fit = rv.LeastSquares(A, B)
    total = sum(np.float32(k) * fit for k in range(3)) / 3
    assert total(X)[0] == pytest.approx(fit(X)[0])


@pytest.mark.parametrize("method", ["ralg", "bundle"])
def test_the_subgradient_methods_take_a_sum(method):
    found = rv.minimize(mixture(), method=method)
    assert found.success
    assert found.fun == pytest.approx(rv.minimize(mixture()).fun, rel=1e-6)


def test_a_sum_of_quadratics_is_solved_globally_on_the_sphere_and_in_the_ball():
    ridge = rv.LeastSquares(A, B) + 2 * rv.Quadratic(scipy.sparse.eye(4))
    whole = rv.Quadratic(A.T @ A + 2 * np.eye(4), -A.T @ B, B @ B / 2)
    for solver in [rv.minimize_on_sphere, rv.minimize_in_ball]:
        found = solver(ridge, radius=0.1)
        assert found.status is rv.Status.OPTIMAL
        assert_allclose(found.x, solver(whole, radius=0.1).x, rtol=1e-8)


@pytest.mark.parametrize("store", [*STORAGES, aslinearoperator])
def test_the_pieces_of_fits_have_their_matrices(store):
    worst = rv.MaxOfQuadratics.of([rv.LeastSquares(store(A), B), rv.Quadratic(None, X)])
    assert (worst.m, worst.n, worst.A[1]) == (2, 4, None)
    assert_allclose(worst.A[0] @ X, A.T @ A @ X)
    assert_allclose(worst.b, [-A.T @ B, X])
    assert_allclose(worst(9 * X)[1], A.T @ (A @ (9 * X) - B))


def test_the_worst_of_close_fits_keeps_its_digits():
    b = A @ X * 1e6 + B
    worst = rv.MaxOfQuadratics.of([rv.LeastSquares(A[:5], b[:5]), rv.LeastSquares(A[5:], b[5:])])
    assert worst(1e6 * X)[0] == pytest.approx(max(B[:5] @ B[:5], B[5:] @ B[5:]) / 2, rel=1e-8)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: rv.PiecewiseLinear(A, B, (1, 0)), ValueError, "lo ≤ hi, but those of row 0"),
        (lambda: rv.PiecewiseLinear(A, B, (0, np.inf)), ValueError, "slopes"),
        (lambda: rv.PiecewiseLinear(A, B, ([0, 0], 1)), ValueError, r"slopes\[0\] must have 9"),
        (lambda: rv.PiecewiseLinear(A, B, 1), TypeError, "must be a pair"),
        (lambda: rv.PiecewiseLinear(A, B[1:]), ValueError, "b must have 9"),
        (lambda: rv.Quadratic(None), TypeError, "b must be given"),
        (lambda: -1 * rv.LeastSquares(A, B), ValueError, "not negative"),
        (lambda: np.nan * rv.LeastSquares(A, B), ValueError, "finite"),
        (lambda: rv.LeastSquares(A, B) + rv.Quadratic(None, B), ValueError, "have 4 and 9"),
        (lambda: rv.LeastSquares(A, B) + by_numpy, TypeError, "Smooth"),
        (lambda: X * rv.LeastSquares(A, B), TypeError, "unsupported operand"),
        (lambda: rv.Sum([]), ValueError, "at least one term"),
        (lambda: rv.MaxOfQuadratics.of([]), ValueError, "must not be empty"),
        (lambda: rv.MaxOfQuadratics.of([rv.ResidualNorm(A, B, 1)]), TypeError, r"pieces\[0\]"),
    ],
)
def test_bad_input_is_named(make, error, words):
    with pytest.raises(error, match=words):
        make()
