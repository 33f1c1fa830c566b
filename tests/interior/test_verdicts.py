"""What the interior-point method claims, at the edges of what can be claimed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import ravine as rv
from ravine import Status

RNG = np.random.default_rng(0)
A, B = RNG.standard_normal((40, 5)), RNG.standard_normal(40)
FIT = rv.ResidualNorm(A, B, 1)


def run(objective, **options):
    return rv.minimize(objective, method="interior_point", **options)


@pytest.mark.parametrize(
    "objective",
    [
        rv.ResidualNorm(A, A @ np.arange(5), 1),
        rv.ResidualNorm(A, np.zeros(40), np.inf),
        rv.LeastSquares(A.T, np.ones(5)),
        rv.Quadratic(A @ A.T, -A @ np.ones(5), 2.5),
        0 * FIT,
    ],
    ids=repr,
)
def test_a_minimum_of_zero_is_proven_to_rounding(objective):
    result = run(objective)
    assert result.status is Status.OPTIMAL
    assert abs(result.fun) < 1e-11


def test_repeated_constraints_without_an_interior():
    rows = np.array([[1, 1, 0, 0, 0], [-2, -2, 0, 0, 0], [1, 1, 0, 0, 0]])
    bounds = Bounds([-np.inf] * 4 + [0.5], [np.inf] * 4 + [0.5])
    twice = [LinearConstraint(rows, ub=[1, -2, 1]), *2 * [LinearConstraint([0, 0, 1, 1, 0], 0, 0)]]
    result = run(FIT, bounds=bounds, constraints=twice)
    free = np.c_[A[:, 0] - A[:, 1], A[:, 2] - A[:, 3]]
    assert result.status is Status.OPTIMAL
    assert result.fun == pytest.approx(run(rv.ResidualNorm(free, B - A[:, 1] - A[:, 4] / 2, 1)).fun)
    assert result.x[4] == 0.5


def test_a_value_that_rounding_hides_is_no_success():
    for shift in [1e7, 1e8, 1e9]:
        points = A[:20, :3] + shift
        balls = rv.MaxOfQuadratics([np.eye(3)] * 20, -points, (points**2).sum(axis=1) / 2)
        assert not run(balls).success


def test_a_fall_along_a_parabola_is_neither_a_ray_nor_a_minimum():
    result = run(rv.Quadratic(None, [1, 0]), constraints=rv.Quadratic(np.diag([2, 0]), [0, -1]))
    assert (result.status, result.bound) == (Status.STALLED, -np.inf)


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_extreme_units(scale):
    for objective in [rv.ResidualNorm(scale * A, B, 1), rv.ResidualNorm(A, scale * B, 1) / scale]:
        result = run(objective)
        assert result.status is Status.OPTIMAL
        assert result.fun == pytest.approx(run(FIT).fun)


SADDLE = rv.Quadratic(np.diag([1, 1, 1, 1, -1e-30]))
CALLABLE = NonlinearConstraint(np.sum, 0, 1, jac=np.ones_like)


@pytest.mark.parametrize(
    ("objective", "options", "words"),
    [
        (FIT + SADDLE, {}, r"terms\[1\] of the objective is not convex.*'ralg'"),
        (rv.MaxOfQuadratics([None, SADDLE.A], A[:2]), {}, "piece 1 of the objective is not convex"),
        (
            FIT,
            {"constraints": [rv.Quadratic(np.eye(5)), SADDLE]},
            r"constraints\[1\] is not convex",
        ),
        (FIT, {"maximize": True}, "the objective is not concave"),
        (FIT, {"constraints": CALLABLE}, r"constraints\[0\] is a callable.*'bundle'"),
        (FIT, {"keep_state": True}, "takes no keep_state"),
        (lambda x: FIT(x), {"x0": np.zeros(5)}, "does not fit.*'ralg'"),
    ],
)
def test_what_does_not_fit_is_refused(objective, options, words):
    with pytest.raises(ValueError, match=words):
        run(objective, **options)


@pytest.mark.parametrize(
    ("objective", "options"),
    [
        (FIT, {}),
        (rv.ResidualNorm(A, B, np.inf), {"bounds": (0, None)}),
        (rv.LeastSquares(A, B) + rv.PiecewiseLinear(np.eye(5), 0), {}),
        (rv.LeastSquares(A, B), {"constraints": rv.Quadratic(np.eye(5), None, -1e-3)}),
        (rv.Quadratic(A.T @ A), {"constraints": LinearConstraint(np.ones(5), 1, 1)}),
        (rv.MaxOfQuadratics([np.eye(5)] * 40, A, B), {"bounds": (0.1, 1)}),
    ],
)
def test_certify_tells_a_minimum_from_other_points(objective, options):
    best = run(objective, **options)
    assert rv.certify(objective, best.x, **options)
    worse = run(objective + rv.LeastSquares(10 * np.eye(5), np.arange(5)), **options).x
    verdict = rv.certify(objective, worse, **options)
    assert (verdict.optimal, verdict.feasible, verdict.stationary) == (False, True, False)
    assert_allclose(verdict.gap, objective(worse)[0] - best.fun, rtol=1e-6)
    if options:
        outside = rv.certify(objective, best.x - 5, **options)
        assert (outside.optimal, outside.feasible, outside.gap) == (False, False, np.inf)


def test_certify_finds_no_minimum_of_an_unbounded_problem():
    verdict = rv.certify(rv.Quadratic(None, [1, -1]), [0, 0], bounds=(0, None))
    assert (verdict.optimal, verdict.bound) == (False, -np.inf)
