"""Factorisations, metrics, constraints and preconditioners."""

import os
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import ravine as rv
from problems.quadratics import FORMS, awkward, grid, least_value, membrane, seeds, symmetric

OPTIMAL = rv.Status.OPTIMAL


def real_matrix(name):
    if "RAVINE_MATRICES" not in os.environ:
        pytest.skip("RAVINE_MATRICES is not set")
    return scipy.io.mmread(Path(os.environ["RAVINE_MATRICES"], f"{name}.mtx")).tocsr()


def inverse_of(A):
    return LinearOperator(A.shape, splu(scipy.sparse.csc_matrix(A)).solve, dtype=float)


def test_stiffness_matrix_too_large_to_be_made_dense():
    A = scipy.sparse.block_diag([real_matrix("bcsstk13"), 1e6 * scipy.sparse.identity(100)])
    result = rv.minimize_on_sphere(rv.Quadratic(A))
    assert (result.status, result.method) == (OPTIMAL, "cholesky")
    assert_allclose(2 * result.fun, 284.33281, rtol=1e-7)
    assert result.nfev < 1000
    pairs = rv.minimize_on_stiefel(rv.Quadratic(A), k=4)
    assert pairs.status is OPTIMAL
    assert_allclose(pairs.eigenvalues, [284.33281, 406.10085, 419.44605, 583.33660], rtol=1e-7)


@pytest.mark.parametrize(("radius", "least"), [(0.01, -0.03132951), (1, 141.79772)])
def test_stiffness_matrix_under_a_load(radius, least):
    quadratic = rv.Quadratic(real_matrix("bcsstk13"), np.ones(2003))
    result = rv.minimize_on_sphere(quadratic, radius=radius)
    assert result.status is OPTIMAL
    assert_allclose(result.fun, least, rtol=2e-7)
    assert rv.certify(quadratic, result.x, sphere=radius).optimal


@pytest.mark.parametrize("method", ["auto", "krylov", "cholesky", "spectral"])
def test_real_mass_matrix(method):
    K, M = real_matrix("lund_a"), real_matrix("lund_b")
    result = rv.minimize_on_stiefel(rv.Quadratic(K), k=3, metric=M, method=method)
    assert result.success
    assert_allclose(result.eigenvalues, [208.236650, 574.256138, 1399.127922])
    assert_allclose(result.x.T @ M @ result.x, np.eye(3), atol=1e-12)


@pytest.mark.parametrize("method", ["auto", "krylov", "cholesky", "spectral"])
@pytest.mark.parametrize("solver", [rv.minimize_on_sphere, rv.minimize_in_ball])
@settings(max_examples=10)
@given(seeds, st.sampled_from([2, 7, 80, 130]), st.sampled_from(["dense", "sparse"]))
def test_hard_cases_in_a_metric(solver, method, seed, n, form):
    rng = np.random.default_rng(seed)
    B, c = awkward(rng, n)
    L = np.eye(n) + 0.3 * symmetric(rng, n)
    A, b, M = L @ B @ L.T, L @ c, L @ L.T
    quadratic = rv.Quadratic(FORMS[form](A), b)
    result = solver(quadratic, metric=FORMS[form](M), radius=2, method=method)
    ball = solver is rv.minimize_in_ball
    assert result.status is OPTIMAL if method == "cholesky" and not ball else result.success
    least, size = least_value(B, c, 2, ball), norm(B, 2) + norm(c)
    assert result.bound - 1e-12 * size <= least >= result.fun - 1e-8 * size
    assert result.x @ M @ result.x <= 4 + 1e-12
    assert norm(A @ result.x + b + result.multiplier * M @ result.x) <= 1e-7 * size


@pytest.mark.parametrize("method", ["auto", "krylov", "cholesky"])
@pytest.mark.parametrize(
    ("sides", "k"), [((40, 40), 2), ((40, 40), 10), ((11, 11, 11), 20), ((900,), 3)]
)
def test_grids_have_their_known_repeated_eigenvalues(sides, k, method):
    A, values = grid(*sides)
    result = rv.minimize_on_stiefel(rv.Quadratic(A), k=k, method=method)
    assert result.status is OPTIMAL if method == "cholesky" else result.success
    assert_allclose(result.eigenvalues, values[:k], rtol=1e-9)
    assert result.bound <= values[:k].sum() / 2


@pytest.mark.parametrize(
    ("form", "method"), [("sparse", "cholesky"), ("sparse", "krylov"), ("operator", "auto")]
)
def test_more_copies_than_a_block_holds(form, method):
    A, values = grid(8, 9)
    whole = FORMS[form](scipy.sparse.block_diag([A] * 11, format="csr"))
    result = rv.minimize_on_stiefel(rv.Quadratic(whole), k=14, method=method)
    assert result.success
    assert_allclose(result.eigenvalues, np.repeat(values, 11)[:14])


@pytest.mark.parametrize("shift", [-3, 1000])
def test_cholesky_finds_a_shift_near_the_lowest_eigenvalue(shift):
    A, values = grid(50, 45)
    quadratic = rv.Quadratic(A + shift * scipy.sparse.identity(2250))
    result = rv.minimize_on_stiefel(quadratic, k=3, method="cholesky")
    assert (result.status, result.nfev < 300) == (OPTIMAL, True)
    assert_allclose(result.eigenvalues, values[:3] + shift)


@pytest.mark.parametrize("method", ["auto", "cholesky"])
def test_a_factorisation_bears_a_penalty_that_hides_the_value_from_products(method):
    quadratic = rv.Quadratic(np.diag(np.r_[np.linspace(1, 2, 299), 1e15]))
    for result in [
        rv.minimize_on_sphere(quadratic, method=method),
        rv.minimize_on_stiefel(quadratic, k=1, method=method),
    ]:
        assert result.status is OPTIMAL
        assert_allclose(result.fun, 0.5)


@pytest.mark.parametrize("method", ["auto", "krylov", "cholesky", "lbfgs"])
def test_fiedler_vector_of_a_path(method):
    n = 300
    steps = scipy.sparse.diags([1.0, -1.0], [0, 1], shape=(n - 1, n))
    result = rv.minimize_on_sphere(
        rv.Quadratic(steps.T @ steps), orthogonal_to=np.ones(n), method=method
    )
    assert result.status is OPTIMAL if method == "cholesky" else result.success
    assert_allclose(2 * result.fun, 4 * np.sin(np.pi / (2 * n)) ** 2)
    assert abs(result.x.sum()) < 1e-12


def test_large_metric_that_is_known_by_its_products():
    K, M, values = membrane(50, 42)
    result = rv.minimize_on_stiefel(
        rv.Quadratic(K), k=2, metric=aslinearoperator(M), preconditioner=inverse_of(K)
    )
    assert_allclose(result.eigenvalues, values[:2])
    assert_allclose(result.x.T @ M @ result.x, np.eye(2), atol=1e-12)
    with pytest.raises(ValueError, match="metric must be positive definite"):
        rv.minimize_on_sphere(rv.Quadratic(K), metric=aslinearoperator(M - 0.1 * K))


def test_callback_and_history_have_the_users_coordinates():
    K, M, _ = membrane(5, 4)
    C, seen = np.ones((20, 2)), []
    result = rv.minimize_on_sphere(
        lambda x: (0.5 * x @ K @ x, K @ x),
        np.arange(20.0) ** 2,
        metric=M,
        orthogonal_to=C,
        hessp=lambda x, v: K @ v,
        callback=lambda state: seen.append(state.x),
        history="path",
    )
    Z = scipy.linalg.null_space(C.T @ M)
    assert_allclose(2 * result.fun, scipy.linalg.eigvalsh(Z.T @ K @ Z, Z.T @ M @ Z)[0])
    assert_allclose(result.history.x, seen, atol=1e-14)
    assert_allclose([[x @ M @ x, 1 + C[:, 0] @ M @ x] for x in seen], 1)


@pytest.mark.parametrize(
    "solve",
    [
        lambda A, **more: rv.minimize_on_sphere(rv.Quadratic(aslinearoperator(A)), **more),
        lambda A, **more: rv.minimize_in_ball(
            rv.Quadratic(aslinearoperator(A), np.cos(np.arange(2000))), radius=3000, **more
        ),
        lambda A, **more: rv.minimize_on_stiefel(rv.Quadratic(aslinearoperator(A)), k=3, **more),
        lambda A, **more: rv.minimize_on_sphere(
            lambda x: (x @ A @ x, 2 * A @ x), np.ones(2000), **more
        ),
        lambda A, **more: rv.minimize_on_sphere(rv.Quadratic(A), method="cg", **more),
    ],
)
def test_a_preconditioner_changes_the_cost_and_never_the_answer(solve):
    A, _ = grid(100, 20)
    A = scipy.sparse.csr_array(A - 0.022 * scipy.sparse.identity(2000))
    plain, good = solve(A), solve(A, preconditioner=inverse_of(A))
    assert good.nfev < plain.nfev / 2
    signs = scipy.sparse.diags(np.resize([1.0, -1.0, 0.0], 2000))
    near_another_eigenvalue = inverse_of(A - 0.0158 * scipy.sparse.identity(2000))
    not_finite = LinearOperator(A.shape, lambda v: v * np.nan, dtype=float)
    for result in [good] + [
        solve(A, preconditioner=P) for P in (signs, near_another_eigenvalue, not_finite)
    ]:
        assert result.success
        assert_allclose(result.fun, plain.fun, rtol=1e-7)


def test_good_start_saves_products_and_blocks_go_to_matmat():
    A, values = grid(30, 33)
    widths = []
    operator = LinearOperator(
        A.shape, A.dot, matmat=lambda X: (widths.append(X.shape[1]), A @ X)[1], dtype=float
    )
    cold = rv.minimize_on_stiefel(rv.Quadratic(operator), k=6)
    assert sum(widths) > 0.9 * cold.nfev
    warm = rv.minimize_on_stiefel(rv.Quadratic(operator), cold.x)
    assert_allclose(warm.eigenvalues, values[:6])
    assert warm.nfev < cold.nfev / 2


def test_operator_written_for_vectors_is_given_no_columns():
    d = np.arange(1.0, 200)
    operator = 2 * LinearOperator((199, 199), lambda v: d * v, dtype=float)
    assert_allclose(rv.minimize_on_stiefel(rv.Quadratic(operator), k=2).eigenvalues, [2, 4])


def test_certify_proves_a_large_sparse_answer_in_a_metric():
    K, M, values = membrane(70, 65)
    quadratic = rv.Quadratic(K)
    first, second = rv.minimize_on_stiefel(quadratic, k=2, metric=M).x.T
    verdict = rv.certify(quadratic, first, sphere=1, metric=M)
    assert verdict.optimal
    assert_allclose(verdict.curvature, values[1] - values[0])
    wrong = rv.certify(quadratic, second, sphere=1, metric=M)
    assert (wrong.stationary, wrong.optimal) == (True, False)
    assert_allclose(wrong.bound, values[0] / 2)
    b = np.ones(len(first))
    assert rv.certify(quadratic.with_b(b), -inverse_of(K) @ b).optimal


def test_long_factorisation_obeys_the_time_limit():
    quadratic = rv.Quadratic(grid(50, 50, 50)[0])
    began = time.process_time()
    result = rv.minimize_on_sphere(quadratic, method="cholesky", time_limit=0.4)
    assert result.status is rv.Status.TIME_LIMIT
    assert np.isfinite(result.fun)
    assert time.process_time() - began < 1.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"metric": np.diag([1.0, -1, 1])}, "metric must be positive definite"),
        ({"metric": scipy.sparse.diags([1.0, 0, 1])}, "metric must be positive definite"),
        ({"metric": aslinearoperator(np.ones((3, 3)))}, "metric must be positive definite"),
        ({"metric": np.triu(np.ones((3, 3)))}, "metric must be symmetric"),
        ({"metric": np.eye(4)}, r"metric must have the shape \(3, 3\)"),
        ({"preconditioner": np.eye(2)}, r"preconditioner must have the shape \(3, 3\)"),
        ({"orthogonal_to": np.eye(3)}, "leaves no room"),
        ({"orthogonal_to": np.ones(4)}, "orthogonal_to must be a vector with 3 entries"),
        ({"orthogonal_to": [1, np.nan, 0]}, "orthogonal_to must be finite"),
        ({"orthogonal_to": np.ones(3), "x0": np.ones(3)}, "x0 must not lie in the span"),
        ({"metric": aslinearoperator(np.eye(3)), "method": "cholesky"}, "needs the entries"),
    ],
)
def test_bad_geometry_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        rv.minimize_on_sphere(rv.Quadratic(np.eye(3)), **arguments)
