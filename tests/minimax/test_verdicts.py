"""Problems on which rounding could earn a false status."""

import itertools

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose

import ravine as rv
from problems.pieces import ball_around, convex_pieces
from problems.planted.of_pieces import Quadratics, thin_ellipsoids
from ravine import MaxOfQuadratics, Quadratic, Status


def seeded(count, *choices):
    for seed, *chosen in itertools.product(range(count), *choices):
        yield np.random.default_rng(seed), *chosen


def least_squares(X, y):
    return MaxOfQuadratics([X.T @ X], [-X.T @ y], [y @ y / 2])


@pytest.mark.parametrize(("method", "count"), [("auto", 100), ("constant_step", 10)])
def test_far_start_finds_the_minimum(method, count):
    """max{1 + ½(aᵀu)², vᵀu + ½uᵀHu} is least on a line, along which the rounding grows."""
    for rng, n, far in seeded(count, [2, 3, 6], [1e4, 1e8, 1e12]):
        a, v, z, away = rng.standard_normal((4, n))
        H = rng.standard_normal((n, n))
        plain = Quadratics(np.array([np.outer(a, a), H + H.T]), np.array([0 * v, v]), np.eye(2)[0])
        pieces = plain.disguised(np.eye(n), z)
        f = MaxOfQuadratics(pieces.A, pieces.b, pieces.c)
        result = rv.minimize(f, z + far * away, method=method)
        assert result.status is Status.OPTIMAL
        assert_allclose([result.fun, result.bound, f(result.x)[0]], 1, rtol=2e-8)


@pytest.mark.parametrize("method", ["auto", "constant_step"])
@pytest.mark.parametrize("shift", [1e7, 1e8, 1e9, 1e11])
def test_ball_that_rounding_hides_is_no_success(method, shift):
    for rng, shape in seeded(10, [(20, 3), (5, 2), (100, 8)]):
        f = ball_around(rng.standard_normal(shape) + shift)
        result = rv.minimize(f, method=method)
        assert result.status is Status.STALLED
        assert "Rounding hides" in result.message
        assert "Centre the data" in result.message
        assert not rv.certify(f, result.x).optimal


@pytest.mark.parametrize("shift", [1e4, 1e5])
def test_ball_that_rounding_blurs_says_so(shift):
    for rng, shape in seeded(10, [(20, 3), (100, 8)]):
        points = rng.standard_normal(shape)
        f = ball_around(points + shift)
        result = rv.minimize(f)
        assert result.status is Status.CONVERGED
        assert "rounding" in result.message
        assert_allclose(result.fun, rv.minimize(ball_around(points)).fun, rtol=1e-4)
        assert rv.certify(f, result.x, tol=1e-3).optimal


@pytest.mark.parametrize("method", ["auto", "constant_step"])
def test_wide_least_squares_reaches_zero(method):
    for rng, shape in seeded(15, [(10, 25), (2, 3), (40, 100)]):
        X, y = rng.standard_normal(shape), rng.standard_normal(shape[0])
        result = rv.minimize(least_squares(X, y), method=method)
        assert result.status is Status.OPTIMAL
        assert norm(X @ result.x - y) <= 1e-6 * norm(y)


@pytest.mark.parametrize("spread", [1e4, 1e8, 1e16])
def test_units_of_the_variables_change_no_value(spread):
    for rng, (n, m) in seeded(15, [(2, 3), (6, 4)]):
        A, b, c = convex_pieces(rng, n, m)
        d = np.geomspace(1 / spread, spread, n)
        result = rv.minimize(MaxOfQuadratics(A * np.outer(d, d), b * d, c), 1 / d)
        assert result.status is Status.OPTIMAL
        assert_allclose(result.fun, rv.minimize(MaxOfQuadratics(A, b, c)).fun, rtol=2e-8)


def test_repeated_column_changes_no_fit():
    for rng, rows in seeded(30, [20, 60, 600]):
        heights = 68 + 3 * rng.standard_normal(rows)
        X, y = np.c_[np.ones(rows), heights, 2.54 * heights], heights + rng.standard_normal(rows)
        result = rv.minimize(least_squares(X, y))
        assert result.status is Status.OPTIMAL
        assert_allclose(result.fun, np.linalg.lstsq(X[:, :2], y, rcond=None)[1] / 2, rtol=1e-7)


def test_least_squares_whose_curvature_is_lost_to_rounding_is_not_unbounded():
    for rng, least in seeded(30, [1e-7, 1e-8, 1e-9, 1e-12]):
        U, _, V = np.linalg.svd(rng.standard_normal((20, 6)), full_matrices=False)
        X, y = U * np.geomspace(1, least, 6) @ V, rng.standard_normal(20)
        result = rv.minimize(least_squares(X, y))
        assert result.status is not Status.UNBOUNDED


def test_certificate_of_a_point_whose_value_is_rounding_is_refused():
    for (rng,) in seeded(30):
        a = rng.standard_normal(2)
        f = MaxOfQuadratics([np.outer(a, a)], [[0, 0]], [1])
        along = np.array([a[1], -a[0]])
        assert rv.certify(f, along).optimal
        assert not rv.certify(f, 1e9 * along + 1e3 * a / norm(a)).optimal
        assert not rv.certify(f, 1e9 * along).optimal


def test_minimum_whose_place_overflows_is_no_success():
    result = rv.minimize(MaxOfQuadratics([[[1e-313]]], [[1e-4]]))
    assert not result.success


@pytest.mark.parametrize("condition", [1e6, 1e8, 1e10])
def test_thin_ellipsoids_through_one_point_meet(condition):
    for rng, (n, m) in seeded(20, [(2, 2), (4, 2), (4, 3), (9, 2)]):
        quadrics, _ = thin_ellipsoids(rng, n, m, condition)
        result = rv.nearest_point(map(Quadratic, quadrics.A, quadrics.b, quadrics.c))
        assert result.success
        assert (abs(quadrics.values(result.x)) <= 256 * quadrics.rounding(result.x)).all()


@pytest.mark.parametrize(
    "units", [(1, 1, 1), (1e-9, 1e-9, 1e-9), (1e12, 1e12, 1e12), (1e-4, 1, 1e4)]
)
def test_emptiness_is_shown_in_any_units(units):
    def sphere(centre, radius):
        return 2 * np.eye(3), -2 * centre, centre @ centre - radius**2

    for (rng,) in seeded(8):
        p, v, point = rng.standard_normal((3, 3))
        for quadrics in (
            [sphere(p, norm(v) / 3), sphere(p + v, norm(v) / 2)],
            [sphere(p, 3 * norm(v)), sphere(p + v, norm(v))],
            [sphere(p, 1), sphere(p, 2)],
            [sphere(p, 1), (np.zeros((3, 3)), v, -v @ p - 1.1 * norm(v))],
            [(np.zeros((3, 3)), v, 1), (np.zeros((3, 3)), 3 * v, 2)],
            [(np.outer(v, v), v, 1)],
        ):
            given = [Quadratic(A / np.outer(units, units), b / units, c) for A, b, c in quadrics]
            assert rv.nearest_point(given, point * units).status is Status.INFEASIBLE


@pytest.mark.parametrize("curvature", [1e-10, 1e-17, 1e-30])
def test_slight_curvature_in_a_variable_of_its_own_is_not_taken_for_none(curvature):
    hyperboloid = Quadratic(np.diag([1, 1, -curvature]), c=1)
    result = rv.nearest_point([hyperboloid, Quadratic(np.zeros((3, 3)), [1, 0, 0])])
    assert result.status is not Status.INFEASIBLE
    if result.success or curvature == 1e-10:
        assert_allclose(result.fun, 1 / curvature)
