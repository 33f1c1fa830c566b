"""The bundle method: its answers, its certificate, and the primal solution that it recovers."""

import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint

import ravine as rv
from problems.convex_functions import Recorded, error, least_residual, moved, sparse_fit
from problems.duals import PUBLISHED, Cover, published
from ravine.methods import Bundle

CONVEX = [problem for problem in rv.problems.small() + rv.problems.scalable(50) if problem.convex]
MAXQUAD = rv.problems.get("maxquad")
COVER = Cover.random(100, 1000, 0.05)


def best_prices(dual, u0=None, objective=None, **options):
    u0 = np.zeros(dual.n) if u0 is None else u0
    options = {"bounds": dual.bounds, "maximize": True, "convex": True, **options}
    return rv.minimize(objective or dual, u0, **options)


def assert_best_cover(cover, x, least):
    assert (cover.A @ x).min() > 1 - 1e-6
    assert cover.c @ x == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("problem", CONVEX, ids=repr)
def test_convex_problem_is_solved_in_fewer_evaluations(problem):
    for form in [problem, moved(problem)]:
        result = rv.minimize(form.objective, form.x0, method="bundle")
        assert (result.method, result.status) == ("bundle", rv.Status.CONVERGED)
        assert abs(error(result.fun, form.f_star)) <= 1e-7
        assert result.nfev < rv.minimize(form.objective, form.x0, method="ralg").nfev


@given(st.integers(0, 10**6), st.sampled_from([1, np.inf]), st.booleans())
def test_fit_within_bounds_is_proven_and_agrees_with_linprog(seed, order, constrained):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 12)
    fit = rv.ResidualNorm(rng.standard_normal((4 * n, n)), 3 * rng.standard_normal(4 * n), order)
    rows = LinearConstraint(rng.standard_normal((2, n)), [0, -np.inf], [0, 0.1])
    least = least_residual(fit, bounds=(-0.3, 1), constraint=rows if constrained else None)
    objective = Recorded(fit)
    options = {"bounds": (-0.3, 1), "constraints": [rows] * constrained}
    result = rv.minimize(objective, np.ones(n), method="bundle", **options)
    assert result.status is rv.Status.OPTIMAL
    assert result.bound - 1e-12 <= least == pytest.approx(result.fun, rel=3e-8)
    assert -0.3 <= np.min(objective.points) <= np.max(objective.points) <= 1


@pytest.mark.parametrize("tol", [1e-1, 1e-3, 1e-6])
def test_no_point_within_the_radius_is_better_than_tol_allows(tol):
    result = rv.minimize(MAXQUAD.objective, MAXQUAD.x0, convex=True, tol=tol)
    minimiser = rv.minimize(MAXQUAD.objective, MAXQUAD.x0, tol=1e-12).x
    assert np.linalg.norm(result.x - minimiser) < result.certificate_radius
    assert result.fun - MAXQUAD.f_star <= tol * abs(result.fun)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_dual_is_solved(name):
    dual, maximum = published(name)
    result = best_prices(dual, objective=getattr(dual, "with_item", None))
    assert result.success
    assert result.fun == pytest.approx(maximum, rel=3e-8)
    assert result.nfev < 2 * dual.n + 100
    if isinstance(dual, Cover):
        assert_best_cover(dual, result.primal, maximum)


@pytest.mark.parametrize("method", ["bundle", "ralg"])
@pytest.mark.parametrize(
    "form", [np.asarray, list, scipy.sparse.csr_array, scipy.sparse.coo_matrix]
)
def test_primal_is_the_best_cover(form, method):
    def objective(u):
        value, slope, x = COVER.with_item(u)
        return value, slope, form(x.reshape(20, 50) > 0)

    primal = best_prices(COVER, objective=objective, method=method).primal
    assert primal.shape == (20, 50)
    assert scipy.sparse.issparse(primal) == (form not in (np.asarray, list))
    assert_best_cover(COVER, scipy.sparse.coo_array(primal).toarray().ravel(), COVER.by_linprog())


def test_primal_is_the_mix_of_the_cuts_even_from_a_reused_buffer():
    buffer = np.zeros(1000)

    def objective(u):
        value, slope, buffer[:] = COVER.with_item(u)
        return value, slope, buffer

    result = best_prices(COVER, objective=objective)
    inner = [COVER.with_item(u)[2] for u in result.cut_points]
    assert_allclose(result.primal, result.cut_weights @ inner, atol=1e-12)


def test_primal_survives_merged_cuts_and_a_pickled_pause():
    options = {"objective": COVER.with_item, "method": Bundle(cuts=8), "keep_state": True}
    first = pickle.loads(pickle.dumps(best_prices(COVER, max_evaluations=100, **options)))
    rest = best_prices(COVER, resume=first, max_evaluations=400, **options)
    assert_array_equal(rest.primal, best_prices(COVER, max_evaluations=400, **options).primal)
    assert (COVER.A @ rest.primal).min() > 0.9


def test_ctrl_c_returns_the_last_mix():
    calls = iter(range(10**6))

    def objective(u):
        if next(calls) == 50:
            signal.raise_signal(signal.SIGINT)
        return COVER.with_item(u)

    with pytest.raises(rv.Interrupted) as caught:
        best_prices(COVER, objective=objective)
    assert len(caught.value.result.cut_weights) > 5
    assert (COVER.A @ caught.value.result.primal).min() > 0.8


def test_item_that_changes_its_shape_is_refused():
    sizes = iter(range(1, 10**6))
    with pytest.raises(ValueError, match="item"):
        rv.minimize(
            lambda x: (*MAXQUAD.objective(x), np.ones(next(sizes))), MAXQUAD.x0, convex=True
        )


def test_loose_tolerance_and_good_start_save_work():
    cold = best_prices(COVER)
    rough = best_prices(COVER, tol=1e-2)
    assert rough.success
    assert rough.fun == pytest.approx(cold.fun, rel=1e-2)
    assert rough.nfev < 0.9 * cold.nfev
    changed = Cover(COVER.A, COVER.c * np.random.default_rng(0).normal(1, 1e-3, 1000))
    assert best_prices(changed, cold.x).nfev < 0.9 * best_prices(changed).nfev


@pytest.mark.parametrize("name", ["chained_crescent_1", "chained_crescent_2", "active_faces"])
def test_wrong_word_on_convexity_is_reported_and_the_run_goes_on(name):
    problem = rv.problems.get(name, 50)
    result = rv.minimize(problem.objective, problem.x0, convex=True)
    assert error(result.fun, problem.f_star) < 1e-6
    assert "contradict convexity" in result.message
    assert (result.method, result.certificate_radius) == ("ralg", None)


@pytest.mark.parametrize("spoil", [lambda g: -g, lambda g: g[::-1], lambda g: g + 1])
def test_wrong_gradient_is_reported_and_never_certified(spoil):
    def objective(x):
        value, subgradient = MAXQUAD.objective(x)
        return value, spoil(subgradient)

    result = rv.minimize(objective, MAXQUAD.x0, convex=True, bounds=(-2, 2))
    assert not result.success
    assert "check_gradient" in result.message
    assert (result.certificate_radius, result.bound) == (None, -np.inf)


def test_auto_takes_it_for_our_convex_classes_where_a_factorisation_does_not_serve():
    fit = rv.ResidualNorm(np.eye(3), [1, 2, 3], 1)
    ball = NonlinearConstraint(lambda x: x @ x, -np.inf, 9, jac=lambda x: 2 * x)
    assert rv.minimize(fit, constraints=ball, max_evaluations=5).method == "bundle"
    assert rv.minimize(fit, keep_state=True).method == "bundle"


def test_diagonal_form_learns_unequal_columns():
    fit, _ = sparse_fit(4000)
    result = rv.minimize(fit, convex=True, method="bundle", max_evaluations=2000)
    assert result.fun < 1e-5 * fit(np.zeros(4000))[0]


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss differs")
def test_a_million_variables_run_in_under_2_gb():
    code = """
import resource, numpy as np, ravine as rv
c = np.cos(np.arange(10**6))
objective = lambda x: (abs(x - c).sum(), np.sign(x - c))
result = rv.minimize(objective, 0 * c, convex=True, max_evaluations=25)
assert result.method == "bundle" and result.fun < 0.2 * abs(c).sum()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert int(run.stdout) < 2e6


@pytest.mark.parametrize("settings", [{"cuts": 1}, {"memory": -1}])
def test_bad_setting_is_refused(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        rv.minimize(MAXQUAD.objective, MAXQUAD.x0, method=Bundle(**settings))


def test_matrix_that_cannot_fit_is_refused_at_once():
    with pytest.raises(MemoryError):
        rv.minimize(lambda x: (x @ x, 2 * x), np.ones(10**6), method=Bundle(memory=10**6))
