"""With default settings, minimize is right, or says that it is not."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn import datasets

import ravine as rv
from problems.convex_functions import (
    Recorded,
    bowl,
    error,
    hinge,
    in_units,
    least_hinge,
    least_residual,
    moved,
    planted,
)
from ravine.methods import RAlgorithm

STANDARD = rv.problems.small() + rv.problems.scalable(50)
MAXQUAD = rv.problems.get("maxquad")
seeds = st.integers(0, 10**6)


def assert_solved(problem, accuracy=1e-6, unit=1.0, **options):
    result = rv.minimize(problem.objective, problem.x0, **options)
    proven = result.method == "interior_point"
    assert result.status is (rv.Status.OPTIMAL if proven else rv.Status.CONVERGED), result.message
    assert abs(error(result.fun / unit, problem.f_star / unit)) <= accuracy
    assert result.fun == problem.objective(result.x)[0]
    return result


@pytest.mark.parametrize("problem", [p for p in STANDARD if p.convex], ids=repr)
def test_convex_problem_is_solved_in_any_position_and_units(problem):
    for form in [problem, moved(problem), *(in_units(problem, of_x=s) for s in (1e3, 1e-3))]:
        assert_solved(form)
    for factor in (1e6, 1e-6):
        assert_solved(in_units(problem, of_f=factor), unit=min(factor, 1))


@pytest.mark.parametrize("problem", [p for p in STANDARD if not p.convex], ids=repr)
def test_nonconvex_problem_is_solved_from_its_usual_start(problem):
    assert_solved(problem)


def regression(n, seed, rows_per_variable=8):
    rng, rows = np.random.default_rng(seed), rows_per_variable * n
    A = np.c_[np.ones(rows), rng.standard_normal((rows, n - 1))]
    return A, A @ rng.standard_normal(n) + rng.standard_t(2, rows)


@pytest.mark.parametrize("order", [1, np.inf])
@pytest.mark.parametrize("shift", [1e4, 1e6, 1e8])
@pytest.mark.parametrize("seed", range(3))
def test_gentle_ravine_of_an_uncentred_column_is_found(order, shift, seed):
    A, b = regression(30, seed)
    least = least_residual(rv.ResidualNorm(A, b, order))
    A[:, 1] += shift
    result = rv.minimize(rv.ResidualNorm(A, b, order))
    assert result.fun == pytest.approx(least, rel=1e-6)
    assert result.success or shift == 1e8


@pytest.mark.parametrize("dependent_column", [False, True])
def test_gentle_edge_near_the_minimum_of_a_fit_is_followed(dependent_column):
    for seed in range(15):
        A, b = regression(60, seed)
        fit = rv.ResidualNorm(np.c_[A, A[:, 1] + A[:, 2]] if dependent_column else A, b, 1)
        result = rv.minimize(fit)
        assert result.success
        assert result.fun == pytest.approx(least_residual(fit), rel=1e-7)


@pytest.mark.parametrize("seed", [5069, 5276, 5413, 6810])
def test_small_promises_on_an_edge_do_not_end_the_run(seed):
    """Here the promises of a whole window can be a thousand times smaller than the error."""
    rng = np.random.default_rng(seed)
    fit = rv.ResidualNorm(*regression(rng.integers(5, 80), rng, rng.integers(2, 10)), 1)
    result = rv.minimize(fit)
    assert result.success
    assert result.fun == pytest.approx(least_residual(fit), rel=1e-7)


@pytest.mark.parametrize("n", [5, 50])
@pytest.mark.parametrize("seed", range(3))
def test_single_precision_objective_meets_a_tolerance_above_its_noise(n, seed):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((5 * n, n), dtype=np.float32)
    b = A @ rng.standard_normal(n, dtype=np.float32) + rng.normal(0, 0.01, 5 * n).astype(np.float32)

    def rough(x):
        residual = A @ x.astype(np.float32) - b
        return abs(residual).sum(), np.sign(residual) @ A

    result = rv.minimize(rough, np.zeros(n), tol=1e-3)
    assert result.success
    assert result.fun == pytest.approx(least_residual(rv.ResidualNorm(A, b, 1)), rel=1e-3)


@pytest.mark.parametrize("memory", [None, 20])
@pytest.mark.parametrize("start", [0, 1])
def test_gentle_ravine_of_a_smooth_fit_is_found_or_admitted(memory, start):
    A, b = regression(30, seed=1)
    least = np.linalg.lstsq(A, b, rcond=None)[1][0]
    A[:, 1] += 1e7

    def squares(x):
        return (A @ x - b) @ (A @ x - b), 2 * A.T @ (A @ x - b)

    result = rv.minimize(squares, np.full(30, start), method=RAlgorithm(memory=memory))
    if result.success:
        assert result.fun == pytest.approx(least, rel=1e-6)
    else:
        assert memory
        assert result.status is rv.Status.STALLED
        assert result.fun < 2 * least  # It starts at 3.9 or 1e13 times the least.


def test_step_does_not_collapse_on_chained_cb3_in_700_variables():
    assert assert_solved(rv.problems.get("chained_cb3_1", 700)).nfev < 9000


def test_step_does_not_collapse_under_a_loose_tolerance():
    problem = rv.problems.get("chained_cb3_1", 300)
    start = problem.x0 + np.random.default_rng(1).normal(0, 0.01, 300)
    assert_solved(dataclasses.replace(problem, x0=start), 1e-4, tol=1e-4)


@pytest.mark.parametrize(
    ("of_f", "of_x"), [(1e-10, 1), (1e10, 1), (1e-200, 1), (1e200, 1), (1, 1e-200), (1, 1e200)]
)
def test_units_do_not_change_the_answer(of_f, of_x):
    plain = assert_solved(MAXQUAD)
    scaled = assert_solved(in_units(MAXQUAD, of_f, of_x), unit=of_f)
    assert_allclose(scaled.x / of_x, plain.x, atol=1e-5)


@given(
    n=st.integers(1, 15),
    curvature=st.sampled_from([0, 0.01, 1]),
    f_star=st.sampled_from([0, 1e-6, 1, -30, 1e9]),
    distance=st.sampled_from([1e-3, 1, 1e6]),
    spread=st.sampled_from([0, 3, 6]),
    seed=seeds,
)
def test_planted_minimum_is_found(n, curvature, f_star, distance, spread, seed):
    rng = np.random.default_rng(seed)
    active = rng.integers(2, 2 * n + 2) if curvature else n + 1
    problem = planted(n, active, curvature, seed, f_star)
    problem = dataclasses.replace(problem, x0=distance * rng.standard_normal(n))
    assert_solved(in_units(problem, of_x=10 ** rng.uniform(-spread, spread, n)), 1e-7)


@pytest.mark.parametrize("n", [2, 20])
@pytest.mark.parametrize("condition", [1, 1e8, 1e14])
@pytest.mark.parametrize("f_star", [0, 1])
def test_smooth_problem_is_solved(n, condition, f_star):
    assert_solved(bowl(n, condition, seed=n, f_star=f_star), 1e-8)


def test_zero_minimum_is_found_through_the_noise_of_an_expanded_square():
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((30, 10)), 100 * rng.standard_normal(10)
    result = rv.minimize(rv.Quadratic(A.T @ A, -A.T @ A @ x, (A @ x) @ (A @ x) / 2))
    assert result.success
    assert_allclose(result.x, x, atol=1e-4)


def test_steep_variables_do_not_hide_a_flat_one():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((60, 6))
    b = 50 * A[:, 0] + rng.standard_normal(60)
    result = rv.minimize(rv.ResidualNorm(A * [1e-25, 1, 1, 1, 1, 1], b, 1))
    assert result.success
    assert result.fun == pytest.approx(least_residual(rv.ResidualNorm(A, b, 1)), rel=1e-7)


def test_tolerance_buys_accuracy_with_evaluations():
    counts = [assert_solved(MAXQUAD, tol, tol=tol).nfev for tol in (1e-2, 1e-6, 1e-11)]
    assert counts[0] < counts[1] < counts[2]
    endless = rv.minimize(MAXQUAD.objective, MAXQUAD.x0, tol=0)
    assert endless.status is rv.Status.STALLED
    assert endless.fun == pytest.approx(MAXQUAD.f_star, abs=1e-12)


def test_published_test_replaces_ours():
    result = rv.minimize(MAXQUAD.objective, MAXQUAD.x0, xtol=1e-3)
    assert result.success
    assert "xtol" in result.message
    assert 1e-5 < result.residual < 1e-3


@pytest.mark.parametrize("name", ["diabetes", "wine", "breast_cancer", "iris"])
@pytest.mark.parametrize("bounds", [None, (-1, 1)])
def test_fits_to_unscaled_data_agree_with_linprog(name, bounds):
    raw = {"scaled": False} if name == "diabetes" else {}
    X, y = getattr(datasets, f"load_{name}")(return_X_y=True, **raw)
    A, labels = np.c_[X, np.ones(len(X))], np.where(y >= np.median(y), 1.0, -1)
    limits = {"bounds": bounds} if bounds else {}
    fits = [rv.ResidualNorm(A, y, order) for order in (1, np.inf)]
    cases = [(fit, least_residual(fit, **limits)) for fit in fits]
    for objective, least in [*cases, (hinge(A, labels), least_hinge(A, labels, **limits))]:
        result = rv.minimize(objective, np.zeros(A.shape[1]), **limits)
        assert result.success
        assert abs(error(result.fun, least)) <= 1e-6
        if bounds:
            assert -1e-6 <= error(result.bound, least) <= 1e-10


@pytest.mark.parametrize("scale", [0, 1, 1e6])
def test_flat_direction_does_not_carry_x_away(scale):
    goffin = rv.problems.get("goffin")
    result = assert_solved(dataclasses.replace(goffin, x0=scale * goffin.x0))
    assert abs(result.x).max() <= 1e-3 * max(scale, 1)


def test_duplicate_pieces_give_the_smallest_circle():
    corners = np.repeat([[0, 0], [2, 0], [0, 2], [2, 2]], 3, axis=0)

    def squared_radius(x):
        farthest = max(x - corners, key=lambda offset: offset @ offset)
        return farthest @ farthest, 2 * farthest

    result = rv.minimize(squared_radius, [5.0, -3])
    assert result.success
    assert_allclose([*result.x, result.fun], [1, 1, 2], atol=1e-7)


def positive_only(objective):
    return lambda x: objective(x) if (x > 0).all() else (np.inf, np.zeros_like(x))


def test_domain_is_respected():
    result = rv.minimize(positive_only(lambda x: (x[0] - np.log(x[0]), 1 - 1 / x)), [30.0])
    assert result.success
    assert result.x[0] == pytest.approx(1, abs=1e-5)


def test_edge_of_the_domain_does_not_block_the_way():
    a = np.random.default_rng(0).normal(0, 5, 20)
    entropy = positive_only(lambda x: (x @ (np.log(x) + a), np.log(x) + a + 1))
    result = rv.minimize(entropy, np.ones(20))
    assert result.success
    assert result.fun == pytest.approx(-np.exp(-1 - a).sum(), rel=1e-8)


def test_minimum_on_the_edge_is_approached_but_not_claimed():
    result = rv.minimize(positive_only(lambda x: (1 + x.sum(), np.ones(3))), [1.0, 2, 3])
    assert result.status is rv.Status.NOT_FINITE
    assert "bounds" in result.message
    assert result.fun == pytest.approx(1, abs=1e-8)


def kinked_slope(x):
    return max(x[0], 2 * x[0]) + abs(x[1]), [1 + (x[0] > 0), np.sign(x[1])]


@pytest.mark.parametrize(
    ("objective", "quickly"),
    [
        (kinked_slope, 500),
        (rv.Quadratic(np.diag([1.0, -1])), 500),
        (rv.Quadratic(np.diag([1.0, 0]), [1, 1]), 2000),
        (rv.Quadratic([[1, 2], [2, 4]], [1, 1]), 10_000),
    ],
)
def test_unbounded_problem_is_recognised(objective, quickly):
    result = rv.minimize(objective, [1.0, 1])
    assert result.status is rv.Status.UNBOUNDED
    assert result.nfev < quickly


def test_far_minimum_is_not_taken_for_unboundedness():
    result = rv.minimize(lambda x: (abs(x[0] - 1e25) - 1e25, np.sign(x - 1e25)), [0.0])
    assert result.success
    assert result.x[0] == pytest.approx(1e25)


def test_infimum_that_is_not_attained_is_no_success():
    result = rv.minimize(positive_only(lambda x: (1 / x[0], -1 / x**2)), [1.0])
    assert result.status is rv.Status.DIVERGED


@pytest.mark.parametrize("problem", [MAXQUAD, bowl(5, 10, seed=0)], ids=repr)
@pytest.mark.parametrize("spoil", [np.negative, np.flip, lambda g: g + 1])
def test_wrong_gradient_stalls_and_points_to_the_checker(problem, spoil):
    result = rv.minimize(
        lambda x: problem.objective(x)[0], problem.x0, jac=lambda x: spoil(problem.objective(x)[1])
    )
    assert result.status is rv.Status.STALLED
    assert "check_gradient" in result.message


@pytest.mark.parametrize("method", ["auto", "ralg", RAlgorithm(safeguards=False)])
def test_limit_gives_the_best_point_and_no_success(method):
    objective = Recorded(MAXQUAD.objective)
    result = rv.minimize(objective, MAXQUAD.x0, method=method, max_evaluations=20)
    assert result.status is rv.Status.EVALUATION_LIMIT
    assert result.nfev == len(objective.values) == 20
    assert result.fun == min(objective.values) == MAXQUAD.objective(result.x)[0]


def test_limited_memory_solves_a_problem_with_few_kinks():
    problem = planted(150, 6, 1, seed=0)
    result = rv.minimize(problem.objective, problem.x0, method=RAlgorithm(memory=30))
    assert error(result.fun, 1) <= 1e-8
    assert_solved(bowl(150, 100, seed=0), 1e-8, method=RAlgorithm(memory=30))


@pytest.mark.parametrize("memory", [2, 10, 30])
def test_limited_memory_claims_nothing_where_it_jams(memory):
    problem = planted(80, 60, 1, seed=0)
    result = rv.minimize(problem.objective, problem.x0, method=RAlgorithm(memory=memory))
    assert 1e-6 < error(result.fun, 1) < 0.1  # It starts at 36.
    assert result.status is rv.Status.STALLED


@pytest.mark.parametrize("method", ["ralg", rv.methods.Amsg2p(f_star=0)])
def test_matrix_that_cannot_fit_is_refused_at_once(method):
    objective = Recorded(lambda x: (x @ x, 2 * x))
    with pytest.raises(MemoryError, match=r"GB of memory.*'auto'"):
        rv.minimize(objective, np.ones(10**6), method=method)
    assert not objective.values


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss differs")
def test_100000_variables_run_in_under_2_gb():
    script = """
import resource, numpy as np, ravine as rv
resource.setrlimit(resource.RLIMIT_AS, (32 << 30, 32 << 30))  # So that B fits on no machine.
problem = rv.problems.get("chained_cb3_2", 100_000)
result = rv.minimize(problem.objective, problem.x0, max_iterations=120)
assert result.fun / problem.f_star - 1 < 1e-2, result
assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 2e6
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("f_star", [0, 1e-7, 1])
@pytest.mark.parametrize("seed", range(4))
def test_enormous_first_value_does_not_make_a_small_one_count_as_zero(f_star, seed):
    problem = bowl(10, 1e14, seed, f_star)
    assert_solved(dataclasses.replace(problem, x0=np.full(10, 1e5)), 1e-7)
