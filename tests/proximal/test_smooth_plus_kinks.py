"""The proximal method in Rⁿ, against its peers and planted minima."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.composite import LOSSES, Planted, by_split_variables, features, logistic, one_norm
from ravine import Status

seeds = st.integers(0, 2**32)


def declared(objective):
    return rv.Smooth(lambda x: objective(x))


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_a_sparse_logistic_fit_has_the_zeros_of_split_variables_in_fewer_calls(correlation):
    loss, calls = logistic(*features(np.random.default_rng(0), 400, 200, correlation)), []
    expected = by_split_variables(lambda x: calls.append(0) or loss(x), 200, 0.02)
    result = rv.minimize(rv.Smooth(loss) + 0.02 * one_norm(200))
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert result.residual <= 1e-8
    assert 5 < np.count_nonzero(result.x) < 100
    assert_array_equal(result.x == 0, expected == 0)
    assert_allclose(result.x, expected, atol=1e-5)
    assert result.nfev < len(calls)


@pytest.mark.parametrize(("signed", "weight"), [(False, 0), (True, 0), (False, 0.01)])
def test_the_group_form_agrees_with_clarabel(signed, weight):
    cp = pytest.importorskip("cvxpy")
    rng = np.random.default_rng(1)
    A, labels = features(rng, 150, 40, 0.5)
    groups, weights = rng.permutation(40) % 10, rng.uniform(0.04, 0.08, 10)
    x = cp.Variable(40, nonneg=signed)
    value = cp.sum(cp.logistic(cp.multiply(-labels, A @ x))) / 150 + weight * cp.norm1(x)
    value += sum(weights[k] * cp.norm(x[groups == k]) for k in range(10))
    least = cp.Problem(cp.Minimize(value)).solve("CLARABEL")

    norms = rv.SumOfNorms(sp.diags(weights[groups]), 0, groups=groups)
    objective = rv.Smooth(logistic(A, labels)) + norms + weight * one_norm(40)
    result = rv.minimize(objective, bounds=(0, None) if signed else None)
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert result.fun == pytest.approx(least, rel=1e-7)
    assert 0 < np.count_nonzero(result.x) < 40
    assert_array_equal(result.x == 0, abs(x.value) < 1e-5)


@given(seeds, st.integers(1, 20), st.sampled_from(list(LOSSES)), st.sampled_from([1, 3, 10, 10**9]))
def test_a_planted_minimum_is_found_with_its_zeros(seed, n, loss, memory):
    problem = Planted.draw(np.random.default_rng(seed), n, loss)
    result, u = problem.solve(method=rv.methods.Proximal(memory=memory))
    assert result.status is Status.CONVERGED
    assert_allclose(u, problem.best, atol=1e-5)
    assert_array_equal(u == 0, problem.best == 0)
    assert_array_equal(u == problem.lower, problem.best == problem.lower)


@given(seeds, st.integers(1, 8))
def test_several_kinks_in_a_variable_agree_with_the_interior_point_method(seed, n):
    rng = np.random.default_rng(seed)
    fit = rv.LeastSquares(rng.standard_normal((n + 2, n)), rng.standard_normal(n + 2))
    rows = np.eye(n)[rng.integers(n, size=3 * n)] * rng.integers(-2, 3, (3 * n, 1))
    slopes = np.sort(rng.standard_normal((2, 3 * n)), axis=0)
    kinks = rv.PiecewiseLinear(rows, rng.integers(-1, 2, 3 * n), slopes=tuple(slopes))
    kinks += rv.ResidualNorm(np.eye(n), 0, 1)
    bounds = scipy.optimize.Bounds(-rng.integers(0, 3, n), rng.integers(0, 2, n) / 2)
    expected = rv.minimize(fit + kinks, bounds=bounds, method="interior_point")
    result = rv.minimize(declared(fit) + kinks, bounds=bounds)
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert result.fun == pytest.approx(expected.fun, rel=1e-7, abs=1e-12)
    assert result.fun == pytest.approx((fit + kinks)(result.x)[0], abs=1e-12)


def test_bounds_hold_at_every_call_and_have_their_multipliers():
    def rosenbrock(x):
        assert x.min() >= -1.5
        assert x.max() <= 0.7
        return scipy.optimize.rosen(x), scipy.optimize.rosen_der(x)

    x0, bounds = np.full(30, -2.0), [(-1.5, 0.7)] * 30
    result = rv.minimize(rv.Smooth(rosenbrock), x0, bounds=bounds)
    expected = scipy.optimize.minimize(rosenbrock, x0, jac=True, bounds=bounds, tol=1e-15)
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert_allclose(result.x, expected.x, atol=1e-6)
    assert_allclose(rosenbrock(result.x)[1] + result.bound_multipliers, 0, atol=1e-5)
    assert_array_equal(result.bound_multipliers > 0, result.x == 0.7)


def test_many_variables_need_no_matrix():
    centre = np.random.default_rng(0).standard_normal(100_000)
    objective = rv.Smooth(lambda x: (np.cosh(x - centre).sum(), np.sinh(x - centre)))
    result = rv.minimize(objective, np.zeros(len(centre)), bounds=(-1, 1))
    assert result.success
    assert result.nfev < 40
    assert_allclose(result.x, centre.clip(-1, 1), atol=1e-6)


def test_a_concave_function_is_maximised():
    objective = rv.Smooth(lambda x: (np.log(x).sum() - x @ [1, 4], 1 / x - [1, 4]))
    result = rv.minimize(objective, [3, 3], bounds=(0.5, None), maximize=True)
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert_allclose([*result.x, result.fun], [1, 0.5, np.log(0.5) - 3], atol=1e-7)


@pytest.mark.parametrize(("test", "words"), [({"gtol": 1e-3}, "gtol"), ({"xtol": 1e-3}, "xtol")])
def test_the_absolute_tests_replace_the_default_one(test, words):
    objective = rv.Smooth(logistic(*features(np.random.default_rng(0), 100, 20)))
    objective += 0.01 * one_norm(20)
    result = rv.minimize(objective, **test)
    assert result.success
    assert words in result.message
    assert 0 < result.residual <= 1e-3
    assert result.nit < rv.minimize(objective).nit


RNG = np.random.default_rng(2)
A, b = RNG.standard_normal((40, 60)), RNG.standard_normal(40)
FIT, TALL = rv.LeastSquares(A, b), rv.LeastSquares(A[:, :20], b)
OWN = {
    "lasso": (FIT + 2 * one_norm(60), None),
    "intercept": (FIT / 40 + 0.05 * rv.ResidualNorm(sp.eye(60).tocsr()[1:], 0, 1), None),
    "elastic net": (FIT + rv.Quadratic(np.eye(60)) + 2 * one_norm(60) + 5, None),
    "groups": (FIT + 3 * rv.SumOfNorms(sp.eye(60), 0, 4), None),
    "huber": (rv.Huber(FIT.A, FIT.b) + 2 * one_norm(60), None),
    "nonnegative": (TALL, (0, None)),
    "box": (rv.Quadratic(A.T @ A, A[0]), (-0.1, 0.2)),
}


@pytest.mark.parametrize(("objective", "bounds"), OWN.values(), ids=OWN)
def test_ravines_own_classes_get_a_proof_that_certify_accepts(objective, bounds):
    result = rv.minimize(objective, bounds=bounds, method="proximal")
    expected = rv.minimize(objective, bounds=bounds, method="interior_point")
    assert (result.status, result.method) == (Status.OPTIMAL, "proximal")
    assert result.bound <= expected.fun == pytest.approx(result.fun, rel=1e-8)
    assert rv.certify(objective, result, bounds=bounds)


def test_a_quadratic_that_is_not_convex_gets_no_proof_and_leaves_its_saddle():
    result = rv.minimize(rv.Quadratic(np.diag([1, -1])), bounds=(-1, 1), method="proximal")
    assert (result.status, result.bound, result.fun) == (Status.CONVERGED, -np.inf, -0.5)


def test_auto_takes_it_for_a_lasso_that_is_too_large_to_factorise():
    scales, observed = np.linspace(1, 2, 3000), np.cos(np.arange(3000))
    fit = rv.LeastSquares(aslinearoperator(sp.diags(scales)), observed)
    result = rv.minimize(fit + one_norm(3000))
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert "passed over" in result.message
    expected = (scales * observed - (scales * observed).clip(-1, 1)) / scales**2
    assert_allclose(result.x, expected, atol=1e-6)
    assert_array_equal(result.x == 0, expected == 0)


MISFITS = {
    "neither in single variables": (rv.ResidualNorm(A[:3, :20], 0, 1), {}),
    "one weight each": (rv.SumOfNorms(np.diag(np.arange(1.0, 21)), 0, groups=2), {}),
    "more than one group": (rv.SumOfNorms(np.eye(20)[[0, 1, 1, 2]], 0, groups=2), {}),
    "not at 0": (rv.SumOfNorms(np.eye(20), 0, groups=2), {"bounds": (-0.1, 0.1)}),
    "no constraints": (one_norm(20), {"constraints": rv.Quadratic(np.eye(20), c=-0.01)}),
    "keep_state": (one_norm(20), {"keep_state": True}),
    "oracle_error": (one_norm(20), {"oracle_error": 1e-12}),
}


@pytest.mark.parametrize("words", MISFITS)
def test_other_problems_go_to_a_subgradient_method_and_are_refused_by_name(words):
    kinks, options = MISFITS[words]
    result = rv.minimize(declared(TALL) + kinks, convex=True, **options)
    assert result.success
    assert result.method in ("bundle", "ralg")
    assert result.fun == pytest.approx(rv.minimize(TALL + kinks, **options).fun, rel=1e-6)
    with pytest.raises(ValueError, match=words):
        rv.minimize(declared(TALL) + kinks, method="proximal", **options)


def test_a_memory_of_nothing_is_refused():
    with pytest.raises(ValueError, match="memory"):
        rv.methods.Proximal(memory=0)
