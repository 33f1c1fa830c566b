"""What the proximal method claims where scales, kinks, domains or wrong gradients could fool it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ravine as rv
from problems.composite import LOSSES, Planted, features, logistic, one_norm
from ravine import Status

problems = st.builds(
    lambda seed, n, loss: Planted.draw(np.random.default_rng(seed), n, loss),
    st.integers(0, 2**32),
    st.integers(1, 12),
    st.sampled_from(list(LOSSES)),
)


def is_least(problem, u, tol=1e-8):
    return problem.gap(u) <= tol * (1 + problem.weights @ abs(problem.best))


@given(problems, st.integers(0, 12), st.integers(-100, 100), st.sampled_from([0, 1e6, -1e15]))
def test_units_factors_and_constants_change_no_answer(problem, digits, power, constant):
    units = 10.0 ** (digits * np.cos(np.arange(len(problem.best))))
    result, u = problem.solve(units=units, factor=10.0**power, constant=constant)
    assert result.success
    assert is_least(problem, u)


@given(problems, st.sampled_from([0, 1e9]))
def test_a_steep_start_excuses_nothing(problem, constant):
    result, u = problem.solve(50 if problem.loss == "exponential" else 1e10, constant=constant)
    assert result.success
    assert is_least(problem, u)


def test_a_heavy_penalty_hides_no_slope():
    solved = 0
    for seed in range(60):
        problem = Planted.draw(np.random.default_rng(seed), 2 + seed % 5)
        problem.A[0] *= 10.0 ** (2 + seed % 7)
        result, u = problem.solve(start=seed % 2, max_evaluations=2000)
        assert not result.success or is_least(problem, u), seed
        solved += result.success
    assert solved > 40


@pytest.mark.parametrize("power", [2, 4])
def test_a_pinned_variable_goes_below_the_rounding_of_its_start(power):
    def pinned(x):
        value = (1e15 * x[0]) ** power + (x[1] - 1) ** 2 + 1
        return value, [1e15 * power * (1e15 * x[0]) ** (power - 1), 2 * (x[1] - 1)]

    result = rv.minimize(rv.Smooth(pinned), [0.7, 0])
    assert result.success
    assert result.fun == pytest.approx(1, rel=1e-8)


@given(problems)
def test_a_start_at_the_minimum_is_a_success(problem):
    result, u = problem.solve(start=problem.best)
    assert result.success
    assert is_least(problem, u)


def test_a_gradient_that_is_only_rounding_at_the_origin_is_a_success():
    data = np.array([0.1, 0.2, -0.3])
    result = rv.minimize(rv.Smooth(lambda x: (((x - data) ** 2).sum(), [2 * (x - data).sum()])), 0)
    assert result.success
    assert abs(result.x[0]) < 1e-15


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-7])
def test_a_fit_that_is_exact_or_nearly_so_is_a_success(noise):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((50, 20))
    fit = rv.LeastSquares(A, b := A.sum(axis=1) + noise * rng.standard_normal(50))
    result = rv.minimize(rv.Smooth(fit), np.zeros(20))
    assert result.success
    assert_allclose(result.x, np.linalg.lstsq(A, b, rcond=None)[0], atol=1e-12)


LOSS = logistic(*features(np.random.default_rng(0), 100, 10))


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: ((np.cosh(x) - 1).sum(), np.sinh(x)),
        lambda x: ((np.exp(x) - x - 1).sum(), np.exp(x) - 1),
        lambda x: (np.cosh(x).sum() + 1e7 - 1e7, np.sinh(x)),
        lambda x: (np.cosh(x).sum() + 1e-9 * np.sin(1e12 * x.sum()), np.sinh(x)),
    ],
)
def test_rounding_that_the_value_does_not_show_is_no_obstacle(fun):
    result = rv.minimize(rv.Smooth(fun), [1, 2, 0.3])
    assert result.success
    assert_allclose(result.x, 0, atol=1e-7)


def test_a_logistic_fit_to_separable_data_diverges():
    separable = logistic(*features(np.random.default_rng(0), 20, 40))
    assert rv.minimize(rv.Smooth(separable), np.zeros(40)).status is Status.DIVERGED


FAULTS = {
    "doubled": lambda x: (LOSS(x)[0], 2 * LOSS(x)[1]),
    "negated": lambda x: (LOSS(x)[0], -LOSS(x)[1]),
    "shifted": lambda x: (LOSS(x)[0], LOSS(x)[1] + 1e-3),
    "one entry missing": lambda x: (LOSS(x)[0], LOSS(x)[1] * (np.arange(10) > 0)),
    "zero": lambda x: (LOSS(x)[0], 0 * x),
    "a kink": lambda x: (LOSS(x)[0] + abs(x.sum() - 1), LOSS(x)[1] + np.sign(x.sum() - 1)),
    "kinks at 0": lambda x: (LOSS(x)[0] + 0.05 * abs(x).sum(), LOSS(x)[1] + 0.05 * np.sign(x)),
    "a maximum": lambda x: (LOSS(x)[0] + x.max(), LOSS(x)[1] + np.eye(10)[x.argmax()]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_gradient_or_a_kink_ends_without_success_and_says_so(fault):
    ridge = rv.Quadratic(0.1 * np.eye(10))
    result = rv.minimize(rv.Smooth(FAULTS[fault]) + ridge + 0.01 * one_norm(10))
    assert result.status is Status.STALLED
    assert "kink" in result.message
    assert "check_gradient" in result.message
    assert result.nfev < 10_000


def test_a_sharp_bend_is_no_kink():
    def sharp(x):
        return (root := np.hypot(x - 1, 1e-7)).sum() + x @ x / 10, (x - 1) / root + x / 5

    result = rv.minimize(rv.Smooth(sharp), np.zeros(3))
    assert result.success
    assert_allclose(result.x, 1, atol=1e-7)


@pytest.mark.parametrize("bounds", [None, (0, None), (None, 0)])
def test_a_start_at_a_maximum_is_left(bounds):
    wells = rv.Smooth(lambda x: (((x * x - 1) ** 2).sum(), 4 * x * (x * x - 1)))
    result = rv.minimize(wells, np.zeros(4), bounds=bounds)
    assert result.success
    assert_allclose(abs(result.x), 1)


UNBOUNDED = {
    "linear": lambda x: (-3 * x.sum(), np.full(2, -3.0)),
    "a valley": lambda x: (x[1] ** 2 - 3 * x[0], np.array([-3, 2 * x[1]])),
    "concave": lambda x: (-(x @ x), -2 * x),
}


@pytest.mark.parametrize("fun", UNBOUNDED.values(), ids=UNBOUNDED)
def test_an_unbounded_problem_has_its_ray(fun):
    objective = rv.Smooth(fun) + one_norm(2)
    result = rv.minimize(objective, [1, 2])
    assert result.status is Status.UNBOUNDED
    assert result.fun == objective(result.x)[0]
    assert objective(result.x + 1e9 * result.ray)[0] < -1e8


@pytest.mark.parametrize("steepness", [1, 1e4])
def test_rounding_far_out_along_a_valley_is_no_success(steepness):
    H = steepness * np.array([[1, -1], [-1, 1]])
    result = rv.minimize(rv.Smooth(lambda x: (x @ H @ x / 2 - x.sum(), H @ x - 1)), [1, 0.3])
    assert result.status in (Status.UNBOUNDED, Status.DIVERGED, Status.STALLED)


def test_a_slow_fall_without_end_diverges_and_an_infinite_value_is_unbounded():
    slow = rv.Smooth(lambda x: (-np.log(x).sum(), -1 / x))
    assert rv.minimize(slow, [1], bounds=(1, None)).status is Status.DIVERGED
    pit = rv.Smooth(lambda x: (-np.inf, None) if x[0] > 2 else (-x[0], [-1]))
    result = rv.minimize(pit, [0])
    assert (result.status, result.fun) == (Status.UNBOUNDED, -np.inf)


@pytest.mark.parametrize("outside", [(np.inf, None), (np.nan, np.full(3, np.nan))])
def test_steps_that_leave_the_domain_are_shortened(outside):
    costs = np.array([1e-2, 1, 1e3])
    barrier = rv.Smooth(
        lambda x: (costs @ x - np.log(x).sum(), costs - 1 / x) if x.min() > 0 else outside
    )
    result = rv.minimize(barrier + one_norm(3), np.ones(3))
    assert result.success
    assert_allclose(result.x, 1 / (costs + 1), rtol=1e-6)
    assert rv.minimize(barrier, -np.ones(3)).status is Status.NOT_FINITE


@pytest.mark.parametrize("x0", [[0, 0.5], [3, 4]])
def test_a_minimum_on_the_edge_of_the_domain_needs_outside(x0):
    def linear(outside):
        return rv.Smooth(lambda x: outside(x) if x @ x > 1 else (2 * x[0], [2, 0])) + one_norm(2)

    assert rv.minimize(linear(lambda x: (np.inf, None)), x0).status is Status.NOT_FINITE
    result = rv.minimize(linear(lambda x: rv.Outside(x @ x - 1, 2 * x)), x0, convex=True)
    assert result.success
    assert result.fun == pytest.approx(-1, abs=1e-6)


@given(problems)
def test_single_precision_sets_the_tolerance(problem):
    def single(u):
        value, gradient = problem.smooth(u.astype(np.float32))
        with np.errstate(over="ignore"):
            return np.float32(value), gradient.astype(np.float32)

    result, u = problem.solve(smooth=single, constant=1.0)
    assert result.success
    assert "single precision" in result.message
    assert is_least(problem, u, 1e-5)
