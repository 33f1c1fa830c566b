"""Quadratic views its matrix, and refuses what is wrong by name."""

import gc
import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import ravine as rv
from problems.quadratics import FORMS, least_value, rotation

A = np.array([[2.0, 1, 0], [1, -3, 4], [0, 4, 5]])
b = np.array([1.0, -2, 3])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_symmetry_to_its_own_rounding_is_enough(dtype, form):
    Q = rotation(np.random.default_rng(0), 60).astype(dtype)
    nearly = (Q * np.arange(60, dtype=dtype)) @ Q.T
    assert (nearly != nearly.T).any()
    quadratic = pickle.loads(pickle.dumps(rv.Quadratic(FORMS[form](nearly), np.ones(60))))
    exact = (nearly.astype(float) + nearly.T) / 2
    assert_allclose(rv.minimize_on_sphere(quadratic).fun, least_value(exact, np.ones(60)), 1e-12)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_call_gives_value_and_gradient_also_after_pickling(form):
    quadratic, x = pickle.loads(pickle.dumps(rv.Quadratic(form(A), b, 7))), np.array([1.0, 2, -1])
    value, gradient = quadratic(x)
    assert_allclose(value, 0.5 * x @ A @ x + b @ x + 7)
    assert_allclose(gradient, A @ x + b)


def test_array_is_viewed_and_kept_alive():
    quadratic = rv.Quadratic(A.copy()).with_b(b, 1)
    gc.collect()
    assert rv.Quadratic(A).A is A
    assert_allclose(rv.minimize_on_sphere(quadratic).fun, least_value(A, b) + 1)


def test_with_b_shares_the_decomposition():
    quadratic = rv.Quadratic(aslinearoperator(np.diag(np.arange(1.0, 51))))
    first = rv.minimize_on_sphere(quadratic, method="spectral")
    second = rv.minimize_on_sphere(quadratic.with_b(np.ones(50)), method="spectral")
    assert second.nfev == first.nfev - 50


def with_entry(entry):
    changed = A.copy()
    changed[2, 0] = entry
    return changed


def damaged(layout, **arrays):
    matrix = scipy.sparse.csr_array(A).asformat(layout)
    for name, change in arrays.items():
        getattr(matrix, name)[1] = change
    return matrix


@pytest.mark.parametrize(
    "form", [np.asarray, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.csc_array]
)
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (with_entry(1.5), r"A must be symmetric, but A\[2, 0\] = 1.5 and A\[0, 2\] = 0.0"),
        (np.triu(A), "symmetric.*one triangle"),
        (with_entry(np.nan), r"A must be finite, but A\[2, 0\] = nan"),
        (with_entry(-np.inf), r"A\[2, 0\] = -inf"),
        (np.ones((2, 3)), r"A must be square.*\(2, 3\)"),
        (np.ones((0, 0)), r"A must be square and not empty.*\(0, 0\)"),
    ],
)
def test_bad_entries_are_named(form, matrix, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rv.Quadratic(form(matrix))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.ma.masked_equal(A, 0)], "A must not be a masked array"),
        ([[[1, 2], [3]]], "A must be an array with rows of one length"),
        ([[[1, None], [None, 1]]], r"A\[0, 1\] is None"),
        (["A"], "A must hold real numbers"),
        ([b], r"A must be a matrix.*\(3,\)"),
        ([aslinearoperator(np.ones((2, 3)))], r"A must be square.*\(2, 3\)"),
        ([damaged("csr", indices=99)], "damaged.*99"),
        ([damaged("csc", indices=-1)], "damaged.*-1"),
        ([damaged("csr", indptr=99)], "damaged.*index pointers"),
        ([damaged("coo", row=10**6)], "damaged"),
        ([damaged("bsr", indptr=10**6)], "damaged"),
        ([A, [1, 2]], r"b must have 3 entries.*\(2,\)"),
        ([A, []], "b must have 3 entries"),
        ([A, A[:2]], r"b must have 3 entries, or rows.*\(2, 3\)"),
        ([A, [1, np.nan, 3]], r"b\[1\] = nan"),
        ([A, b, np.inf], "c must be finite"),
        ([A, b, b], "c must be one number"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rv.Quadratic(*arguments)


def test_operator_that_is_not_symmetric_is_refused_by_the_solve():
    with pytest.raises(ValueError, match="A must be symmetric"):
        rv.minimize_on_sphere(rv.Quadratic(aslinearoperator(np.triu(A))))


@pytest.mark.parametrize("method", ["krylov", "spectral"])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_unchecked_nan_is_a_status(form, method):
    quadratic = rv.Quadratic(form(with_entry(np.nan)), b, check=False)
    assert rv.minimize_on_sphere(quadratic, method=method).status is rv.Status.NOT_FINITE


def test_operators_exception_comes_out_unchanged():
    error = ZeroDivisionError("mine")

    def fail(x):
        raise error

    with pytest.raises(ZeroDivisionError) as caught:
        rv.minimize_on_sphere(rv.Quadratic(LinearOperator((3, 3), fail, dtype=float)))
    assert caught.value is error
