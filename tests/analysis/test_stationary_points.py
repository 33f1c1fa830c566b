"""All stationary points on the sphere, and the threshold below which there are two."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.linalg import null_space

import ravine as rv
from problems.quadratics import FORMS, least_value, rotated, scale, seeds, symmetric, value

EXAMPLE = np.diag([100.0, -70, -15])


def summary(points):
    return [(point.kind, point.index, point.dimension) for point in points]


def diagonal_or_rotated(eigenvalues, parts, rotate):
    if rotate:
        return rv.Quadratic(*rotated(np.random.default_rng(0), np.array(eigenvalues, float), parts))
    return rv.Quadratic(np.diag(eigenvalues), parts)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_worked_example(form):
    quadratic = rv.Quadratic(form(EXAMPLE), [-50, -20, -10])
    points = rv.stationary_points(quadratic)
    kinds = [
        "global_minimum",
        "local_minimum",
        "saddle",
        "saddle",
        "local_maximum",
        "global_maximum",
    ]
    assert summary(points) == list(zip(kinds, [0, 0, 1, 1, 2, 2], [0] * 6, strict=True))
    assert_allclose(
        [[point.multiplier, point.fun, *point.x] for point in points],
        [
            [90.9190476708, -62.2260623321, 0.26189110, 0.95606647, 0.13171925],
            [47.5046519569, -24.8741492609, 0.33897236, -0.88907271, 0.30764827],
            [27.6650593576, -22.8474149627, 0.39164984, -0.47242301, 0.78957388],
            [2.8275782616, -6.4850026063, 0.48625088, -0.29774124, -0.82152921],
            [-48.6161117553, 2.4534403244, 0.97306766, -0.16861116, -0.15719288],
            [-150.3002254915, 101.2112278983, -0.99403133, -0.09078520, -0.06049599],
        ],
        atol=1e-8,
        rtol=0,
    )
    assert_allclose(rv.two_point_threshold(quadratic), [0.7157811251, 0.6759251444], atol=1e-10)


def test_worked_examples_two_point_variant():
    quadratic = rv.Quadratic(EXAMPLE, [-150, -20, -10])
    found = [[point.multiplier, point.fun] for point in rv.stationary_points(quadratic)]
    assert_allclose(found, [[100.5992231950, -113.5018145926], [-250.4003115786, 200.8131465156]])
    assert_allclose(rv.two_point_threshold(quadratic), [1.3237766175, 0.7567160336], atol=1e-10)


@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize(
    ("eigenvalues", "parts", "expected"),
    [
        (
            [-2, 2],
            [0.6, 0],
            [("global_minimum", 0, 0), ("local_minimum", 0, 0), *[("global_maximum", 1, 0)] * 2],
        ),
        ([-2, -2, 1], [0, 0, 0], [("global_minimum", 0, 1), *[("global_maximum", 2, 0)] * 2]),
        ([3, 3, 3], [0, 0, 0], [("global_minimum", 0, 2)]),
        ([3, 3, 3], [1, 2, 0], [("global_minimum", 0, 0), ("global_maximum", 2, 0)]),
        ([5], [0], [("global_minimum", 0, 0)] * 2),
        ([5], [1], [("global_minimum", 0, 0), ("global_maximum", 0, 0)]),
        # A double root is an inflection along the circle.
        (
            [-1, 1],
            [0.5**0.5] * 2,
            [("global_minimum", 0, 0), ("saddle", 0, 0), ("global_maximum", 1, 0)],
        ),
        # The two points that an eigenvector fills up have met.
        ([-2, 2], [4, 0], [("global_minimum", 0, 0), ("global_maximum", 0, 0)]),
        (
            [-1, 0, 0, 2],
            [0.6, 0, 0, 0.1],
            [
                ("global_minimum", 0, 0),
                ("local_minimum", 0, 0),
                ("saddle", 1, 1),
                ("local_maximum", 3, 0),
                ("global_maximum", 3, 0),
            ],
        ),
    ],
)
def test_degenerate_cases(eigenvalues, parts, expected, rotate):
    assert (
        summary(rv.stationary_points(diagonal_or_rotated(eigenvalues, parts, rotate))) == expected
    )


@pytest.mark.parametrize("part", [1e-6, 1e-12, 1e-14, 1e-17, 1e-200])
def test_roots_within_rounding_of_a_pole_keep_their_digits(part):
    points = rv.stationary_points(rv.Quadratic(np.diag([-3.0, 1, 5]), [part, 2, 4]))
    assert_allclose(
        [abs(point.x) for point in points[:2]], [[0.5**0.5, 0.5, 0.5]] * 2, 10 * part + 1e-14
    )
    assert points[0].x[0] * points[1].x[0] < 0


@settings(max_examples=200)
@given(seeds, st.integers(1, 9), st.booleans(), st.sampled_from([1e-100, 1, 1e100]))
def test_residuals_indices_and_euler_characteristic(seed, n, repeated, factor):
    rng = np.random.default_rng(seed)
    eigenvalues = rng.integers(-3, 4, n) * 1.0 if repeated else rng.standard_normal(n)
    parts = rng.standard_normal(n) * rng.choice([0.01, 0.3, 2]) * (rng.random(n) < 0.8)
    A, b = rotated(rng, factor * eigenvalues, factor * parts)
    radius = rng.choice([1, 3])
    points = rv.stationary_points(rv.Quadratic(A, b), radius=radius)
    size = scale(A, b, radius)
    for point in points:
        assert norm(A @ point.x + b + point.multiplier * point.x) <= 1e-13 * size
        assert_allclose(norm(point.x), radius)
        assert_allclose(point.fun, value(A, b, point.x), atol=1e-13 * size)
        tangents = null_space(point.x[None])
        curvatures = np.linalg.eigvalsh(tangents.T @ A @ tangents) + point.multiplier
        assert point.index == np.sum(curvatures < -1e-11 * size)
        assert point.dimension == np.sum(abs(curvatures) <= 1e-11 * size)
    # A sphere of dimension d counts with its own characteristic, 1 + (−1)^d.
    count = sum((-1) ** p.index * (1 + (-1) ** p.dimension if p.dimension else 1) for p in points)
    assert count == 1 + (-1) ** (n - 1)
    assert [point.fun for point in points] == sorted(point.fun for point in points)
    assert_allclose(
        points[0].fun, least_value(A / factor, b / factor, radius) * factor, atol=1e-12 * size
    )


@given(seeds, st.integers(2, 30), st.booleans())
def test_number_of_points_changes_at_the_threshold(seed, n, orthogonal):
    rng = np.random.default_rng(seed)
    parts = rng.standard_normal(n) * (rng.random(n) < (0.7 if orthogonal else 1))
    assume(parts.any())
    A, b = rotated(rng, rng.standard_normal(n), parts)
    exact, sufficient = rv.two_point_threshold(rv.Quadratic(A, b), radius=2)
    below, above = (
        rv.stationary_points(rv.Quadratic(exact * f * A, b), radius=2) for f in (1 - 1e-6, 1 + 1e-6)
    )
    assert len(below) == 2 < len(above)
    assert 0 <= sufficient <= exact


def test_threshold_without_b_or_without_gaps():
    assert rv.two_point_threshold(rv.Quadratic(EXAMPLE)) == (0, 0)
    assert rv.two_point_threshold(rv.Quadratic(np.eye(3), [1, 0, 0])) == (np.inf, np.inf)


def test_many_points_print_as_a_short_table():
    rng = np.random.default_rng(1)
    A, b = symmetric(rng, 300), 1e-6 * rng.standard_normal(300)
    points = rv.stationary_points(rv.Quadratic(A, b))
    X, mu = (
        np.array([point.x for point in points]),
        np.array([point.multiplier for point in points]),
    )
    assert len(points) == 600
    assert abs(X @ A + b + mu[:, None] * X).max() < 1e-13
    lines = str(points).splitlines()
    assert len(lines) == 22
    assert lines[-1].split()[:2] == ["599", "global_maximum"]


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="radius must be positive"):
        rv.stationary_points(rv.Quadratic(EXAMPLE), radius=-1)
    with pytest.raises(TypeError, match="must be a Quadratic"):
        rv.two_point_threshold(EXAMPLE)
    with pytest.raises(ValueError, match="not finite"):
        rv.stationary_points(rv.Quadratic([[np.nan]], check=False))
