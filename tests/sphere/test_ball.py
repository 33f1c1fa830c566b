"""The trust-region subproblem."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.quadratics import FORMS, awkward, least_value, rotated, scale, seeds, symmetric, value

every_method = pytest.mark.parametrize("method", ["auto", "krylov", "spectral"])


def assert_global(result, A, b, radius):
    size, least = scale(A, b, radius), least_value(A, b, radius, ball=True)
    assert result.success, result.message
    assert norm(result.x) <= radius * (1 + 1e-14)
    assert_allclose(result.fun, value(A, b, result.x), atol=1e-13 * size * radius)
    assert result.bound - 1e-14 * size * radius <= least
    assert result.status is not rv.Status.OPTIMAL or result.bound >= least - 1e-7 * size * radius
    assert result.fun <= least + 1e-8 * size * radius
    assert result.multiplier >= 0
    assert result.multiplier == 0 or norm(result.x) == pytest.approx(radius, rel=1e-14)
    assert norm(A @ result.x + b + result.multiplier * result.x) <= 1.01e-8 * size


@every_method
@given(seeds, st.sampled_from([1, 2, 3, 7, 30, 120, 230]), st.sampled_from(list(FORMS)))
def test_awkward_quadratics_reach_the_dual_value(method, seed, n, form):
    rng = np.random.default_rng(seed)
    A, b = awkward(rng, n)
    radius = rng.choice([1, 0.03, 12, 1e3])
    result = rv.minimize_in_ball(rv.Quadratic(FORMS[form](A), b), radius=radius, method=method)
    assert_global(result, A, b, radius)


@every_method
@pytest.mark.parametrize("n", [4, 250])
@pytest.mark.parametrize("radius", [100, 1e12, 1e150, 1e300])
def test_inside_it_is_the_newton_step_however_large_the_ball(method, n, radius):
    rng = np.random.default_rng(0)
    A, b = rotated(rng, np.linspace(1, 50, n), rng.standard_normal(n))
    result = rv.minimize_in_ball(rv.Quadratic(A, b), radius=radius, method=method)
    step = -np.linalg.solve(A, b)
    assert result.success
    assert_allclose(result.x, step, atol=1e-6)
    assert_allclose([result.fun, result.multiplier], [0.5 * b @ step, 0])


@every_method
@pytest.mark.parametrize("n", [4, 250])
def test_singular_matrix_gives_the_shortest_step(method, n):
    rng = np.random.default_rng(1)
    A, b = rotated(rng, np.r_[0, 0, np.linspace(1, 5, n - 2)], np.r_[0, 0, np.ones(n - 2)])
    result = rv.minimize_in_ball(rv.Quadratic(A, b), radius=100, method=method)
    assert_allclose(result.x, -np.linalg.pinv(A, 1e-10) @ b, atol=1e-6)


@every_method
def test_hard_case_zero_b_and_maximum(method):
    quadratic = rv.Quadratic(np.diag([-3.0, 1, 5]), [0, 2, 4])
    assert_allclose(rv.minimize_in_ball(quadratic, method=method).fun, -3)
    assert_allclose(rv.minimize_in_ball(quadratic.with_b(None, 1), radius=2, method=method).fun, -5)
    assert_allclose(
        rv.minimize_in_ball(quadratic.with_b(None), maximize=True, method=method).fun, 2.5
    )
    convex = rv.minimize_in_ball(rv.Quadratic(np.eye(3), None, 7), [0, 0, 0], method=method)
    assert (convex.success, convex.fun, norm(convex.x)) == (True, 7, 0)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_second_solve_reuses_the_first_and_gives_the_same_bits(form):
    rng = np.random.default_rng(2)
    A, (b, other) = symmetric(rng, 400), rng.standard_normal((2, 400)) / 20
    quadratic = rv.Quadratic(form(A), b)
    rv.minimize_in_ball(quadratic)
    for again, radius, share in [(quadratic, 0.7, 0.25), (quadratic.with_b(other), 1, 0.7)]:
        reused = rv.minimize_in_ball(again, radius=radius)
        fresh = rv.minimize_in_ball(rv.Quadratic(form(A), again.b), radius=radius)
        assert_global(reused, A, again.b, radius)
        assert_array_equal(reused.x, fresh.x)
        assert reused.nfev < share * fresh.nfev


def test_operator_that_has_changed_is_not_answered_from_memory():
    rng = np.random.default_rng(3)
    A, b = symmetric(rng, 200), rng.standard_normal(200)
    quadratic = rv.Quadratic(aslinearoperator(A), b)
    rv.minimize_in_ball(quadratic)
    A[:] = symmetric(rng, 200)
    assert_global(rv.minimize_in_ball(quadratic), A, b, 1)


def test_only_a_quadratic_and_its_methods_fit():
    with pytest.raises(TypeError, match="must be a Quadratic"):
        rv.minimize_in_ball(lambda x: (0, x), [1])
    with pytest.raises(ValueError, match="'krylov', 'spectral'"):
        rv.minimize_in_ball(rv.Quadratic([[1]]), method="cg")
