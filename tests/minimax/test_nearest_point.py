"""Nearest points on quadrics."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.pieces import rngs
from ravine import Quadratic, Status

EYE = np.eye(2)
ELLIPSOID = np.diag([2 / 9, 2 / 4, 2])  # With c = −1, its half-axes are 3, 2 and 1.


def ball(centre, radius, form=np.asarray):
    return Quadratic(form(2 * np.eye(len(centre))), -2 * centre, centre @ centre - radius**2)


def circle(centre, radius):
    return ball(np.array([centre, 0]), radius)


def line(normal, offset):
    return Quadratic(0 * EYE, normal, -offset)


def through_one_point(rng, n, count):
    x, quadrics = rng.standard_normal(n), []
    for scale in 10 ** rng.uniform(-3, 3, count):
        A, b = scale * rng.standard_normal((n, n)), scale * rng.standard_normal(n) * rng.integers(2)
        quadrics.append(Quadratic(A + A.T, b, -x @ A @ x - b @ x))
    return quadrics, x


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    ("point", "nearest"),
    [
        ([0, 0, 0], [0, 0, 1]),
        ([1, 0, 0], [9 / 8, 0, 55**0.5 / 8]),
        ([2.9, 0, 0], [3, 0, 0]),
        ([3, 0, 0], [3, 0, 0]),
        ([1e9, 0, 0], [3, 0, 0]),
    ],
)
def test_ellipsoid_from_its_centre_and_its_axis(form, point, nearest):
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    result = rv.nearest_point(Quadratic(form(Q @ ELLIPSOID @ Q.T), c=-1), Q @ point)
    assert result.status is Status.OPTIMAL
    assert_allclose(abs(result.x @ Q), nearest, atol=1e-9)


@pytest.mark.parametrize(
    ("quadrics", "point", "value"),
    [
        (Quadratic(EYE), [1, 2], 2.5),  # A single point.
        (Quadratic(np.full((2, 2), 2), [-2, -2], 1), [3, 0], 1),  # A line, squared.
        (Quadratic(np.diag([1, -1])), [1, 0], 0.25),
        (Quadratic(np.diag([2, 0]), [0, -1]), [0, 2], 0.875),
        (Quadratic(np.diag([2, 2e-20]), c=-1), [0.5, 2e10], 5e19),
        (Quadratic(0 * EYE), [1, 2], 0),
        (line([1, 1], 2), None, 1),
        ([circle(0, 1), circle(1, 1)], None, 0.5),
        ([circle(0, 1)] * 3, [3, 4], 8),
    ],
)
def test_degenerate_quadrics(quadrics, point, value):
    result = rv.nearest_point(quadrics, point)
    squared_line = point == [3, 0]  # Rounding blurs its place by the root of ε.
    assert result.status is (Status.CONVERGED if squared_line else Status.OPTIMAL)
    assert_allclose([result.fun, result.bound], value, rtol=1e-8)


@given(rngs, st.integers(2, 20))
def test_one_quadric_meets_the_conditions_for_a_global_minimum(rng, n):
    (q,), _ = through_one_point(rng, n, 1)
    point = rng.standard_normal(n) * rng.choice([0, 1, 100])
    result = rv.nearest_point(q, point)
    value, gradient = q(result.x)
    multiplier = (point - result.x) @ gradient / (gradient @ gradient)
    assert result.status is Status.OPTIMAL
    assert abs(value) <= 1e-12 * np.linalg.norm(gradient) * (1 + np.linalg.norm(result.x))
    assert_allclose(result.x + multiplier * gradient, point, atol=1e-8)
    assert np.linalg.eigvalsh(np.eye(n) + multiplier * q.A)[0] > -1e-8


@given(rngs, st.integers(2, 4), st.integers(0, 5))
def test_several_quadrics_are_proven_only_when_the_multipliers_allow(rng, count, spare):
    quadrics, known = through_one_point(rng, n := count + spare, count)
    point = rng.standard_normal(n)
    result = rv.nearest_point(quadrics, point)
    values, gradients = map(np.array, zip(*(q(result.x) for q in quadrics), strict=True))
    multipliers = np.linalg.lstsq(gradients.T, point - result.x, rcond=None)[0]
    assert result.success
    assert_allclose(values / np.linalg.norm(gradients, axis=1), 0, atol=1e-11)
    assert_allclose(result.x + multipliers @ gradients, point, atol=1e-3)
    assert result.bound <= (known - point) @ (known - point) / 2 * (1 + 1e-9)
    hessian = np.eye(n) + sum(nu * q.A for nu, q in zip(multipliers, quadrics, strict=True))
    assert (np.linalg.eigvalsh(hessian)[0] > -1e-4) == (result.status is Status.OPTIMAL)


@pytest.mark.parametrize(
    "quadrics",
    [
        Quadratic(EYE, c=1),
        Quadratic(EYE, c=1e-20),
        Quadratic(0 * EYE, c=1),
        Quadratic(np.outer([0.3, 0.7], [0.3, 0.7]), c=1),
        [circle(0, 1), circle(0, 2)],
        [circle(0, 1), circle(2 + 1e-9, 1)],
        [line([0.3, 0.7], 2), line([0.3, 0.7], 3)],
    ],
)
def test_empty_intersection_is_infeasible(quadrics):
    assert rv.nearest_point(quadrics, [1, 1]).status is Status.INFEASIBLE


def test_emptiness_that_no_combination_shows_is_not_claimed():
    hyperbola, asymptote = Quadratic([[0, 1], [1, 0]], c=-1), line([0, 1], 0)
    assert rv.nearest_point([hyperbola, asymptote], [1, 1]).status is Status.STALLED


@pytest.mark.parametrize("length", [1e-140, 1e140])
def test_units_do_not_matter(length):
    round_one = Quadratic(2 * EYE / length**2, c=-1)
    assert_allclose(rv.nearest_point(round_one, [3 * length, 4 * length]).x / length, [0.6, 0.8])
    both = rv.nearest_point([round_one, line([1, 0], 0.6 * length)], [0, length])
    assert_allclose(both.x / length, [0.6, 0.8])


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, aslinearoperator])
@given(rngs, st.integers(2, 6), st.integers(1, 7))
def test_sphere_far_from_the_origin_keeps_its_digits(form, rng, n, digits):
    """The centre's entries are integers, so that the coefficients are exact."""
    centre = np.round(10**digits * rng.uniform(-1, 1, n))
    point = centre + rng.standard_normal(n) * rng.integers(3)
    result = rv.nearest_point(ball(centre, 1, form), point)
    least = (np.linalg.norm(point - centre) - 1) ** 2 / 2
    resolved = least == 0 or np.sqrt(least) > 1e-6 * np.linalg.norm(centre)  # By the digits of x.
    assert result.status is Status.OPTIMAL if resolved else result.success
    assert_allclose([result.fun, result.bound], least, rtol=1e-8, atol=1e-14 * 10**digits)


@pytest.mark.parametrize("far", [1e3, 1e5, 1e7])
def test_spheres_far_from_the_origin_meet_or_miss_as_they_do_near_it(far):
    centre = np.array([far, -far])
    point = centre + np.array([0.3, 9])
    result = rv.nearest_point([ball(centre, 5), ball(centre + np.array([6, 0]), 5)], point)
    assert result.status is Status.OPTIMAL
    assert_allclose(result.x - centre, [3, 4], atol=1e-7)
    apart = [ball(centre, 5), ball(centre + np.array([10, 1]), 5)]  # By a twentieth.
    assert rv.nearest_point(apart, point).status is Status.INFEASIBLE


def test_large_sparse_ellipsoid_from_its_centre():
    curvatures = np.append(np.linspace(1, 2, 19_999), 4)
    result = rv.nearest_point(Quadratic(scipy.sparse.diags(curvatures), c=-2))
    assert result.status is Status.OPTIMAL
    assert_allclose([abs(result.x[-1]), result.fun], [1, 0.5], rtol=1e-7)


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"max_evaluations": 4}, Status.EVALUATION_LIMIT),
        ({"max_iterations": 0}, Status.ITERATION_LIMIT),
        ({"time_limit": 0}, Status.TIME_LIMIT),
    ],
)
def test_limit_is_no_success_and_no_claim_of_emptiness(limit, status):
    assert rv.nearest_point([circle(0, 1), circle(1, 1)], [5, 1], **limit).status is status


@pytest.mark.parametrize(
    ("quadrics", "point", "error", "words"),
    [
        ([], None, ValueError, "must not be empty"),
        ([circle(0, 1), EYE], None, TypeError, r"quadrics\[1\] must be a Quadratic"),
        ([circle(0, 1), Quadratic(ELLIPSOID)], None, ValueError, r"quadrics\[1\] must have 2"),
        (circle(0, 1), [1, 2, 3], ValueError, "point must have 2 entries"),
        (circle(0, 1), [1, np.nan], ValueError, r"point\[1\] = nan"),
    ],
)
def test_bad_input_is_named(quadrics, point, error, words):
    with pytest.raises(error, match=words):
        rv.nearest_point(quadrics, point)
