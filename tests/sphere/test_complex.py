"""Complex quadratics and callables, against eigh and the real form of each problem."""

import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import ravine as rv
from problems.quadratics import (
    FORMS,
    complex_normal,
    hermitian,
    laplacian,
    least_value,
    real_form,
    seeds,
    symmetric,
)

HOLDERS = {**FORMS, "columns": np.asfortranarray, "csc": scipy.sparse.csc_array}
holders = st.sampled_from(sorted(HOLDERS))


def definite(rng, n):
    return hermitian(rng, np.geomspace(1, 30, n))[0]


def magnetic(side, flux=0.1):
    """A charged particle on a grid in a uniform field, whose lowest levels nearly coincide."""
    A = scipy.sparse.coo_array(laplacian(side))
    phase = flux * (A.row - A.col) * (A.row // side) * (abs(A.row - A.col) == 1)
    return scipy.sparse.csr_array((A.data * np.exp(1j * phase), (A.row, A.col)))


def assert_eigenpairs(result, A, expected, M=None):
    X = result.x
    MX = X if M is None else M @ X
    assert result.success
    assert_allclose(result.eigenvalues, expected, atol=1e-8)
    assert_allclose(X.conj().T @ MX, np.eye(len(expected)), atol=1e-11)
    assert_allclose(A @ X, MX * result.eigenvalues, atol=2e-6)
    assert result.fun == pytest.approx(expected.sum() / 2, abs=1e-8)


@given(seeds, st.sampled_from([1, 2, 7, 53, 130]), holders, st.booleans(), st.data())
def test_global_minimum_is_that_of_the_real_form(seed, n, holder, ball, data):
    rng = np.random.default_rng(seed)
    A, Q = hermitian(rng, np.sort(rng.standard_normal(n)))
    parts = complex_normal(rng, n) * rng.choice([0, 1e-3, 0.03, 1])
    parts[0] *= rng.choice([0, 1])  # The hard case.
    b = Q @ parts
    methods = ["auto", "krylov", "spectral"] + ["cholesky"] * (holder != "operator")
    solver = rv.minimize_in_ball if ball else rv.minimize_on_sphere
    quadratic = rv.Quadratic(HOLDERS[holder](A), b, 3)
    result = solver(quadratic, radius=2, method=data.draw(st.sampled_from(methods)))
    least = least_value(*real_form(A, b), 2, ball) + 3
    assert result.success
    assert result.fun == pytest.approx(least, abs=1e-7)
    assert result.bound <= least + 1e-9
    assert quadratic(result.x)[0] == pytest.approx(least, abs=1e-7)
    assert_allclose(A @ result.x + b, -result.multiplier * result.x, atol=1e-5)


@given(seeds, st.sampled_from([1, 3, 8, 70, 110]), holders, st.booleans(), st.data())
def test_eigenvectors_are_orthonormal_over_the_complex_numbers(seed, n, holder, warm, data):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.standard_normal(n))
    values[: rng.integers(1, 5)] = values[0]
    A, k = hermitian(rng, values)[0], data.draw(st.integers(1, min(n, 6)))
    methods = ["auto", "krylov", "spectral", "lbfgs"] + ["cholesky"] * (holder != "operator")
    result = rv.minimize_on_stiefel(
        rv.Quadratic(HOLDERS[holder](A)),
        complex_normal(rng, n, k) if warm else None,
        k=k,
        method=data.draw(st.sampled_from(methods)),
    )
    assert_eigenpairs(result, A, values[:k])
    assert result.bound <= values[:k].sum() / 2 + 1e-12


@pytest.mark.parametrize("method", ["auto", "krylov", "cholesky", "spectral", "cg"])
@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_metric_constraints_and_preconditioner(method, form):
    rng = np.random.default_rng(1)
    A, M, C = definite(rng, 70), definite(rng, 70), complex_normal(rng, 70, 2)
    Z = scipy.linalg.null_space(C.conj().T @ M)
    expected = scipy.linalg.eigvalsh(Z.conj().T @ A @ Z, Z.conj().T @ M @ Z)[:3]
    quadratic = rv.Quadratic(FORMS[form](A))
    for P in [None, np.linalg.inv(A + np.eye(70))]:
        shape = {"metric": FORMS[form](M), "orthogonal_to": C, "preconditioner": P}
        result = rv.minimize_on_stiefel(quadratic, k=3, method=method, **shape)
        assert result.success
        assert_allclose(result.eigenvalues, expected, rtol=1e-8)
        assert_allclose(result.x.conj().T @ M @ np.c_[result.x, C], np.eye(3, 5), atol=1e-10)
        lowest = rv.minimize_on_sphere(quadratic, method=method, **shape)
        assert 2 * lowest.fun == pytest.approx(expected[0], rel=1e-8)


@pytest.mark.parametrize("method", ["auto", "krylov", "cholesky"])
def test_landau_levels(method):
    A = magnetic(24)
    result = rv.minimize_on_stiefel(rv.Quadratic(A), k=8, method=method)
    assert_eigenpairs(result, A, np.linalg.eigvalsh(A.toarray())[:8])
    assert method != "cholesky" or result.status is rv.Status.OPTIMAL


@pytest.mark.parametrize("n", [101, 203, 260])
@pytest.mark.parametrize("order", "CF")
def test_dense_products_at_ragged_sizes_and_with_threads(n, order):
    rng = np.random.default_rng(n)
    A, b = hermitian(rng, rng.standard_normal(n))[0], complex_normal(rng, n)
    quadratic = rv.Quadratic(np.asarray(A, order=order), b)
    assert_allclose(quadratic(b)[1], A @ b + b, atol=1e-12)
    result = rv.minimize_on_sphere(quadratic, method="krylov", threads=2)
    assert result.fun == pytest.approx(least_value(*real_form(A, b)), rel=1e-9)
    assert result.nfev < 60  # A wrong product in single precision would be made up for.


def test_anything_complex_makes_a_real_quadratic_complex():
    rng = np.random.default_rng(2)
    A, b, M = symmetric(rng, 20), complex_normal(rng, 20), definite(rng, 20)

    def only_real(x):
        assert x.dtype == float
        return A @ x

    for held in [A, scipy.sparse.coo_array(A), LinearOperator(A.shape, only_real, dtype=float)]:
        result = rv.minimize_on_sphere(rv.Quadratic(held).with_b(b))
        assert result.fun == pytest.approx(least_value(*real_form(A, b)))
        pencil = rv.minimize_on_stiefel(rv.Quadratic(held), k=2, metric=M)
        assert_eigenpairs(pencil, A, scipy.linalg.eigvalsh(A, M)[:2], M)


@pytest.mark.parametrize("exact_hessian", [False, True])
def test_callables(exact_hessian):
    rng = np.random.default_rng(3)
    A, Q = hermitian(rng, values := np.arange(12.0) - 3)
    hessp = (lambda x, v: A @ v) if exact_hessian else None

    def energy(X):
        return np.vdot(X, A @ X) / 2, A @ X

    assert rv.check_gradient(energy, Q[:, :2] + 1)
    assert not rv.check_gradient(lambda x: (energy(x)[0], (A @ x).conj()), Q[:, 0])
    # Both start at a saddle.
    single = rv.minimize_on_sphere(energy, Q[:, 3], hessp=hessp, history="path")
    assert (single.fun, abs(np.vdot(single.x, Q[:, 0]))) == pytest.approx((values[0] / 2, 1))
    assert_array_equal(single.history.x[-1], single.x)
    frame = rv.minimize_on_stiefel(energy, Q[:, 1:4], hessp=hessp)
    assert frame.fun == pytest.approx(values[:3].sum() / 2)
    assert_allclose(frame.x.conj().T @ frame.x, np.eye(3), atol=1e-12)
    with pytest.raises(TypeError, match="value must hold real numbers"):
        rv.minimize_on_sphere(lambda x: (x @ x, 2 * x), Q[:, 0])


@pytest.mark.parametrize("holder", HOLDERS)
def test_symmetric_is_not_hermitian(holder):
    G = complex_normal(np.random.default_rng(4), 9, 9)
    with pytest.raises(ValueError, match=r"must be Hermitian.*symmetric"):
        rv.minimize_on_sphere(rv.Quadratic(HOLDERS[holder](G + G.T)))


@pytest.mark.parametrize("holder", sorted(HOLDERS.keys() - {"operator"}))
@pytest.mark.parametrize(("place", "fault"), [((2, 5), 1e-6), ((2, 5), 1e-6j), ((4, 4), 1e-6j)])
def test_one_wrong_entry_is_named(holder, place, fault):
    A = definite(np.random.default_rng(5), 9)
    A[place] += fault
    with pytest.raises(ValueError, match=rf"Hermitian.*A\[{place[0]}, {place[1]}\]"):
        rv.Quadratic(HOLDERS[holder](A))
    A[place] = complex(0, np.nan)
    with pytest.raises(ValueError, match="finite"):
        rv.Quadratic(HOLDERS[holder](A))


@pytest.mark.parametrize("holder", HOLDERS)
def test_single_precision_entries(holder):
    A = definite(np.random.default_rng(6), 30).astype(np.complex64)
    A[0, 1] *= 1 + 2e-7
    result = rv.minimize_on_sphere(rv.Quadratic(HOLDERS[holder](A)))
    assert (result.success, result.fun) == (True, pytest.approx(0.5, rel=1e-4))


def test_sums_pickles_and_certificates():
    rng = np.random.default_rng(7)
    A, S, b = definite(rng, 6), symmetric(rng, 6), complex_normal(rng, 6)
    total = pickle.loads(pickle.dumps(2 * rv.Quadratic(A, b) + rv.Quadratic(S) + 1))
    result = rv.minimize_on_sphere(total)
    assert result.fun == pytest.approx(least_value(*real_form(2 * A + S, 2 * b)) + 1)
    assert total(result.x)[0] == pytest.approx(result.fun)
    assert rv.certify(total, result.x, sphere=1)
    assert not rv.certify(total, -result.x, sphere=1)
    M = definite(rng, 6)
    assert rv.certify(total, rv.minimize_on_sphere(total, metric=M).x, sphere=1, metric=M)


def test_solvers_of_real_problems_refuse_it():
    quadratic = rv.Quadratic(aslinearoperator(np.eye(2) + 0j))
    for call in [
        rv.minimize,
        rv.stationary_points,
        rv.two_point_threshold,
        lambda q: rv.MaxOfQuadratics.of([q]),
    ]:
        with pytest.raises(TypeError, match="Only minimize_on_sphere, minimize_in_ball"):
            call(quadratic)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("k", [1, 7, 12])
def test_part_of_a_spectrum_with_repeated_eigenvalues(k, maximize):
    values = np.repeat(np.linspace(-1, 2, 40), 3)
    U = np.linalg.qr(complex_normal(np.random.default_rng(k), 120, 120))[0]
    A = U * values @ U.conj().T
    result = rv.minimize_on_stiefel(rv.Quadratic(A), k=k, maximize=maximize, method="spectral")
    assert result.status is rv.Status.OPTIMAL
    assert_allclose(result.eigenvalues, (values[::-1] if maximize else values)[:k])
    assert_allclose(A @ result.x, result.x * result.eigenvalues, atol=1e-12)
    assert_allclose(result.x.conj().T @ result.x, np.eye(k), atol=1e-12)
