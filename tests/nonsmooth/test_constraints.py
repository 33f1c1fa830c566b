"""Bounds, constraints, and the bound from the cuts."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, nnls

import ravine as rv
from problems.convex_functions import Recorded, error, least_residual
from ravine.methods import Amsg2p, Polyak, RAlgorithm

C = np.array([3.0, 4, 0])
ORIGIN = np.zeros(3)
seeds = st.integers(0, 10**6)


def linear(x):
    return C @ x, C


def manhattan(x):
    return abs(x).sum(), np.sign(x)


def random_fit(n, order, rng):
    return rv.ResidualNorm(rng.standard_normal((3 * n, n)), rng.normal(0, 3, 3 * n), order)


@given(n=st.integers(1, 12), order=st.sampled_from([1, np.inf]), seed=seeds)
def test_fit_within_bounds_is_solved_and_proven_without_leaving_them(n, order, seed):
    rng = np.random.default_rng(seed)
    fit, bounds = random_fit(n, order, rng), np.sort(rng.uniform(-1, 1, (n, 2)))
    bounds[1::5, 1] = bounds[1::5, 0]
    objective, least = Recorded(fit), least_residual(fit, bounds=bounds)
    result = rv.minimize(objective, rng.normal(0, 5, n), bounds=bounds)
    assert result.success
    assert abs(error(result.fun, least)) <= 1e-7
    assert -1e-5 <= error(result.bound, least) <= 1e-12
    assert_array_equal(np.clip(objective.points, *bounds.T), objective.points)


@given(n=st.integers(2, 10), spread=st.sampled_from([0, 3]), boxed=st.booleans(), seed=seeds)
def test_linear_constraints_of_any_scale_agree_with_linprog(n, spread, boxed, seed):
    rng = np.random.default_rng(seed)
    fit, rows = random_fit(n, 1, rng), rng.standard_normal((n + 2, n))
    inside = rows @ rng.uniform(-0.5, 0.5, n)
    low, high = inside - rng.choice([0.1, np.inf], n + 2), inside + 0.2
    equalities = rng.integers(n)
    low[:equalities] = high[:equalities] = inside[:equalities]
    box = (-0.6, 0.6) if boxed else (None, None)
    least = least_residual(fit, bounds=box, constraint=LinearConstraint(rows, low, high))

    of_f, of_rows = 10 ** rng.uniform(-10, 10), 10 ** rng.uniform(-10, 10, n + 2)
    of_x = 10 ** (rng.uniform(-5, 5) + rng.uniform(-spread, spread, n))
    for method in ["auto", Amsg2p(f_star=least * of_f)]:
        result = rv.minimize(
            rv.ResidualNorm(of_f * fit.A / of_x, of_f * fit.b, 1),
            method=method,
            bounds=np.outer(of_x, box) if boxed else None,
            constraints=LinearConstraint(
                of_rows[:, None] * rows / of_x, of_rows * low, of_rows * high
            ),
        )
        assert result.success, result.message
        assert abs(error(result.fun / of_f, least)) <= 1e-6
        assert error(result.bound / of_f, least) <= 1e-10
        assert result.bound > -np.inf or not boxed
        values = rows @ (result.x / of_x)
        assert_allclose(np.clip(values, low, high), values, atol=1e-5)


@pytest.mark.parametrize("radius", [1e-6, 1, 1e6])
@pytest.mark.parametrize("start", [0, 1])
def test_ball_of_any_radius(radius, start):
    ball = rv.Quadratic(2 * np.eye(3), c=-(radius**2))
    result = rv.minimize(linear, ORIGIN + start, constraints=ball)
    assert result.success
    assert result.fun == pytest.approx(-5 * radius, rel=1e-7)
    assert np.linalg.norm(result.x) <= radius * (1 + 1e-7)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_projection_from_the_unconstrained_minimum(scale):
    result = rv.minimize(rv.Quadratic(scale * np.eye(3)), constraints=LinearConstraint(C, 5, 5))
    assert result.success
    assert_allclose(result.x, C / 5, atol=1e-4)


def test_thin_wedge_gets_the_huge_weight_that_it_needs():
    wedge = LinearConstraint([[1e-6, 1], [1e-6, -1]], -1e-6, np.inf)
    result = rv.minimize(lambda x: (x[0], [1, 0]), [1, 0], constraints=wedge)
    assert result.success
    assert result.fun == pytest.approx(-1, rel=1e-7)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csc_array])
def test_constraints_of_all_kinds_combine_in_a_maximisation(form):
    constraints = [
        NonlinearConstraint(
            lambda x: [x @ x, -(x[2] ** 2)],
            [-np.inf, -9],
            [2, np.inf],
            jac=lambda x: form([2 * x, [0, 0, -2 * x[2]]]),
        ),
        LinearConstraint(form([[0, 0, 1]]), 1, 1),
        rv.Quadratic(np.zeros((3, 3)), [1, 0, 0], -0.7),
    ]
    result = rv.minimize(linear, ORIGIN, constraints=constraints, bounds=(-2, 2), maximize=True)
    assert result.success
    assert_allclose(result.x, [0.6, 0.8, 1], atol=1e-4)
    assert 5 - 1e-12 <= result.bound <= 5 + 1e-5


@pytest.mark.parametrize("method", [RAlgorithm(safeguards=False), Amsg2p(f_star=1.25)])
def test_other_methods_take_constraints(method):
    result = rv.minimize(manhattan, ORIGIN, method=method, constraints=LinearConstraint(C, 5, 8))
    assert result.success
    assert_allclose(result.x, [0, 1.25, 0], atol=1e-5)


@pytest.mark.parametrize("objective", [manhattan, lambda x: (x.sum(), np.ones(3))])
@pytest.mark.parametrize(
    "restrictions",
    [
        {"constraints": LinearConstraint([C, C], [2, -np.inf], [np.inf, 1])},
        {"constraints": LinearConstraint([C, 1e9 * C], [1.0001, -np.inf], [np.inf, 1e9])},
        {"constraints": LinearConstraint(C, 8, np.inf), "bounds": (0, 1)},
        {"constraints": LinearConstraint(0 * C, 1, 2)},
        {"constraints": rv.Quadratic(np.eye(3), c=1)},
    ],
)
def test_infeasible_problem_says_so(objective, restrictions):
    result = rv.minimize(objective, ORIGIN, **restrictions)
    assert result.status is rv.Status.INFEASIBLE
    assert result.fun == objective(result.x)[0]


def test_limit_before_a_feasible_point_says_so():
    plane = LinearConstraint(C, 5, 5)
    result = rv.minimize(manhattan, [1, 7, 2], constraints=plane, max_evaluations=3)
    assert (result.status, result.nfev) == (rv.Status.EVALUATION_LIMIT, 3)
    assert "infeasible" in result.message


@pytest.mark.parametrize(
    "restrictions", [{"bounds": (None, 0)}, {"constraints": LinearConstraint([1, 1, 1], 1, 1)}]
)
def test_problem_that_stays_unbounded_says_so(restrictions):
    assert rv.minimize(linear, ORIGIN, **restrictions).status is rv.Status.UNBOUNDED


@pytest.mark.parametrize(
    "bounds",
    [(0, None), [(0, np.inf)], [(0, None)] * 8, Bounds(0), Bounds(np.zeros(8), np.inf)],
    ids=range(5),
)
def test_every_form_of_bounds_gives_nonnegative_least_squares(bounds):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((20, 8)), rng.standard_normal(20)
    result = rv.minimize(rv.Quadratic(A.T @ A, -A.T @ b, b @ b / 2), bounds=bounds)
    assert result.success
    assert_allclose(result.x, nnls(A, b)[0], atol=1e-5)


@pytest.mark.parametrize("method", ["auto", Amsg2p(f_star=0), Polyak(f_star=0)])
@pytest.mark.parametrize("evaluations", [1, 15, 60, 2000])
def test_mix_of_cuts_proves_the_bound_wherever_the_run_stops(method, evaluations):
    fit = random_fit(6, 1, np.random.default_rng(3))
    objective = Recorded(fit)
    result = rv.minimize(
        objective, np.zeros(6), method=method, bounds=(-0.5, 1), max_evaluations=evaluations
    )
    assert result.nfev == evaluations or evaluations > 15
    weights, points = result.cut_weights, np.array(objective.points)[result.cut_indices]
    assert_array_equal(result.cut_points, points)
    assert (weights > 0).all()
    assert weights.sum() == pytest.approx(1)
    values, slopes = map(np.array, zip(*map(fit, points), strict=True))
    slope = weights @ slopes
    proven = weights @ (values - (slopes * points).sum(1)) + np.minimum(-0.5 * slope, slope).sum()
    assert result.bound == pytest.approx(proven, abs=1e-10)
    assert result.gap == pytest.approx(result.fun - result.bound)
    least = least_residual(fit, bounds=(-0.5, 1))
    assert result.bound <= least
    if (method, evaluations) == ("auto", 2000):
        assert result.bound == pytest.approx(least, rel=1e-5)


def test_no_bound_is_claimed_without_bounds():
    result = rv.minimize(manhattan, [1.0, 2])
    assert result.success
    assert (result.bound, result.gap, result.cut_weights) == (-np.inf, np.inf, None)


def test_bound_is_withdrawn_when_the_cuts_contradict_convexity():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], 4 * x * (x**2 - 1) + 0.3

    result = rv.minimize(wells, [0.2], bounds=(-2, 2))
    assert (result.bound, result.cut_weights) == (-np.inf, None)
    assert "convex" in result.message


@pytest.mark.parametrize(
    ("restrictions", "kind", "words"),
    [
        ({"bounds": (1, 0)}, ValueError, "index 0 are 1.* and 0"),
        ({"bounds": (np.nan, 1)}, ValueError, "bounds must leave a number"),
        ({"bounds": (np.inf, None)}, ValueError, "bounds must leave a number"),
        ({"bounds": [(0, 1)] * 2}, ValueError, r"3 of them.*\(2, 2\)"),
        ({"bounds": Bounds([0, 0], 1)}, ValueError, "1 or 3 entries"),
        ({"bounds": ("low", 1)}, TypeError, "bounds must hold real numbers"),
        ({"constraints": manhattan}, TypeError, "NonlinearConstraint"),
        ({"constraints": {"type": "ineq", "fun": sum}}, TypeError, "type is dict"),
        ({"constraints": LinearConstraint([1, 1], 0, 1)}, ValueError, "3 columns"),
        ({"constraints": LinearConstraint([1, np.nan, 1], 0, 1)}, ValueError, r"A\[0, 1\]"),
        ({"constraints": LinearConstraint(C, 2, 1)}, ValueError, r"constraints\[0\] must leave"),
        ({"constraints": LinearConstraint(C, 0, 1, True)}, ValueError, "keep_feasible"),
        ({"constraints": rv.Quadratic(np.eye(2))}, ValueError, "3 variables"),
        ({"constraints": NonlinearConstraint(sum, 0, 1)}, ValueError, "callable jac"),
        (
            {"constraints": NonlinearConstraint(sum, 1, 1, np.sign), "convex": True},
            ValueError,
            "equality",
        ),
        ({"constraints": NonlinearConstraint(sum, 0, 1, sum)}, ValueError, r"shape \(1, 3\)"),
    ],
)
def test_bad_restriction_is_refused(restrictions, kind, words):
    with pytest.raises(kind, match=words):
        rv.minimize(manhattan, ORIGIN, **restrictions)


SADDLE = np.diag([1.0, -1.0])


@pytest.mark.parametrize(
    ("objective", "maximize", "value"),
    [
        (rv.Quadratic(SADDLE), False, -0.5),
        (rv.Quadratic(SADDLE, [0.5, 0]), False, -0.625),
        (rv.Quadratic(np.eye(2)), True, 1),
        (rv.MaxOfQuadratics([SADDLE, None], np.zeros((2, 2)), [0, -9]), False, -0.5),
        (rv.ResidualNorm(np.eye(2), np.zeros(2), 1), True, 2),
    ],
)
def test_nonconvex_data_get_no_bound_and_leave_a_stationary_start(objective, maximize, value):
    result = rv.minimize(objective, bounds=(-1, 1), maximize=maximize)
    assert result.fun == pytest.approx(value)
    assert result.gap == np.inf
    assert "not convex" in result.message


def test_semidefinite_matrix_keeps_its_bound():
    G = np.random.default_rng(0).standard_normal((4, 12))
    result = rv.minimize(rv.Quadratic(G.T @ G, np.ones(12)), bounds=(-1, 1))
    assert result.gap < 1e-4 * abs(result.fun)


@pytest.mark.parametrize("vast", [1e6, 1e12])
def test_vast_variable_excuses_no_contradiction_in_another(vast):
    fit = rv.ResidualNorm(np.diag([1 / vast, 1]), np.ones(2), 1)
    apart = [LinearConstraint([0, 1], ub=0.5), LinearConstraint([0, 1], lb=0.501)]
    assert rv.minimize(fit, [vast, 0], constraints=apart).status is rv.Status.INFEASIBLE
