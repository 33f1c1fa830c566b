"""Certificates for answers from anywhere."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import ravine as rv
from problems.quadratics import FORMS, awkward, laplacian, least_value, rotated, scale, seeds, value

A, b = np.diag([100.0, -70, -15]), np.array([-50.0, -20, -10])
GLOBAL, LOCAL = [0.26189110, 0.95606647, 0.13171925], [0.33897236, -0.88907271, 0.30764827]
SADDLE = [0.39164984, -0.47242301, 0.78957388]


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_local_minimum_is_rejected_and_the_global_one_proven(form):
    best, local = (rv.certify(rv.Quadratic(form(A), b), x, sphere=1) for x in (GLOBAL, LOCAL))
    assert (best.optimal, local.optimal, local.stationary) == (True, False, True)
    assert_allclose([best.curvature, local.curvature], [74.858, 26.299], atol=1e-3)
    assert_allclose([local.bound, local.gap], [-62.2260623321, 62.2260623321 - 24.8741492609])
    assert "-62.226" in local.message


@given(seeds, st.sampled_from([1, 2, 5, 40]), st.sampled_from(["sphere", "ball"]))
def test_bound_is_valid_for_any_point_and_the_solvers_answer_passes(seed, n, domain):
    rng = np.random.default_rng(seed)
    A, b = awkward(rng, n)
    quadratic, radius = rv.Quadratic(A, b), rng.choice([0.1, 1, 5])
    least, size = least_value(A, b, radius, ball=domain == "ball"), scale(A, b, radius) * radius
    x = rng.standard_normal(n)
    x *= radius / norm(x) * (rng.random() if domain == "ball" else 1)
    poor = rv.certify(quadratic, x, **{domain: radius})
    assert least - 1e-10 * size <= poor.bound <= least + 1e-15 * size
    assert_allclose(poor.gap, value(A, b, x) - least, atol=1e-10 * size)
    assert not poor.optimal or value(A, b, x) <= least + 1e-8 * size
    solver = rv.minimize_in_ball if domain == "ball" else rv.minimize_on_sphere
    answer = solver(quadratic, radius=radius, method="krylov")
    assert answer.success
    assert answer.fun <= least + 1e-8 * size
    verdict = rv.certify(quadratic, answer.x, **{domain: radius})
    assert verdict.optimal or (domain == "ball" and answer.multiplier < 1e-6), verdict


def test_a_huge_eigenvalue_does_not_excuse_a_local_minimum():
    wide = rv.Quadratic(np.diag([100.0, -70, -15, 1e11]), [*b, 0])
    assert rv.certify(wide, [*GLOBAL, 0], sphere=1).optimal
    assert not rv.certify(wide, [*LOCAL, 0], sphere=1).optimal


@pytest.mark.parametrize("domain", ["sphere", "ball"])
def test_point_that_is_not_feasible_is_said_to_be_so(domain):
    x = 1.001 * np.array(GLOBAL)
    verdict = rv.certify(rv.Quadratic(A, b), x, **{domain: 1})
    assert (verdict.optimal, verdict.feasible, verdict.gap) == (False, False, np.inf)
    assert_allclose([verdict.fun, verdict.bound], [value(A, b, x), -62.2260623321])
    assert "not feasible" in verdict.message


def test_quadratic_on_the_whole_space():
    rng = np.random.default_rng(0)
    singular, inside = rotated(rng, np.array([0, 1.0, 2]), np.array([0, 1.0, 1]))
    x = -np.linalg.pinv(singular, 1e-10) @ inside
    assert rv.certify(rv.Quadratic(singular, inside), x).optimal
    poor = rv.certify(rv.Quadratic(singular, inside), np.zeros(3))
    assert (poor.optimal, poor.bound) == (False, pytest.approx(-0.75))
    for unbounded in [rv.Quadratic(singular, inside + 1e-6), rv.Quadratic(A, b)]:
        verdict = rv.certify(unbounded, x)
        assert (verdict.optimal, verdict.bound) == (False, -np.inf)
        assert "unbounded" in verdict.message


def test_large_sparse_matrix_is_not_made_dense():
    grid, linear = laplacian(150), np.ones(150**2) / 150
    quadratic = rv.Quadratic(grid, linear)
    answer = rv.minimize_on_sphere(quadratic)
    assert rv.certify(quadratic, answer.x, sphere=1).optimal
    assert "not a global minimum" in rv.certify(quadratic, linear, sphere=1).message


@pytest.mark.parametrize("hessp", [None, lambda x, v: A @ v])
@pytest.mark.parametrize(
    ("x", "stationary", "words"),
    [
        (LOCAL, True, "local minimum"),
        (SADDLE, True, "curves down"),
        ([1, 0, 0], False, "not stationary"),
    ],
)
def test_callable_gets_the_local_tests_and_no_proof(x, stationary, words, hessp):
    verdict = rv.certify(lambda x: (value(A, b, x), A @ x + b), x, sphere=1, hessp=hessp)
    assert (verdict.optimal, verdict.bound, verdict.stationary) == (False, -np.inf, stationary)
    assert words in verdict.message
    tangents, x = np.linalg.svd([x])[2][1:], np.array(x)
    expected = np.linalg.eigvalsh(tangents @ A @ tangents.T)[0] - x @ (A @ x + b)
    assert_allclose(verdict.curvature, expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("objective", "arguments", "message"),
    [
        (rv.Quadratic(A), {"sphere": 1, "ball": 1}, "not both"),
        (rv.Quadratic(A), {"sphere": 0}, "sphere must be positive"),
        (rv.Quadratic(A), {"tol": -1}, "tol must be at least 0"),
        (rv.Quadratic(np.eye(2)), {}, "x must have 2 entries"),
        (lambda x: (0, x), {"ball": 1}, "sphere must be given"),
        (lambda x: (np.nan, x), {"sphere": 1}, "not finite"),
    ],
)
def test_bad_arguments_are_named(objective, arguments, message):
    with pytest.raises(ValueError, match=message):
        rv.certify(objective, GLOBAL, **arguments)


def test_maximum_of_quadratics_is_judged_with_a_tight_bound():
    """max{x₁² + (2x₂ − 2)² − 3, x₁² + (x₂ + 1)²} has the least value 1, at the origin."""
    pieces = rv.MaxOfQuadratics([np.diag([2, 8]), np.diag([2, 2])], [[0, -8], [0, 2]], [1, 1])
    best, poor = rv.certify(pieces, [0, 0]), rv.certify(pieces, [30, -5])
    assert (best.optimal, best.stationary) == (True, True)
    assert (poor.optimal, poor.stationary) == (False, False)
    assert_allclose([poor.fun, poor.bound, poor.gap], [1041, 1, 1040])
    with pytest.raises(ValueError, match="takes no sphere"):
        rv.certify(pieces, [1, 0], sphere=1)


@given(seeds, st.integers(1, 6), st.integers(1, 12))
def test_bound_on_affine_pieces_never_exceeds_the_linear_programme(seed, n, m):
    rng = np.random.default_rng(seed)
    slopes = np.vstack([rng.standard_normal((m, n)), np.eye(n), -np.eye(n)])
    c = rng.standard_normal(len(slopes))
    rows = np.c_[slopes, -np.ones_like(c)]
    least = linprog(np.r_[np.zeros(n), 1], rows, -c, bounds=(None, None))
    pieces = rv.MaxOfQuadratics([None] * len(c), slopes, c)
    poor = rv.certify(pieces, 100 * rng.standard_normal(n))
    assert least.fun - 1e-7 <= poor.bound <= least.fun + 1e-12
    assert not poor.optimal
    assert rv.certify(pieces, least.x[:n]).optimal


def test_local_minimum_of_nonconvex_pieces_is_not_optimal():
    """max{1 − x² + x/2, x² − 4} has local minima on both sides, the lower on the left."""
    pieces = rv.MaxOfQuadratics([[[-2]], [[2]]], [[0.5], [0]], [1, -4])
    left, right = sorted(np.roots([2, -0.5, -5]))
    verdict = rv.certify(pieces, [right])
    assert (verdict.optimal, verdict.stationary) == (False, True)
    assert left**2 - 4 - 1e-6 <= verdict.bound <= left**2 - 4 + 1e-12


@pytest.mark.parametrize("far", [1e2, 1e4, 1e5])
def test_large_terms_far_from_the_origin_excuse_no_large_gap(far):
    points = far + np.array([[-1.0, 0], [1, 0]])
    ball = rv.MaxOfQuadratics([2 * np.eye(2)] * 2, -2 * points, (points**2).sum(axis=1))
    assert rv.certify(ball, [far, far], tol=1e-3).optimal
    assert not rv.certify(ball, [far, far + 0.5], tol=1e-3).optimal
