"""Ordinary problems on which a careless test gives a false verdict."""

import numpy as np
import pytest
import scipy.optimize
from scipy.special import logsumexp, softmax

import ravine as rv
from problems.convex_functions import least_residual
from ravine.methods import Amsg2p

every_way = pytest.mark.parametrize("convex", [False, True])


def generators(count=30):
    return map(np.random.default_rng, range(count))


def assert_finds(least, objective, x0, absolute=0.0, **options):
    result = rv.minimize(objective, x0, **options)
    assert result.success, result.message
    assert result.fun == pytest.approx(least, rel=1e-7, abs=absolute)


def expanded_square(X, y):
    square = rv.Quadratic(X.T @ X, -X.T @ y, y @ y / 2)
    return [square, square.__call__]


def least_square(X, y):
    return np.linalg.lstsq(X, y, rcond=None)[1][0]


@every_way
def test_wide_least_squares_has_the_value_zero(convex):
    for rng in generators():
        X, y = rng.standard_normal((10, 25)), rng.standard_normal(10)
        for objective in expanded_square(X, y):
            assert_finds(0, objective, np.zeros(25), absolute=1e-10, convex=convex)


@every_way
def test_repeated_column_changes_nothing(convex):
    for rng in generators():
        inches, y = rng.normal(68, 3, 60), rng.standard_normal(60)
        X = np.c_[np.ones(60), inches, 2.54 * inches]
        for objective in expanded_square(X, y):
            assert_finds(least_square(X[:, :2], y) / 2, objective, np.zeros(3), convex=convex)


@every_way
def test_direction_that_is_flat_up_to_rounding_is_flat(convex):
    for rng in generators():
        F = np.c_[np.ones(12), rng.standard_normal((12, 3))]
        K = F.mean(axis=0) + np.r_[0, 0.1, 0.1, 0.1]

        def objective(x, F=F, K=K):
            return logsumexp(F @ x) - K @ x, softmax(F @ x) @ F - K

        least = scipy.optimize.minimize(objective, np.zeros(4), jac=True).fun
        assert_finds(least, objective, np.zeros(4), convex=convex)


@every_way
def test_minimum_at_the_foot_of_a_steep_wall_is_found(convex):
    for rng in generators(100):
        c = rng.standard_normal(5)

        def objective(x, c=c):
            beyond = x @ x - 1
            return c @ x + 1e8 * max(beyond, 0), c + 2e8 * x * (beyond > 0)

        assert_finds(-np.linalg.norm(c), objective, rng.standard_normal(5), convex=convex)


@every_way
def test_tiny_solution_is_not_taken_for_zero(convex):
    for rng in generators():
        X, y = rng.standard_normal((30, 5)), rng.standard_normal(30)

        def objective(x, X=1e12 * X, y=y):
            return (r := X @ x - y) @ r, 2 * X.T @ r

        assert_finds(least_square(X, y), objective, np.ones(5), convex=convex)


@every_way
def test_plateau_of_a_hilbert_matrix_is_claimed(convex):
    problem = rv.problems.get("mxhilb", 200)

    def objective(x):
        value, subgradient = problem.objective(x)
        return value + 1, subgradient

    assert_finds(1, objective, problem.x0, convex=convex)


def test_target_is_reached_with_unequal_columns():
    for rng in generators():
        X, y = rng.standard_normal((40, 5)), rng.standard_normal(40)
        method = Amsg2p(f_star=1.001 * least_residual(rv.ResidualNorm(X, y, 1)))
        result = rv.minimize(rv.ResidualNorm(X * np.geomspace(1, 1e10, 5), y, 1), method=method)
        assert result.status is rv.Status.TARGET_REACHED


def test_published_tests_claim_no_certificate():
    problem = rv.problems.get("maxquad")
    result = rv.minimize(problem.objective, problem.x0, xtol=1e-6)
    assert "no certificate" in result.message
    assert result.certificate_radius is None
