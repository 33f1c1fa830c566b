"""The forms in which minimize takes an objective, and objectives that misbehave."""

import ctypes
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable

import ravine as rv
from problems.convex_functions import Recorded
from ravine.methods import Amsg2p, RAlgorithm

MAXQUAD = rv.problems.get("maxquad")
PLAIN = rv.minimize(MAXQUAD.objective, MAXQUAD.x0)
LAYOUTS = [
    np.array,
    np.asfortranarray,
    pd.DataFrame,
    lambda A: A.astype(np.int32).tolist(),
    lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    scipy.sparse.csr_array,
    scipy.sparse.csc_matrix,
    scipy.sparse.coo_array,
]


@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 20)),
    order=st.sampled_from([1, np.inf]),
    layout=st.sampled_from(LAYOUTS),
    seed=st.integers(0, 10**6),
)
def test_residual_norm_is_numpys_in_any_layout(shape, order, layout, seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, shape).astype(float)
    b, x = rng.standard_normal(shape[0]), rng.standard_normal(shape[1])
    value, gradient = pickle.loads(pickle.dumps(rv.ResidualNorm(layout(A), b[:, None], order)))(x)
    r = A @ x - b
    counted = np.ones(len(r)) if order == 1 else abs(r) == abs(r).max()
    assert value == pytest.approx(np.linalg.norm(r, order))
    assert_allclose(gradient, (counted * np.sign(r)) @ A)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.eye(2), [1, 2], 3), "ord must be 1, 2 or inf"),
        ((np.eye(2), [1, 2, 3], 1), "b must have 2 entries"),
        ((np.eye(2), [1, np.inf], 1), r"b\[1\]"),
        (([[1, 2], [np.nan, 1]], [1, 2], 1), r"A\[1, 0\]"),
        ((scipy.sparse.csc_array([[1, 2], [np.nan, 1]]), [1, 2], 1), r"A\[1, 0\]"),
        ((np.zeros((2, 0)), [1, 2], 1), "A must not be empty"),
        (([1, 2], [1, 2], 1), "A must be a matrix"),
    ],
)
def test_bad_residual_norm_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        rv.ResidualNorm(*arguments)


@pytest.mark.parametrize("order", [1, np.inf])
def test_unchecked_nan_gives_a_status(order):
    fit = rv.ResidualNorm([[1.0], [np.nan]], [1, 2], order, check=False)
    assert rv.minimize(fit).status is rv.Status.NOT_FINITE


def test_threads_share_an_objective():
    fit = rv.problems.get("l1hilb")
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: rv.minimize(fit.objective, fit.x0), range(3)))
    assert all(result.success for result in results)
    assert_array_equal([r.x for r in results], [rv.minimize(fit.objective, fit.x0).x] * 3)


DOUBLES = ctypes.POINTER(ctypes.c_double)


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, DOUBLES, DOUBLES, DOUBLES, ctypes.c_void_p)
def distance_if_positive(n, x, value, gradient, data):
    offset = np.array(x[:n]) - ctypes.cast(data, DOUBLES)[0]
    value[0] = abs(offset).sum()
    np.ctypeslib.as_array(gradient, (n,))[:] = np.sign(offset)
    return min(x[:n]) > 0


def test_compiled_function_gets_its_data_and_may_fail():
    centre = ctypes.c_double(0.25)
    data = ctypes.cast(ctypes.pointer(centre), ctypes.c_void_p)
    compiled = LowLevelCallable(distance_if_positive, data)
    result = rv.minimize(compiled, [30.0, 2])
    assert result.success
    assert_allclose(result.x, 0.25)
    assert rv.minimize(compiled, [-1.0, 2]).status is rv.Status.NOT_FINITE
    with pytest.raises(TypeError, match="user_data"):
        rv.minimize(compiled, [1.0], args=(1,))


def test_compiled_function_with_another_signature_is_refused():
    other = LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs))
    with pytest.raises(ValueError, match=r"has 'double \(double\)'"):
        rv.minimize(other, [1.0])


@pytest.mark.parametrize(
    ("fun", "kind", "words"),
    [
        (lambda x: x @ x, TypeError, r"must return \(value, gradient\)"),
        (lambda x: (x @ x, x[:1]), ValueError, "gradient must have 2 entries"),
        (lambda x: (x, x), ValueError, "value must be one number"),
        (lambda x: 1 // 0, ZeroDivisionError, "by zero"),
    ],
)
def test_faulty_function_raises_a_clear_error(fun, kind, words):
    with pytest.raises(kind, match=words):
        rv.minimize(fun, [1.0, 2])


def test_function_may_keep_and_change_x_reuse_its_gradient_and_call_a_solver():
    kept, shared = [], np.empty(10)

    def unruly(x):
        value, shared[:] = MAXQUAD.objective(x)
        rv.minimize(rv.Quadratic(np.eye(2), [1, 1]), max_iterations=2)
        kept.append(x)
        x[:] = np.nan
        return value, shared

    result = rv.minimize(unruly, MAXQUAD.x0)
    assert result.success
    assert_array_equal(result.x, PLAIN.x)
    assert np.isnan(kept).all()


def test_separate_gradient_and_arguments_give_the_same_run():
    result = rv.minimize(
        lambda x, f: f(x)[0], list(MAXQUAD.x0), jac=lambda x, f: f(x)[1], args=(MAXQUAD.objective,)
    )
    assert result.success
    assert_array_equal(result.x, PLAIN.x)


def failing(calls, spoil):
    good = Recorded(MAXQUAD.objective)

    def objective(x):
        value, gradient = good(x)
        return spoil(value, gradient) if len(good.values) in calls else (value, gradient)

    return objective, good


SPOILERS = [lambda f, g: (np.nan, g), lambda f, g: (f, g * np.nan), lambda f, g: (np.inf, g)]


@pytest.mark.parametrize("spoil", SPOILERS)
@pytest.mark.parametrize("method", ["auto", RAlgorithm(safeguards=False), Amsg2p(f_star=-0.84)])
def test_lasting_nan_gives_the_best_finite_point(spoil, method):
    objective, good = failing(range(31, 10**9), spoil)
    result = rv.minimize(objective, MAXQUAD.x0, method=method)
    assert result.status is rv.Status.NOT_FINITE
    assert result.fun == min(good.values[:30])
    assert result.nfev < 500


@pytest.mark.parametrize("spoil", SPOILERS)
def test_passing_nan_is_recovered_from(spoil):
    result = rv.minimize(failing([5, 30, 31, 32, 100], spoil)[0], MAXQUAD.x0)
    assert result.success
    assert result.fun == pytest.approx(MAXQUAD.f_star, rel=1e-8)
