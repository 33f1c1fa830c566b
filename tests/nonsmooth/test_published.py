"""The published methods agree with the plain NumPy forms and with the published figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ravine as rv
from problems.convex_functions import Recorded, error, planted
from ravine.methods import Amsg2p, Polyak, RAlgorithm

PUBLISHED = RAlgorithm(safeguards=False)
MAXQUAD = rv.problems.get("maxquad")
RAVINE = rv.problems.get("ravine")
SIZES = [
    (1, 1),
    (2, 1),
    (7, 1),
    (33, 1),
    (67, 2),
    (257, 1),
    (257, 2),
    (709, 1),
    (709, 2),
    (1283, 3),
]


def assert_same_path(result, run):
    assert result.nit == run.nit
    assert result.nfev == run.nfev
    assert_allclose(result.history.x, run.path, rtol=0, atol=1e-8)


@pytest.mark.parametrize(("n", "threads"), SIZES)
@pytest.mark.parametrize("fields", [{}, {"alpha": 3, "h0": 0.3, "q1": 0.9, "q2": 1.1, "nh": 2}])
def test_r_algorithm_follows_the_reference(n, threads, fields):
    problem, steps = planted(n, n + 1, 0.1, seed=n), min(50, 5 + n)
    result = rv.minimize(
        problem.objective,
        problem.x0,
        method=RAlgorithm(safeguards=False, **fields),
        max_iterations=steps,
        history="path",
        threads=threads,
    )
    run = rv.reference.r_algorithm(problem.objective, problem.x0, max_iterations=steps, **fields)
    assert_same_path(result, run)


@pytest.mark.parametrize(("n", "threads"), SIZES)
@pytest.mark.parametrize("method", [Amsg2p, Polyak])
def test_method_with_a_target_follows_the_reference(n, threads, method):
    problem = planted(n, n + 1, 0.1, seed=n)
    limits = {"target_tol": 1e-6, "max_iterations": min(70, 5 + n)}
    result = rv.minimize(
        problem.objective,
        problem.x0,
        method=method(f_star=1),
        history="path",
        threads=threads,
        **limits,
    )
    reference = getattr(rv.reference, method.name)
    assert_same_path(result, reference(problem.objective, problem.x0, f_star=1, **limits))


@pytest.mark.parametrize("tests", [{}, {"xtol": 1e-3}, {"gtol": 1e-2, "xtol": 0}])
def test_published_tests_stop_where_the_reference_does(tests):
    bowl = rv.Quadratic(np.diag([1.0, 5, 30]), [1, 2, 3])
    result = rv.minimize(bowl, method=PUBLISHED, **tests)
    run = rv.reference.r_algorithm(bowl, np.zeros(3), **tests)
    assert result.status is rv.Status.CONVERGED
    assert (result.nit, result.nfev) == (run.nit, run.nfev)
    assert run.reason in result.message


@pytest.mark.parametrize("seed", range(5))
def test_published_search_that_is_lost_in_rounding_is_not_called_unbounded(seed):
    problem = rv.problems.get("lq")
    start = problem.x0 + np.random.default_rng(seed).normal(0, 0.1, 2)
    result = rv.minimize(problem.objective, start, method=PUBLISHED, tol=0)
    assert result.status is rv.Status.STALLED
    assert result.fun == pytest.approx(problem.f_star, rel=1e-12)


def test_published_search_gives_up_after_500_steps():
    result = rv.minimize(lambda x: (x[0], [1.0]), [0.0], method=PUBLISHED)
    assert (result.status, result.nfev) == (rv.Status.DIVERGED, 501)


@pytest.mark.parametrize(("target_tol", "nit"), [(1e-5, 16), (1e-8, 25), (1e-10, 31), (1e-12, 38)])
def test_amsg2p_crosses_the_ravine_in_the_published_iterations(target_tol, nit):
    method = Amsg2p(f_star=1)
    result = rv.minimize(RAVINE.objective, RAVINE.x0, method=method, target_tol=target_tol)
    assert result.status is rv.Status.TARGET_REACHED
    assert abs(result.nit - nit) <= 1
    assert 0 <= result.fun - 1 <= target_tol


def test_polyak_crawls_along_the_ravine():
    result = rv.minimize(
        RAVINE.objective, RAVINE.x0, method=Polyak(f_star=1), max_iterations=10_000, history=True
    )
    assert result.status is rv.Status.ITERATION_LIMIT
    assert result.history.fun[-2:].max() - 1 == pytest.approx(6.4e-4, rel=0.01)


def test_amsg2p_takes_about_85_iterations_on_maxquad():
    method = Amsg2p(f_star=MAXQUAD.f_star)
    result = rv.minimize(MAXQUAD.objective, MAXQUAD.x0, method=method, target_tol=1e-10)
    assert result.success
    assert 80 <= result.nit <= 90


def test_gamma_2_solves_a_quadratic_in_n_steps():
    bowl = rv.Quadratic(np.diag([1.0, 10, 100, 1000]))
    result = rv.minimize(bowl, np.ones(4), method=Amsg2p(f_star=0, gamma=2), target_tol=1e-18)
    assert (result.success, result.nit) == (True, 4)


@pytest.mark.parametrize("problem", [p for p in rv.problems.small() if p.convex], ids=repr)
def test_amsg2p_reaches_the_right_target_and_refutes_one_below(problem):
    right = rv.minimize(problem.objective, problem.x0, method=Amsg2p(f_star=problem.f_star))
    assert right.status is rv.Status.TARGET_REACHED
    assert error(right.fun, problem.f_star) <= 1e-8
    low = rv.minimize(problem.objective, problem.x0, method=Amsg2p(f_star=problem.f_star - 1e-3))
    assert low.status is rv.Status.TARGET_UNREACHABLE


def test_amsg2p_does_not_blame_the_objective_when_a_low_target_wrecks_its_matrix():
    """Whether that happens depends on the start's last bits."""
    problem = next(p for p in rv.problems.small() if p.name == "cb3")
    method = Amsg2p(f_star=problem.f_star - 1e-3)
    starts = problem.x0 + 1e-15 * np.random.default_rng(0).standard_normal((50, 2))
    statuses = {rv.minimize(problem.objective, x0, method=method).status for x0 in starts}
    assert statuses == {rv.Status.TARGET_UNREACHABLE}


@pytest.mark.parametrize(("method", "quickly"), [(Amsg2p, 100), (Polyak, 2000)])
def test_target_that_is_too_low_is_refuted_quickly_with_the_best_point(method, quickly):
    objective = Recorded(MAXQUAD.objective)
    result = rv.minimize(objective, MAXQUAD.x0, method=method(f_star=-2))
    assert result.status is rv.Status.TARGET_UNREACHABLE
    assert result.nfev < quickly
    assert result.fun == min(objective.values) == MAXQUAD.objective(result.x)[0]


@pytest.mark.parametrize("method", [Amsg2p, Polyak])
def test_target_that_is_too_high_is_reached_and_proves_nothing(method):
    result = rv.minimize(MAXQUAD.objective, MAXQUAD.x0, method=method(f_star=0))
    assert result.status is rv.Status.TARGET_REACHED
    assert result.fun < 1e-9
    assert result.bound == -np.inf


def test_target_keeps_its_sign_in_a_maximisation():
    def peak(x):
        return 3 - abs(x - 1).sum(), -np.sign(x - 1)

    result = rv.minimize(peak, [5.0, -2], method=Amsg2p(f_star=3), maximize=True)
    assert result.success
    assert_allclose([result.fun, *result.x], [3, 1, 1], atol=1e-7)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: RAlgorithm(alpha=1), "alpha must be above 1"),
        (lambda: RAlgorithm(memory=0), "memory must be at least 2"),
        (lambda: RAlgorithm(memory=5, safeguards=False), "memory needs safeguards"),
        (lambda: Amsg2p(f_star=np.nan), "f_star must be finite"),
        (lambda: Polyak(f_star=0, gamma=0.5), "gamma must be at least 1"),
        (lambda: "amsg2p", "needs f_star"),
        (lambda: "krylov", "'ralg', 'amsg2p', 'polyak'"),
    ],
)
def test_bad_method_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        rv.minimize(MAXQUAD.objective, MAXQUAD.x0, method=make())
