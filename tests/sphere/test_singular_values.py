"""The truncated singular value decomposition on the Stiefel manifold."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ravine as rv
from problems.quadratics import FORMS, seeds


def with_values(rng, shape, values):
    U, V = (np.linalg.qr(rng.standard_normal((side, len(values))))[0] for side in shape)
    return (U * values) @ V.T


def leading(A, k, **more):
    return rv.minimize_on_stiefel(rv.LeastSquares(A, 0), k=k, maximize=True, **more)


@pytest.mark.parametrize("method", ["auto", "krylov", "spectral"])
@settings(max_examples=25)
@given(
    seeds, st.sampled_from([(1, 3), (7, 4), (130, 220), (260, 150)]), st.sampled_from(list(FORMS))
)
def test_every_copy_and_the_zeros(method, seed, shape, form):
    rng = np.random.default_rng(seed)
    rank = rng.integers(1, min(shape) + 1)
    values = np.sort(rng.integers(1, 3 + rank // 6, rank))[::-1] * rng.choice([1e-100, 1, 1e100])
    A, k = with_values(rng, shape, values), rng.integers(1, min(shape[1], 14) + 1)
    result = leading(FORMS[form](np.asarray(A, order=rng.choice(["C", "F"]))), k, method=method)
    assert result.status is rv.Status.OPTIMAL if method == "spectral" else result.success
    expected = np.r_[values, np.zeros(k)][:k]
    assert_allclose(np.sqrt(result.eigenvalues), expected, atol=1e-12 * values[0])
    assert_allclose(np.linalg.norm(A @ result.x, axis=0), expected, atol=1e-12 * values[0])
    assert_allclose(result.x.T @ result.x, np.eye(k), atol=1e-12)


@pytest.mark.parametrize("form", list(FORMS))
def test_the_condition_number_is_not_squared(form):
    values = np.r_[10.0 ** -np.arange(12), np.linspace(5e-12, 1e-12, 188)]
    A = with_values(np.random.default_rng(0), (300, 200), values)
    result = leading(FORMS[form](A), 12, method="krylov")
    assert result.success
    assert_allclose(np.sqrt(result.eigenvalues), values[:12], rtol=1e-9, atol=1e-15)


def test_the_smallest_values_and_a_metric():
    A = with_values(np.random.default_rng(0), (9, 5), [4, 3, 2, 1, 1e-9])
    smallest = rv.minimize_on_stiefel(rv.LeastSquares(A, 0), k=2)
    assert_allclose(np.sqrt(smallest.eigenvalues), [1e-9, 1], rtol=1e-6)
    assert_allclose(leading(A, 2, metric=4 * np.eye(5)).eigenvalues, [4, 2.25])
    with pytest.raises(ValueError, match="its b must be 0"):
        rv.minimize_on_stiefel(rv.LeastSquares(A, 1), k=2)


def test_controls():
    A, seen = np.random.default_rng(0).standard_normal((400, 300)), []
    whole = leading(A, 3, callback=seen.append, history=True)
    assert len(seen) == whole.nit == len(whole.history.fun)
    assert (leading(A, 3).x == whole.x).all()
    for limit in ({"max_iterations": 2}, {"max_evaluations": 30}, {"time_limit": 0}):
        result = leading(A, 3, **limit)
        assert result.status.name.endswith("LIMIT")
        assert result.nfev <= limit.get("max_evaluations", np.inf)
        assert_allclose(result.fun, np.sum((A @ result.x) ** 2) / 2)
