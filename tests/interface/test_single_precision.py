"""Functions and operators that compute in float32 are solved to that precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint
from scipy.sparse.linalg import LinearOperator

import ravine as rv
from problems.quadratics import symmetric

single = np.float32
every_size = pytest.mark.parametrize(("seed", "n"), list(enumerate([3, 10, 40])))


def fit(seed, n, kind, noise=1):
    """The function in float32, and the same in float64."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((5 * n, n), single)
    b = A @ rng.standard_normal(n, single) + noise * rng.standard_normal(5 * n, single)

    def fun(x):
        r = A @ x.astype(single) - b
        return (r @ r / 2, r @ A) if kind == "squares" else (abs(r).sum(), np.sign(r) @ A)

    return fun, rv.LeastSquares(A, b) if kind == "squares" else rv.ResidualNorm(A, b, 1)


def operator(A, calls=None):
    def matvec(x):
        if calls is not None:
            calls.append(x)
        return A @ x.astype(single)

    # What counts is the type of the products, not the one that is declared.
    return LinearOperator(A.shape, matvec, lambda y: A.T @ y.astype(single), dtype=float)


@every_size
@pytest.mark.parametrize("kind", ["squares", "magnitudes"])
@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("keywords", [{}, {"convex": True, "bounds": (-9, 9)}])
def test_callable_reaches_the_minimum_and_its_bound_is_true(seed, n, kind, noise, keywords):
    fun, exact = fit(seed, n, kind, noise)
    calls, least = [], rv.minimize(exact).fun
    result = rv.minimize(lambda x: (calls.append(x), fun(x))[1], np.zeros(n), **keywords)
    assert result.success
    assert "single precision" in result.message
    assert exact(result.x)[0] - least <= 2e-5 * (least if noise else exact(np.zeros(n))[0])
    assert result.bound <= least
    assert result.nfev == len(calls)


PROBLEMS = {
    "sphere": lambda A, b: rv.minimize_on_sphere(rv.Quadratic(A, b)),
    "cg": lambda A, b: rv.minimize_on_sphere(rv.Quadratic(A), method="cg"),
    "ball": lambda A, b: rv.minimize_in_ball(rv.Quadratic(A, b), radius=3),
    "stiefel": lambda A, b: rv.minimize_on_stiefel(rv.Quadratic(A), k=2),
    "fit": lambda A, b: rv.minimize_in_ball(rv.LeastSquares(A, b), radius=0.1),
}


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("n", [5, 60, 300])
def test_operator_reaches_the_minimum_and_its_bound_is_true(problem, n):
    rng = np.random.default_rng(n)
    A, b = symmetric(rng, n).astype(single), rng.standard_normal(n)
    exact, result = PROBLEMS[problem](A, b), PROBLEMS[problem](operator(A), b)
    assert result.success
    assert "single precision" in result.message
    assert "single precision" not in exact.message
    assert_allclose(result.fun, exact.fun, rtol=1e-5)
    assert result.bound <= exact.fun


def test_learning_the_precision_costs_no_product():
    calls, A = [], symmetric(np.random.default_rng(0), 300).astype(single)
    assert rv.minimize_on_sphere(rv.Quadratic(operator(A, calls))).nfev == len(calls)


@pytest.mark.parametrize("shape", [(30,), (30, 2)])
def test_callable_on_a_manifold_with_a_value_that_was_made_a_float(shape):
    rng = np.random.default_rng(0)
    A = symmetric(rng, 30).astype(single)
    solver = rv.minimize_on_sphere if len(shape) == 1 else rv.minimize_on_stiefel
    result = solver(
        lambda x: float(np.sum(x.astype(single) * (A @ x.astype(single)))),
        rng.standard_normal(shape),
        jac=lambda x: 2 * A @ x.astype(single),
    )
    assert result.success
    assert_allclose(result.fun, np.linalg.eigvalsh(A)[: len(shape)].sum(), rtol=1e-5)


def test_constraint_sets_the_precision_and_a_preconditioner_does_not():
    calls, c = [], np.array([3.0, 4])
    ball = NonlinearConstraint(lambda x: single(x @ x), -np.inf, 1, lambda x: single(2 * x))
    result = rv.minimize(lambda x: (calls.append(x), (c @ x, c))[1], [0, 0], constraints=ball)
    assert (result.success, result.nfev) == (True, len(calls))
    assert_allclose(result.fun, -5, rtol=1e-4)

    q = rv.Quadratic(np.diag(np.arange(1.0, 301)), np.ones(300))
    helped = rv.minimize_on_sphere(q, preconditioner=operator(np.eye(300, dtype=single)))
    assert "precision" not in helped.message
    assert_allclose(helped.fun, rv.minimize_on_sphere(q).fun, rtol=1e-12)


def test_a_tighter_tol_holds_where_only_the_type_is_coarse():
    def fun(x):
        return 1 + abs(x - np.pi).sum(), np.sign(x - np.pi).astype(single)

    result = rv.minimize(fun, [0, 1], tol=1e-10)
    assert result.success
    assert result.fun - 1 < 1e-10


def test_a_resumed_run_gives_the_same_bits():
    fun = fit(0, 5, "magnitudes")[0]
    first = rv.minimize(fun, np.zeros(5), max_iterations=10, keep_state=True)
    assert_array_equal(rv.minimize(fun, resume=first).x, rv.minimize(fun, np.zeros(5)).x)


@every_size
@pytest.mark.parametrize("kind", ["squares", "magnitudes"])
def test_check_gradient_passes_a_right_gradient_and_no_wrong_one(seed, n, kind):
    fun = fit(seed, n, kind)[0]
    for x in np.random.default_rng(seed).standard_normal((5, n)):
        assert rv.check_gradient(fun, x)
        assert not rv.check_gradient(lambda x: (fun(x)[0], single(1.1) * fun(x)[1]), x)
