"""Functions on the sphere that are no quadratics, and those that misbehave."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod

import ravine as rv

NAMES = [
    "auto",
    "projection",
    "tangent_projection",
    "geodesic",
    "heavy_ball",
    "cg",
    "lbfgs",
    "newton",
    "penalty",
]
every_method = pytest.mark.parametrize("method", NAMES)
WEIGHTS = np.array([1.0, 2, 3])


def diagonal(x, weights=WEIGHTS):
    return 0.5 * weights @ x**2, weights * x


@pytest.mark.parametrize("method", ["auto", "newton"])
@pytest.mark.parametrize("x0", [[0, 0, 1], [0, 1, 0], [0, 1, 1]])
@pytest.mark.parametrize("hessp", [None, lambda x, v: WEIGHTS * v])
def test_start_at_or_above_a_maximum_or_saddle(method, x0, hessp):
    result = rv.minimize_on_sphere(diagonal, x0, method=method, hessp=hessp)
    assert result.success
    assert_allclose(result.fun, 0.5)


def test_one_weak_direction_of_descent_among_many():
    weights = np.r_[0.999, 1, np.linspace(1.001, 100, 498)]
    result = rv.minimize_on_sphere(diagonal, np.eye(500)[1], args=(weights,))
    assert_allclose(result.fun, 0.4995, rtol=1e-9)


@pytest.mark.parametrize("x0", [[0, 1, 0], [1, 1, 1]])
def test_inflection_is_no_minimum(x0):
    result = rv.minimize_on_sphere(lambda x: (x[0] ** 3, [3 * x[0] ** 2, 0, 0]), x0)
    assert_allclose(result.fun, -1)


def test_constant_function_is_solved_where_it_starts():
    result = rv.minimize_on_sphere(lambda x: (4, 0 * x), [3, 4])
    assert (result.success, result.fun) == (True, 4)
    assert_allclose(result.x, [0.6, 0.8])


@every_method
def test_rosenbrock_meets_the_second_order_conditions(method):
    result = rv.minimize_on_sphere(rosen, np.ones(6), jac=rosen_der, radius=2, method=method)
    x, mu = result.x, result.multiplier
    assert result.success
    assert norm(rosen_der(x) + mu * x) < 1e-6 * norm(rosen_der(x))
    tangents = np.linalg.svd(x[None])[2][1:]
    assert np.linalg.eigvalsh(tangents @ rosen_hess(x) @ tangents.T).min() + mu > 0


@pytest.mark.parametrize("hessp", [None, rosen_hess_prod])
def test_newton_needs_few_steps(hessp):
    result = rv.minimize_on_sphere(
        rosen, np.ones(6), jac=rosen_der, hessp=hessp, radius=2, method="newton", tol=1e-12
    )
    assert result.success
    assert result.nit <= 10


@every_method
def test_a_steep_start_does_not_loosen_the_test(method):
    def fun(x):
        wall = np.exp(60 * (x[2] - 0.5))
        return diagonal(x)[0] + wall, diagonal(x)[1] + [0, 0, 60 * wall]

    result = rv.minimize_on_sphere(fun, [0.1, 0.2, 1], method=method)
    if result.success:
        assert result.fun == pytest.approx(0.5)
    else:
        assert method in ("heavy_ball", "penalty")
        assert result.status in (rv.Status.STALLED, rv.Status.ITERATION_LIMIT)
        assert result.fun < 1.5  # It starts at 1e12.


@every_method
def test_maximize_with_args_and_jac(method):
    result = rv.minimize_on_sphere(
        lambda x, w: diagonal(x, w)[0],
        [1, 1, 1],
        jac=lambda x, w: w * x,
        args=(2 * WEIGHTS,),
        maximize=True,
        method=method,
        radius=2,
    )
    assert_allclose([result.fun, result.multiplier, result.bound], [12, -6, np.inf])


@every_method
def test_outside_its_domain_the_search_backs_off(method):
    def fun(x):
        return (-WEIGHTS @ np.log(x), -WEIGHTS / x) if (x > 0).all() else (np.inf, x)

    result = rv.minimize_on_sphere(fun, [1, 0.01, 0.1], method=method)
    assert_allclose(result.x, np.sqrt(WEIGHTS / 6), atol=1e-5)


@every_method
@pytest.mark.parametrize("good_calls", [0, 4])
def test_nan_midway_gives_the_best_finite_point(method, good_calls):
    calls = []

    def fun(x):
        calls.append(x)
        return diagonal(x) if len(calls) <= good_calls else (np.nan, x * np.nan)

    result = rv.minimize_on_sphere(fun, [1, 2, 3], method=method)
    assert result.status is rv.Status.NOT_FINITE
    assert_allclose(norm(result.x), 1)
    assert_allclose(result.fun, diagonal(result.x)[0] if good_calls else np.nan)


@every_method
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: (diagonal(x)[0], -diagonal(x)[1]),
        lambda x: (WEIGHTS @ abs(x), WEIGHTS * np.sign(x)),
    ],
    ids=["wrong sign", "kink"],
)
def test_wrong_gradient_or_kink_is_no_success(method, fun):
    result = rv.minimize_on_sphere(fun, [3, 2, 2], method=method, max_evaluations=20_000)
    assert result.status in (rv.Status.STALLED, rv.Status.EVALUATION_LIMIT)
    assert result.status is rv.Status.STALLED or method != "auto"
    assert result.nfev > 1
    assert result.fun == pytest.approx(fun(result.x)[0])
    assert result.status is not rv.Status.STALLED or "check_gradient" in result.message


def test_function_that_keeps_changes_and_reuses_arrays_or_solves_inside():
    kept, buffer = [], np.empty(3)

    def fun(x):
        rv.minimize_on_sphere(diagonal, [1, 1, 1], max_iterations=2)
        value, buffer[:] = diagonal(x)
        kept.append(x)
        x[:] = np.nan
        return value, buffer

    result = rv.minimize_on_sphere(fun, [1, 2, 3])
    assert result.success
    assert_array_equal(result.x, rv.minimize_on_sphere(diagonal, [1, 2, 3]).x)
    assert np.isnan(kept).all()


@pytest.mark.parametrize(
    ("objective", "arguments", "message"),
    [
        (diagonal, {"x0": [0, 0, 0]}, "x0 must not be zero"),
        (diagonal, {"x0": None}, "x0 must be given"),
        (diagonal, {"x0": []}, "x0 must not be empty"),
        (diagonal, {"x0": [1, np.inf, 1]}, r"x0\[1\] = inf"),
        (diagonal, {"radius": 0}, "radius must be positive"),
        (diagonal, {"radius": np.nan}, "radius must be positive"),
        (diagonal, {"method": "lbgfs"}, "'lbfgs'.*but it is 'lbgfs'"),
        (diagonal, {"method": rv.methods.LBFGS}, "instance"),
        (diagonal, {"method": "krylov"}, "does not fit a callable.*'newton'"),
        (diagonal, {"method": "bundle"}, "does not fit"),
        (diagonal, {"maxiter": 3}, "'maxiter'.*radius.*max_iterations"),
        (diagonal, {"jac": None}, "jac must be True or a callable"),
        (diagonal, {"hessp": 3}, "hessp must be callable"),
        (diagonal, {"hessp": lambda x, v: v[:2]}, "hessp returns must have 3 entries"),
        (diagonal, {"maximize": "no"}, "maximize must be True or False"),
        (lambda x: 1.0, {}, r"must return \(value, gradient\)"),
        (lambda x: (1.0, x[:2]), {}, r"gradient must have 3 entries.*\(2,\)"),
        (lambda x: (x, x), {}, "value must be one number"),
        (lambda x: (1.0, 1j * x), {}, "gradient must hold real numbers"),
        (np.eye(3), {}, r"pass Quadratic\(A\)"),
        (rv.Quadratic(np.eye(2)), {}, "x0 must have 2 entries"),
        (rv.Quadratic(np.eye(3), WEIGHTS), {"method": "rayleigh"}, "Quadratic with b.*'krylov'"),
        (rv.Quadratic(np.eye(3)), {"args": (1,)}, "args and jac are for callables"),
    ],
)
def test_bad_arguments_are_named(objective, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rv.minimize_on_sphere(objective, **{"x0": [1, 2, 3], **arguments})
