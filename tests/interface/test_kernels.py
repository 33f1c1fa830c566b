"""The vector sweeps against NumPy. test_instruction_sets.py runs this file at each level."""

from functools import partial

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.quadratics import least_value, symmetric
from ravine import kernels

awkward_size = pytest.mark.parametrize(
    "n", [2, 3, 4, 7, 8, 9, 15, 17, 31, 33, 64, 100, 101, 102, 103, 104, 113, 257]
)
either_order = pytest.mark.parametrize("order", ["C", "F"])


def units(n, count):
    vectors = np.random.default_rng(n).standard_normal((count, n))
    return vectors / norm(vectors, axis=1, keepdims=True)


def unaligned(array, order):
    """The same matrix, beginning between two cache lines."""
    storage = np.empty(array.size + 3)[3:].reshape(array.shape, order=order)
    storage[...] = array
    return storage


@awkward_size
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_projected_step(n, scale):
    x, g = units(n, 2)
    step = kernels.projected_step(scale * x, scale * g, 0.3)
    assert_allclose(step, (x - 0.3 * g) / norm(x - 0.3 * g), atol=1e-15)


@awkward_size
def test_geodesic_step(n):
    x, direction = units(n, 2)
    y = direction - (direction @ x) * x
    expected = x * np.cos(0.7) + y / norm(y) * np.sin(0.7)
    assert_allclose(kernels.geodesic_step(x, 5 * direction, 0.7), expected, atol=1e-14)


@awkward_size
@either_order
def test_dilate(n, order):
    start, (xi,) = units(n, n), units(n, 1)
    B = unaligned(start, order)
    kernels.dilate(B, xi, 1 / 3)
    assert_allclose(B, start @ (np.eye(n) + (1 / 3 - 1) * np.outer(xi, xi)), atol=1e-15)


@awkward_size
@either_order
def test_ellipsoidal_update_inverts_the_published_operator(n, order):
    start, (p, xi) = units(n, n), units(n, 2)
    p *= -np.sign(c := p @ xi)
    c = -abs(c)
    operator = np.eye(n) - np.outer((1 - np.sqrt(1 - c * c)) * xi - c * p, xi) / (1 - c * c)
    B = unaligned(start, order)
    kernels.ellipsoidal_update(B, p, xi)
    assert_allclose(B @ operator, start, atol=1e-13)


def test_a_vector_may_be_a_row_of_the_matrix():
    B = units(9, 9)
    expected = B - 0.5 * np.outer(B @ B[0], B[0])
    kernels.dilate(B, B[0], 0.5)
    assert_allclose(B, expected, atol=1e-15)


@awkward_size
@either_order
def test_symmetric_product(n, order):
    A, (x,) = symmetric(np.random.default_rng(n), n), units(n, 1)
    assert_allclose(rv.Quadratic(unaligned(A, order))(x)[1], A @ x, atol=1e-14)


@pytest.mark.parametrize("n", [37, 150, 201, 208, 255, 514])
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_shared_and_packed_products(n, threads):
    """A wrong packed product would be made good in double precision, at twice the count."""
    A, (b,) = symmetric(np.random.default_rng(n), n), units(n, 1)
    dense = rv.minimize_on_sphere(rv.Quadratic(A, b), method="krylov", threads=threads)
    plain = rv.minimize_on_sphere(rv.Quadratic(aslinearoperator(A), b), method="krylov")
    assert_allclose(dense.fun, least_value(A, b), rtol=1e-12)
    assert dense.nfev < 1.25 * plain.nfev


@pytest.mark.parametrize("n", [5, 13, 37])
def test_scan_finds_a_fault_in_any_place(n):
    clean = symmetric(np.random.default_rng(n), n)
    for i, j in np.ndindex(n, n):
        A = clean.copy()
        A[i, j] = np.nan if i == j or (i + j) % 3 == 0 else A[i, j] + 1e-9
        with pytest.raises(ValueError, match=rf"A\[{i}, {j}\]"):
            rv.Quadratic(A)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda B: kernels.dilate(B, [1, 0], 0.5), "xi must have 3 entries"),
        (lambda B: kernels.dilate(B, [0, 0, 0], 0.5), "xi must not be zero"),
        (lambda B: kernels.dilate(B, [0, np.nan, 0], 0.5), r"xi\[1\] = nan"),
        (lambda B: kernels.dilate(B, [1, 0, 0], 0), "beta must be positive"),
        (lambda B: kernels.dilate(B[:2], [1, 0, 0], 0.5), r"square.*\(2, 3\)"),
        (lambda B: kernels.dilate(B[::2, ::2], [1, 0], 0.5), "C or Fortran order"),
        (lambda B: kernels.dilate(B.astype(int), [1, 0, 0], 0.5), "float64"),
        (lambda B: kernels.ellipsoidal_update(B, [1, 0, 0], [-2, 0, 0]), "parallel"),
        (lambda B: kernels.projected_step(B[0], B[0], 1), "length 0"),
        (lambda B: kernels.geodesic_step(B[0], 2 * B[0], 1), "parallel"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(call, message):
    B = np.eye(3)
    with pytest.raises((ValueError, TypeError), match=message):
        call(B)
    assert_array_equal(B, np.eye(3))


@pytest.mark.parametrize("n", [5, 33, 70, 257, 643])
@pytest.mark.parametrize(
    ("method", "reference"),
    [
        (rv.methods.RAlgorithm(safeguards=False), rv.reference.r_algorithm),
        (rv.methods.Amsg2p(f_star=0), partial(rv.reference.amsg2p, f_star=0, target_tol=0)),
    ],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_pass_over_the_dilation_matrix(n, method, reference, threads):
    A, (x0,) = units(n, n), units(n, 1)

    def fun(x):
        return abs(A @ x).sum(), A.T @ np.sign(A @ x)

    path = reference(fun, x0, max_iterations=30).path
    result = rv.minimize(fun, x0, method=method, max_iterations=30, history="path", threads=threads)
    assert_allclose(result.history.x, path, atol=1e-9)
