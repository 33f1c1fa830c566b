"""A linear term on the Stiefel manifold, and the two parts of the orthogonal group."""

import pickle

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ravine as rv
from problems.quadratics import FORMS, complex_normal, least_value, rotation, seeds, symmetric


def misfit(P, Q, form=np.asarray):
    """½‖PX − Q‖²"""
    return rv.Quadratic(form(P.conj().T @ P), -P.conj().T @ Q, np.vdot(Q, Q).real / 2)


@given(seeds, st.integers(2, 12), st.sampled_from(sorted(FORMS)), st.sampled_from([1, -1, None]))
def test_square_problem_agrees_with_the_svd_from_any_start(seed, n, form, sign):
    rng = np.random.default_rng(seed)
    P, Q = rng.standard_normal((2, 30, n))
    start = None if sign is None else np.diag(np.r_[sign, np.ones(n - 1)])
    result = rv.minimize_on_stiefel(misfit(P, Q, FORMS[form]), start)
    best = scipy.linalg.orthogonal_procrustes(P, Q)[0]
    assert result.status is rv.Status.OPTIMAL
    assert_allclose(result.x, best, atol=1e-9)
    assert result.bound <= np.sum((P @ best - Q) ** 2) / 2 == pytest.approx(result.fun)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("as_callable", [False, True])
def test_a_descent_keeps_its_determinant_and_says_so(sign, as_callable):
    P, Q = np.random.default_rng(0).standard_normal((2, 30, 4))
    quadratic, start = misfit(P, Q), np.diag([sign, 1, 1, 1])
    if as_callable:
        result = rv.minimize_on_stiefel(quadratic.__call__, start, hessp=lambda X, V: P.T @ P @ V)
    else:
        result = rv.minimize_on_stiefel(quadratic, start, method="cg")
    U, _, Vt = np.linalg.svd(P.T @ Q)
    U[:, -1] *= sign * np.linalg.det(U @ Vt)  # W. Kabsch's correction.
    assert result.status is rv.Status.CONVERGED
    assert_allclose(result.x, U @ Vt, atol=1e-5)
    assert "determinant was kept" in result.message


@pytest.mark.parametrize("method", ["cg", "lbfgs"])
def test_a_half_turn_is_found_from_the_identity(method):
    P = np.diag([1.0, 2, 3])
    result = rv.minimize_on_stiefel(misfit(P, P * [-1, -1, 1]), np.eye(3), method=method)
    assert_allclose(result.x, np.diag([-1, -1, 1]), atol=1e-6)


def test_hessp_spares_the_differences():
    A, calls = symmetric(np.random.default_rng(1), 9), []
    values, vectors = np.linalg.eigh(A)
    result = rv.minimize_on_stiefel(
        lambda X: (np.vdot(X, A @ X) / 2, A @ X),
        vectors[:, 2:4],
        hessp=lambda X, V: calls.append(V.shape) or A @ V,
    )
    assert result.fun == pytest.approx(values[:2].sum() / 2)
    assert set(calls) == {(9, 2)}
    assert "determinant" not in result.message


@pytest.mark.parametrize(("n", "k"), [(5, 5), (8, 3)])
@pytest.mark.parametrize("complex_", [False, True])
def test_a_planted_frame_is_recovered(n, k, complex_):
    rng = np.random.default_rng(2)
    P = complex_normal(rng, 40, n) if complex_ else rng.standard_normal((40, n))
    X = np.linalg.qr(P[:n, :k] + 1)[0]
    result = rv.minimize_on_stiefel(pickle.loads(pickle.dumps(misfit(P, P @ X))))
    assert result.success
    assert_allclose(result.x, X, atol=1e-7)


def test_one_column_is_the_sphere():
    rng = np.random.default_rng(3)
    A, b = symmetric(rng, 9), 0.1 * rng.standard_normal(9)
    result = rv.minimize_on_stiefel(rv.Quadratic(A, b[:, None]))
    assert (result.status, result.x.shape) == (rv.Status.OPTIMAL, (9, 1))
    assert result.fun == pytest.approx(least_value(A, b))


def test_maximum_in_a_metric():
    rng = np.random.default_rng(4)
    B, S = rng.standard_normal((4, 4)), rotation(rng, 4) * [1, 2, 3, 4]
    result = rv.minimize_on_stiefel(rv.Quadratic(None, B), metric=S @ S.T, maximize=True)
    assert result.fun == pytest.approx(scipy.linalg.svdvals(np.linalg.solve(S, B)).sum())
    assert result.bound >= result.fun == pytest.approx(np.vdot(B, result.x))


def test_other_solvers_refuse_a_matrix_for_b():
    quadratic = rv.Quadratic(np.eye(3), np.ones((3, 2)))
    for solver in [rv.minimize, rv.minimize_on_sphere, rv.minimize_in_ball]:
        with pytest.raises(ValueError, match="b must be a vector"):
            solver(quadratic)
    with pytest.raises(ValueError, match="b must have k = 3 columns"):
        rv.minimize_on_stiefel(quadratic, k=3)
