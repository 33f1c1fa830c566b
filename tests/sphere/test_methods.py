"""The iterative methods on the sphere, on quadratics and on callables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

import ravine as rv
from problems.quadratics import FORMS, least_value, rotation, scale, seeds, symmetric, value
from ravine import methods as m
from ravine import reference

FIRST_ORDER = [
    m.Projection(),
    m.TangentProjection(),
    m.TangentProjection(step="armijo"),
    m.Geodesic(),
    m.Geodesic(step="armijo"),
    m.Geodesic(step="explicit"),
    m.HeavyBall(),
    m.ConjugateGradient(),
    m.ConjugateGradient(beta="fletcher_reeves"),
    m.LBFGS(),
]
DESCENT = [*FIRST_ORDER, m.Newton()]
ALL = [*DESCENT, m.Penalty()]
OBJECTIVES = {
    **{name: lambda A, b, form=form: rv.Quadratic(form(A), b) for name, form in FORMS.items()},
    "callable": lambda A, b: lambda x: (value(A, b, x), A @ x + b),
}
every_method = pytest.mark.parametrize("method", ALL, ids=repr)
both_kinds = pytest.mark.parametrize("kind", ["dense", "callable"])


def problem(seed, n):
    rng = np.random.default_rng(seed)
    return symmetric(rng, n), rng.standard_normal(n) / np.sqrt(n), rng.standard_normal(n)


def tangent_norm(x, g):
    return norm(g - (g @ x) / (x @ x) * x)


@pytest.mark.parametrize(
    ("x0", "least", "counts"),
    [
        ([-0.027, 0.899, 0.437], -62.2260623321, [25, 41, 13]),
        ([-0.009, -0.854, -0.521], -24.8741492609, [60, 119, 31]),
    ],
)
@both_kinds
def test_worked_examples_iteration_counts(x0, least, counts, kind):
    objective = OBJECTIVES[kind](np.diag([100.0, -70, -15]), np.array([-50.0, -20, -10]))
    methods = [m.Projection(step=0.01), m.Geodesic(step=1 / 300), m.Geodesic(step="exact")]
    for method, count in zip(methods, counts, strict=True):
        result = rv.minimize_on_sphere(objective, x0, method=method, xtol=1e-6)
        assert result.status is rv.Status.CONVERGED
        assert abs(result.nit - count) <= 2
        assert_allclose(result.fun, least)


@pytest.mark.parametrize("has_b", [False, True])
@pytest.mark.parametrize(
    ("method", "plain", "fields"),
    [
        (m.Projection, reference.projection, {"step": 0.4}),
        (m.Projection, reference.projection, {"step": "exact"}),
        (m.TangentProjection, reference.tangent_projection, {"step": 0.2}),
        (m.TangentProjection, reference.tangent_projection, {"step": "exact"}),
        (m.TangentProjection, reference.tangent_projection, {"step": "armijo"}),
        (m.Geodesic, reference.geodesic, {"step": 0.15}),
        (m.Geodesic, reference.geodesic, {"step": "exact"}),
        (m.Geodesic, reference.geodesic, {"step": "armijo"}),
        (m.HeavyBall, reference.heavy_ball, {"step": 0.3, "momentum": 0.6}),
        (m.ConjugateGradient, reference.conjugate_gradient, {"beta": "polak_ribiere"}),
        (m.ConjugateGradient, reference.conjugate_gradient, {"beta": "fletcher_reeves"}),
    ],
)
def test_early_iterates_agree_with_the_reference(method, plain, fields, has_b):
    A, b, x0 = problem(1, 40)
    path = plain(A, has_b * b, x0, max_iterations=12, **fields).path
    if fields.get("step") == "armijo":
        fields = {"step": m.Armijo(first=1)}
    quadratic = rv.Quadratic(A, has_b * b)
    result = rv.minimize_on_sphere(
        quadratic, x0, method=method(**fields), max_iterations=12, history="path"
    )
    assert_allclose(result.history.x, path, atol=1e-9)


def test_rayleigh_agrees_with_the_reference_and_finds_the_lowest_eigenvalue():
    A, _, x0 = problem(2, 30)
    result = rv.minimize_on_sphere(rv.Quadratic(A), x0, method="rayleigh", history="path")
    assert_allclose(result.history.x[:12], reference.rayleigh(A, x0).path[:12], atol=1e-9)
    assert_allclose(2 * result.fun, np.linalg.eigvalsh(A)[0], rtol=1e-12)


@every_method
@pytest.mark.parametrize("kind", OBJECTIVES)
@settings(max_examples=8)
@given(seeds, st.sampled_from([1, 2, 3, 12, 40]), st.sampled_from([1, 0.01, 5]))
def test_converges_on_the_sphere_without_raising_f(method, kind, seed, n, radius):
    A, b, x0 = problem(seed, n)
    result = rv.minimize_on_sphere(
        OBJECTIVES[kind](A, b), x0, radius=radius, method=method, history=True
    )
    size = scale(A, b, radius)
    assert result.status is rv.Status.CONVERGED
    assert_allclose(norm(result.x), radius, rtol=1e-14)
    assert_allclose(result.fun, value(A, b, result.x), atol=1e-14 * size * radius)
    assert norm(A @ result.x + b + result.multiplier * result.x) <= 1e-8 * size
    if method in DESCENT:
        values = [value(A, b, radius * x0 / norm(x0)), *result.history.fun]
        assert np.all(np.diff(values) <= 1e-13 * size * radius)


@pytest.mark.parametrize("method", ["auto", *ALL], ids=repr)
@both_kinds
@settings(max_examples=5)
@given(seeds, st.sampled_from([1e-150, 3, 1e150]), st.sampled_from([1e-60, 0.2, 1e60]))
def test_rotating_and_rescaling_carries_the_answer_along(method, kind, seed, factor, radius):
    A, b, x0 = problem(seed, 8)
    b *= 4 / norm(b)  # This leaves one minimum, which the choice of path cannot change.
    Q = rotation(np.random.default_rng(seed), 8)
    plain = rv.minimize_on_sphere(OBJECTIVES[kind](A, b), x0, method=method)
    objective = OBJECTIVES[kind](factor / radius * (Q @ A @ Q.T), factor * (Q @ b))
    moved = rv.minimize_on_sphere(objective, Q @ x0, radius=radius, method=method)
    assert moved.success
    assert_allclose(moved.x / radius, Q @ plain.x, atol=1e-6)
    assert_allclose(moved.fun, factor * radius * plain.fun)


@pytest.mark.parametrize(
    "method",
    [
        m.Projection(step=0.05),
        m.Geodesic(step=0.05),
        m.Geodesic(lipschitz=9),
        m.HeavyBall(step=0.05, momentum=0.5),
    ],
    ids=repr,
)
@both_kinds
def test_given_steps_are_in_the_users_units(method, kind):
    A, b, x0 = problem(3, 6)
    unit = rv.minimize_on_sphere(OBJECTIVES[kind](3 * A, b), x0, method=method, max_iterations=5)
    wide = rv.minimize_on_sphere(
        OBJECTIVES[kind](3 * A, 7 * b), x0, radius=7, method=method, max_iterations=5
    )
    assert unit.nit == wide.nit == 5
    assert_allclose(wide.x, 7 * unit.x)


@pytest.mark.parametrize("method", [*FIRST_ORDER, m.Rayleigh(), m.Projection(step=0.3)], ids=repr)
def test_one_product_per_iteration(method):
    A, b, x0 = problem(4, 60)
    calls = []
    operator = LinearOperator(A.shape, lambda x: (calls.append(1), A @ x)[1], dtype=float)
    b = None if method == m.Rayleigh() else b
    result = rv.minimize_on_sphere(rv.Quadratic(operator, b), x0, method=method)
    assert result.success
    assert result.nfev == len(calls) <= 1.005 * result.nit + 4


@pytest.mark.parametrize("n", [5, 150])
def test_newton_takes_one_step_on_a_quadratic(n):
    A, b, x0 = problem(5, n)
    for objective, hessp in [
        (rv.Quadratic(A, b), None),
        (OBJECTIVES["callable"](A, b), lambda x, v: A @ v),
    ]:
        result = rv.minimize_on_sphere(objective, x0, method="newton", hessp=hessp)
        assert result.nit == 1
        assert_allclose(result.fun, least_value(A, b))


@every_method
@both_kinds
def test_full_quarter_turn(method, kind):
    objective = OBJECTIVES[kind](np.zeros((3, 3)), np.array([0, -1.0, 0]))
    assert_allclose(
        rv.minimize_on_sphere(objective, [1, 0, 0], method=method).x, [0, 1, 0], atol=1e-7
    )


@every_method
@both_kinds
def test_gradient_that_vanishes_at_the_minimum(method, kind):
    objective = OBJECTIVES[kind](np.diag([0.0, 1, 2, 3]), np.zeros(4))
    result = rv.minimize_on_sphere(objective, np.ones(4), method=method)
    assert result.success
    assert result.fun < 1e-16


@every_method
def test_line_searches_see_through_the_rounding_of_f(method):
    A, b, x0 = problem(6, 20)
    result = rv.minimize_on_sphere(lambda x: (1e9 + value(A, b, x), A @ x + b), x0, method=method)
    assert result.success
    assert tangent_norm(result.x, A @ result.x + b) < 1e-7


@every_method
@both_kinds
def test_zero_tolerance_ends_by_itself(method, kind):
    A, b, x0 = problem(7, 10)
    result = rv.minimize_on_sphere(OBJECTIVES[kind](A, b), x0, method=method, tol=0)
    assert result.status is rv.Status.STALLED or result.residual == 0
    assert result.residual < 1e-13


def test_no_drift_in_a_hundred_thousand_steps():
    A, b, x0 = problem(8, 10)
    method = m.Geodesic(step=1e-5)
    result = rv.minimize_on_sphere(rv.Quadratic(A, b), x0, method=method, max_iterations=100_000)
    assert result.nit == 100_000
    assert_allclose([norm(result.x), result.fun], [1, value(A, b, result.x)], atol=1e-14, rtol=0)


def test_a_step_that_is_too_long_is_no_success():
    A, b, x0 = problem(9, 10)
    result = rv.minimize_on_sphere(rv.Quadratic(A, b), x0, method=m.Geodesic(step=5))
    assert result.status is rv.Status.STALLED
    assert_allclose(result.fun, value(A, b, result.x))
    assert rv.minimize_on_sphere(rv.Quadratic(A, b), x0, method=m.Geodesic(step=0.1)).success


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: m.Projection(step=0), "step must be positive"),
        (lambda: m.Projection(step="armijo"), "a number or 'exact'"),
        (lambda: m.Geodesic(step="wolfe"), "'explicit'.*'wolfe'"),
        (lambda: m.Geodesic(step=[1]), "step must be a number"),
        (lambda: m.Geodesic(lipschitz=-1), "lipschitz must be positive"),
        (lambda: m.Armijo(shrink=1), "shrink must be between 0 and 1"),
        (lambda: m.HeavyBall(momentum=1), "momentum must be at least 0 and below 1"),
        (lambda: m.ConjugateGradient(beta="hs"), "'fletcher_reeves'"),
        (lambda: m.LBFGS(memory=2.5), "memory must be int"),
        (lambda: m.Penalty(growth=1), "growth must be above 1"),
        (lambda: m.Krylov(max_basis=1), "max_basis must be at least 2"),
    ],
)
def test_bad_fields_are_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
