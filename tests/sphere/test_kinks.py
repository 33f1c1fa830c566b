"""The r-algorithm on the sphere."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import ravine as rv
from problems.quadratics import complex_normal, seeds


def plane_among_outliers(rng, n):
    normal = rng.standard_normal(n)
    normal /= np.linalg.norm(normal)
    P = rng.standard_normal((50 * n, n))
    P[: 30 * n] -= np.outer(P[: 30 * n] @ normal, normal)
    return P / np.linalg.norm(P, axis=1, keepdims=True), normal


def one_norm(P):
    return lambda x: (abs(P @ x).sum(), P.T @ np.sign(P @ x))


@settings(max_examples=30)
@given(seeds, st.sampled_from([2, 3, 10, 30]), st.booleans())
def test_plane_among_40_percent_outliers(seed, n, own_class):
    P, normal = plane_among_outliers(np.random.default_rng(seed), n)
    start = np.linalg.svd(P, full_matrices=False)[2][-1]
    if own_class:
        result = rv.minimize_on_sphere(rv.ResidualNorm(P, np.zeros(len(P)), 1), start)
    else:
        result = rv.minimize_on_sphere(one_norm(P), start, method="ralg")
    assert (result.status, result.method) == (rv.Status.CONVERGED, "ralg")
    assert_allclose(result.x * np.sign(result.x @ normal), normal, atol=1e-8)
    assert result.multiplier == pytest.approx(-result.fun)


@settings(max_examples=200)
@given(seeds, st.integers(2, 8), st.sampled_from([1e-6, 1, 1e6]), st.sampled_from([0, 1, 3]))
def test_a_success_is_the_least_on_its_tangent_plane(seed, n, radius, rows_each):
    """For a norm, that is the condition for a stationary point of the sphere."""
    rng = np.random.default_rng(seed)
    P = rng.standard_normal((rows_each * n, n)) if rows_each else np.eye(n)
    start, m = np.r_[1, rng.integers(0, 4, n - 1)], len(P)
    result = rv.minimize_on_sphere(one_norm(P), start, radius=radius, method="ralg")
    eye, x = np.eye(m), result.x / radius
    plane = linprog(
        np.r_[np.zeros(n), np.ones(m)],
        np.block([[P, -eye], [-P, -eye]]),
        np.zeros(2 * m),
        [np.r_[x, np.zeros(m)]],
        [1],
        bounds=(None, None),
    )
    assert result.success
    assert np.linalg.norm(x) == pytest.approx(1, abs=1e-14)
    assert result.fun / radius == pytest.approx(plane.fun, rel=1e-7)


@pytest.mark.parametrize("start", [[-1, 1e-3, 0, 0], [-1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 1]])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_minimum_anywhere_from_the_start(start, maximize):
    sign = -1 if maximize else 1

    def cone(x):
        r = x - [1, 0, 0, 0]
        return sign * (1 + np.linalg.norm(r)), sign * r / max(np.linalg.norm(r), 1e-300)

    result = rv.minimize_on_sphere(cone, start, method="ralg", maximize=maximize)
    assert (result.success, result.fun) == (True, pytest.approx(sign, abs=1e-7))


def test_a_start_at_a_smooth_maximum_is_left():
    result = rv.minimize_on_sphere(one_norm(np.eye(4)), np.ones(4), method="ralg")
    assert (result.success, result.fun) == (True, pytest.approx(1, abs=1e-7))


def test_metric_and_constraints():
    fit = rv.ResidualNorm(np.eye(3), np.zeros(3), 1)
    result = rv.minimize_on_sphere(
        fit, [1, 2, 1], metric=np.diag([9, 4, 1]), orthogonal_to=[1, 0, 0]
    )
    assert result.success
    assert_allclose(result.x, [0, 0.5, 0], atol=1e-8)


def test_complex_null_vector():
    P = complex_normal(np.random.default_rng(0), 3, 4)

    def moduli(x):
        r = P @ x
        return abs(r).sum(), P.conj().T @ (r / np.maximum(abs(r), 1e-300))

    result = rv.minimize_on_sphere(moduli, np.ones(4, complex), method="ralg")
    assert (result.success, result.fun) == (True, pytest.approx(0, abs=1e-10))


def test_one_dimension_and_values_that_are_not_finite():
    assert rv.minimize_on_sphere(one_norm(np.eye(1)), [-3], method="ralg").x == [-1]
    for start in ([1], [1, 2]):
        result = rv.minimize_on_sphere(lambda x: (np.nan, x), start, method="ralg")
        assert result.status is rv.Status.NOT_FINITE


@pytest.mark.parametrize("start", [[0, 1, 3, 3, 3, 5], [1, 2, 2, 2, 2, 3], [0, 0, 1, 2, 3, 4]])
def test_a_line_that_leads_round_the_sphere_is_not_followed(start):
    fit = rv.ResidualNorm(np.eye(6), np.zeros(6), 1)
    for maximize, best in [(False, 1), (True, 6**0.5)]:
        result = rv.minimize_on_sphere(fit, start, maximize=maximize)
        assert (result.success, result.fun) == (True, pytest.approx(best, abs=1e-7))
