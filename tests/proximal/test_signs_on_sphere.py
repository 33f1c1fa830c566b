"""The proximal method on the sphere."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds

import ravine as rv
from problems.composite import one_norm, spiked_covariance, thresholded_power_method
from ravine import Status

C = spiked_covariance(np.random.default_rng(0), 150, 300, 1.5)
VARIANCE, START = rv.Quadratic(-C), np.ones(300)


@pytest.mark.parametrize("smooth", [VARIANCE, rv.Smooth(VARIANCE)], ids=repr)
@pytest.mark.parametrize(("weight", "least"), [(0.1, -np.inf), (0, 0), (0.05, 0)])
def test_a_component_takes_half_the_power_methods_products_and_has_its_zeros(smooth, weight, least):
    expected, products = thresholded_power_method(C, START, weight, least)
    result = rv.minimize_on_sphere(smooth + weight * one_norm(300), START, bounds=(least, None))
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert_allclose(result.x, expected, atol=1e-6)
    assert_array_equal(result.x == 0, expected == 0)
    assert 10 < np.count_nonzero(result.x) < 250
    assert result.nfev <= products / 2


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(1, 3), st.sampled_from([0.01, 1, 50]))
def test_a_linear_function_with_kinks_has_the_minimum_of_the_closed_form(seed, count, size, radius):
    rng, n = np.random.default_rng(seed), count * size
    pull, signed = rng.standard_normal(n), rng.random(n) < 0.5
    pull[0] = 2
    shrunk = np.maximum(pull - pull.clip(-0.2, 0.2), np.where(signed, 0, -np.inf))
    lengths = np.linalg.norm(shrunk.reshape(count, size), axis=1).repeat(size)
    shrunk *= 1 - 0.5 / np.maximum(lengths, 0.5)
    kinks = 0.2 * one_norm(n) + 0.5 * rv.SumOfNorms(np.eye(n), 0, groups=size)
    result = rv.minimize_on_sphere(
        rv.Quadratic(None, -pull) + kinks,
        np.ones(n) * np.sign(pull),
        radius=radius,
        bounds=Bounds(np.where(signed, 0, -np.inf)),
    )
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    assert_allclose(result.x / radius, shrunk / np.linalg.norm(shrunk), atol=1e-6)
    assert_array_equal(result.x == 0, shrunk == 0)
    assert result.multiplier == pytest.approx(np.linalg.norm(shrunk) / radius)


def test_a_heavy_weight_leaves_one_coordinate():
    result = rv.minimize_on_sphere(VARIANCE + 1e3 * one_norm(300), np.linspace(1, 2, 300))
    assert result.success
    assert sorted(result.x) == [0] * 299 + [1]


@pytest.mark.parametrize("x0", [None, -START, START])
def test_a_quadratic_with_signs_needs_no_feasible_start(x0):
    result = rv.minimize_on_sphere(rv.Quadratic(C), x0, bounds=(0, None), maximize=True)
    assert (result.status, result.method) == (Status.CONVERGED, "proximal")
    image = (C @ result.x).clip(0)
    assert_allclose(result.x, image / np.linalg.norm(image), atol=1e-7)


def test_a_callable_is_called_only_on_the_sphere_and_with_its_signs():
    def fun(X):
        assert X.max() <= 0
        assert np.linalg.norm(X) == pytest.approx(3)
        return (X * [[1, 2], [-1, 2]]).sum(), np.array([[1, 2], [-1, 2]])

    result = rv.minimize_on_sphere(fun, -np.ones((2, 2)), radius=3, bounds=(None, 0))
    assert_allclose(result.x, [[-1, -2], [0, -2]], atol=1e-7)


def test_a_start_on_a_saddle_is_left():
    result = rv.minimize_on_sphere(rv.Quadratic(np.diag([2, 1, 3])), [1, 0, 0], bounds=(0, None))
    assert result.success
    assert_allclose(result.x, [0, 1, 0], atol=1e-7)


def test_single_precision_sets_the_tolerance():
    def single(x):
        image = C.astype(np.float32) @ x.astype(np.float32)
        return np.float32(-image @ x / 2), -image

    result = rv.minimize_on_sphere(rv.Smooth(single) + 0.1 * one_norm(300), START)
    assert result.success
    assert "single precision" in result.message
    assert_allclose(result.x, thresholded_power_method(C, START, 0.1)[0], atol=1e-3)


def test_a_wrong_gradient_is_no_success():
    wrong = rv.Smooth(lambda x: (VARIANCE(x)[0], 1.5 * VARIANCE(x)[1]))
    result = rv.minimize_on_sphere(wrong + 0.1 * one_norm(300), START)
    assert result.status is Status.STALLED
    assert "check_gradient" in result.message


SMALL = rv.Quadratic(-C[:4, :4])


@pytest.mark.parametrize(
    ("kinks", "options", "words"),
    [
        (rv.PiecewiseLinear(np.eye(4), 0.1), {}, "not at 0"),
        (rv.PiecewiseLinear(C[:2, :4], 0), {}, "single variables"),
        (one_norm(4), {"metric": np.diag([1, 2, 3, 4])}, "metric"),
        (one_norm(4), {"orthogonal_to": np.ones(4)}, "orthogonal_to"),
    ],
)
def test_other_kinks_stay_with_the_r_algorithm_which_takes_no_signs(kinks, options, words):
    objective = rv.Smooth(SMALL) + 0.1 * kinks
    result = rv.minimize_on_sphere(objective, [1, 2, 3, 4], **options)
    assert (result.status, result.method) == (Status.CONVERGED, "ralg")
    with pytest.raises(ValueError, match=words):
        rv.minimize_on_sphere(objective, [1, 2, 3, 4], bounds=(0, None), **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": (0, 1)}, "must be signs"),
        ({"bounds": (0, 0)}, "fix x at 0"),
        ({"bounds": (0, np.nan)}, "bounds"),
        ({"bounds": (0, None), "method": "cg"}, "takes no bounds"),
        ({"bounds": (0, None), "x0": np.zeros(4)}, "must not be zero"),
        ({"bounds": (0, None), "x0": np.ones(4) + 1j}, "real"),
    ],
)
def test_bad_signs_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        rv.minimize_on_sphere(SMALL, **options)


def test_bounds_without_a_limit_and_a_smooth_alone_change_no_method():
    assert rv.minimize_on_sphere(SMALL, bounds=(None, None)).status is Status.OPTIMAL
    assert rv.minimize_on_sphere(rv.Smooth(SMALL) + SMALL, np.ones(4)).method == "lbfgs"
