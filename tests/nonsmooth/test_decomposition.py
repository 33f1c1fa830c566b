"""Sums of parts, domains that only the function knows, inexact values, and many bounds."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, linprog

import ravine as rv
from problems.decomposed import DUAL, Commitment, Flows, Jobs, ShorsBound, TwoStage, as_one
from problems.duals import Cover
from ravine import Status

rngs = st.integers(0, 2**32).map(np.random.default_rng)


def solve(problem, objective, **keywords):
    return rv.minimize(objective, np.zeros(problem.n), **problem.keywords | keywords)


@pytest.mark.parametrize(
    ("problem", "saving"),
    [
        (Flows(12, 30, capacity=2), 2),
        (Commitment(100, 48), 3),
        (Jobs(5, 40), 1),
        (TwoStage(15, 20), 2),
        (TwoStage(8, 10, shortage=False), 1),
    ],
)
def test_parts_save_calls_and_reach_the_whole_programmes_value(problem, saving):
    by_parts, whole = solve(problem, rv.SumOf(problem.parts)), solve(problem, as_one(problem))
    assert by_parts.success
    assert whole.success
    assert_allclose([by_parts.fun, whole.fun], problem.optimum(), rtol=3e-8)
    assert saving * by_parts.nfev <= whole.nfev


def residuals(rng, m, n, hold=np.asarray):
    A, b = rng.standard_normal((m, n)), rng.standard_normal(m)
    parts = rv.SumOf(lambda x: (abs(A @ x - b), hold(np.sign(A @ x - b)[:, None] * A)))
    return parts, rv.ResidualNorm(A, b, 1)


@given(
    rngs, st.sampled_from(["auto", "bundle", "ralg"]), st.sampled_from([np.asarray, sp.coo_array])
)
def test_every_method_takes_a_sum_with_bounds_and_constraints(rng, method, hold):
    parts, fit = residuals(rng, 20, 4, hold)
    limits = {"bounds": (-1, 1), "constraints": LinearConstraint(np.ones(4), 0.5, 0.5)}
    result, truth = (
        rv.minimize(parts, np.zeros(4), method=method, **limits),
        rv.minimize(fit, **limits),
    )
    assert result.success
    assert result.fun == pytest.approx(truth.fun, rel=3e-8)
    assert result.bound <= truth.fun * (1 + 1e-14)
    assert_allclose(result.multipliers[0], truth.multipliers[0], atol=1e-3)
    assert_allclose(result.bound_multipliers, truth.bound_multipliers, atol=1e-3)


def test_the_primal_comes_part_by_part():
    jobs = Jobs(4, 30)

    def with_items(prices):
        values, rows = jobs.parts(prices)
        return values, rows, np.maximum(-rows, 0)

    result = solve(jobs, rv.SumOf(with_items))
    shares = result.primal[:-1]
    assert_allclose(shares.sum(axis=0), 1, atol=1e-6)
    assert ((shares * jobs.load).sum(axis=1) <= jobs.capacity * (1 + 1e-12)).all()
    assert (shares * jobs.cost).sum() == pytest.approx(jobs.optimum(), rel=1e-6)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (lambda x: (abs(x)[: 2 + (x[0] == 1)], np.eye(3)[: 2 + (x[0] == 1)]), "must stay 3"),
        (lambda x: (abs(x), np.eye(3)[:2]), r"shape \(3, 3\)"),
        (lambda x: (abs(x), sp.identity(4)), r"shape \(3, 3\)"),
        (lambda x: (abs(x), np.eye(3), np.ones((2, 3))), "first axis of length 3"),
        (lambda x: ([], np.empty((0, 3))), "must not be empty"),
        (lambda x: rv.Outside(1, [1, 1]), "Outside's gradient must have 3"),
        (lambda x: rv.Outside(-1, np.ones(3)), "violation must be finite and not negative"),
        (lambda x: (x, np.eye(3)) if x[0] > 0.5 else rv.Outside(1, [1, 0, 0]), "cuts off a point"),
    ],
)
def test_what_cannot_be_is_refused(parts, words):
    with pytest.raises(ValueError, match=words):
        rv.minimize(rv.SumOf(parts), np.ones(3), convex=True)


@pytest.mark.parametrize(("size", "count", "kernel"), [(10, 5, 1), (20, 20, 2), (15, 40, 3)])
@pytest.mark.parametrize("seed", range(2))
def test_shors_bound_is_found_on_the_edge_of_its_domain(size, count, kernel, seed):
    dual = ShorsBound(size, count, seed, kernel)
    assert isinstance(dual(np.zeros(count)), rv.Outside)
    result = solve(dual, dual)
    assert result.success
    assert result.fun == pytest.approx(dual.optimum(), rel=3e-8)


@given(rngs, st.booleans(), st.booleans())
def test_a_polytope_that_only_the_function_knows(rng, convex, maximize):
    n, sign = rng.integers(2, 7), -1 if maximize else 1
    A, c, start = (
        rng.standard_normal((4 * n, n)),
        rng.standard_normal(n),
        3 * rng.standard_normal(n),
    )

    def fun(x):
        worst = (A @ x).argmax()
        return (
            rv.Outside(A[worst] @ x - 1, A[worst]) if A[worst] @ x > 1 else (sign * c @ x, sign * c)
        )

    result = rv.minimize(fun, start, bounds=(-9, 9), convex=convex, maximize=maximize)
    least = linprog(c, A, np.ones(4 * n), bounds=(-9, 9)).fun
    assert result.success
    assert sign * result.fun == pytest.approx(least, rel=3e-8)
    assert sign * result.bound <= least + 1e-12


@pytest.mark.parametrize("bounds", [None, (None, 0.5)])
def test_an_empty_domain_is_infeasible(bounds):
    def fun(x):
        if x.sum() < 2:
            return rv.Outside(2 - x.sum(), -np.ones(2))
        return rv.Outside(x.sum() - 1, np.ones(2)) if bounds is None else (0.0, 0 * x)

    assert rv.minimize(fun, np.zeros(2), bounds=bounds, convex=True).status is Status.INFEASIBLE


@pytest.mark.parametrize(
    "problem", [Flows(10, 20, capacity=2), TwoStage(3, 3, shortage=False), ShorsBound(8, 6)]
)
def test_a_run_in_slices_gives_the_same_bits(problem):
    objective = problem if callable(problem) else rv.SumOf(problem.parts)
    whole, result = solve(problem, objective), None
    for limit in range(1, whole.nfev + 4, 3):
        result = solve(problem, objective, max_evaluations=limit, keep_state=True, resume=result)
        result = pickle.loads(pickle.dumps(result))
        if result.success:
            break
    assert result.nfev == whole.nfev
    assert_array_equal(result.x, whole.x)


COVER = Cover.random(100, 1000, 0.05)


def noisy_cover(size, seed):
    rng = np.random.default_rng(seed)
    return lambda u: (COVER(u)[0] - size * rng.random(), COVER(u)[1])


@pytest.mark.parametrize("seed", range(5))
def test_noise_below_tol_needs_no_option(seed):
    keywords = DUAL | {"bounds": (0, 100), "tol": 1e-4}
    exact = rv.minimize(COVER, np.zeros(100), **keywords)
    noisy = rv.minimize(noisy_cover(1e-6 * exact.fun, seed), np.zeros(100), **keywords)
    assert noisy.status is Status.OPTIMAL
    assert noisy.nfev <= 1.5 * exact.nfev


@pytest.mark.parametrize("error", [1e-5, 1e-2, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_declared_error_is_counted(error, seed):
    keywords, best = DUAL | {"bounds": (0, 100)}, COVER.by_linprog()
    result = rv.minimize(noisy_cover(error, seed), np.zeros(100), oracle_error=error, **keywords)
    assert (result.status, result.method) == (Status.CONVERGED, "bundle")
    assert COVER(result.x)[0] >= best * (1 - 1e-8) - 2.5 * error
    assert best <= result.bound <= best * (1 + 1e-8) + 3 * error


@pytest.mark.parametrize("n", [3000, 3001, 50_000])
def test_variables_that_stay_at_a_bound_take_no_metric(n):
    c = np.where(np.arange(n) % (n // 20) == 0, 1.0, -1)
    fun = lambda x: (abs(x - c).sum(), np.sign(x - c))  # noqa: E731
    result = rv.minimize(fun, np.zeros(n), bounds=(0, None), convex=True, keep_state=n < 4000)
    assert result.success
    assert_allclose(result.x, np.maximum(c, 0), atol=1e-4)
    assert len(result.state or b"") < 8 * n * (40 + 2 * result.nfev)


def test_too_many_free_variables_go_to_the_diagonal_form():
    c = np.linspace(1, 2, 4000)
    result = rv.minimize(
        lambda x: ((x - c) @ (x - c) + 1, 2 * (x - c)), 0 * c, bounds=(0, 9), convex=True
    )
    assert (result.success, result.method) == (True, "bundle")
    assert_allclose(result.x, c, atol=1e-4)


def test_a_run_that_is_cut_short_says_what_its_cuts_show():
    result = rv.minimize(COVER, np.zeros(100), max_evaluations=40, **DUAL)
    shown = float(result.message.split()[-1].rstrip("."))
    assert 0 < COVER.by_linprog() - result.fun <= shown < result.fun
