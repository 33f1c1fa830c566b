"""The eigendecomposition of small matrices, and what a run that cannot go on advises."""

import numpy as np
import pytest
import scipy.sparse

import ravine as rv


def matrices(n, rng):
    G = rng.standard_normal((n, n))
    A, Q = G + G.T, np.linalg.qr(G)[0]
    links = np.eye(n, k=1) + np.eye(n, k=-1)
    grades = np.logspace(0, -140, n)
    clustered = Q * rng.integers(-1, 2, n) @ Q.T
    yield from [A, 1e300 * A / n, 1e-300 * A, np.ones((n, n)), clustered + clustered.T, links]
    yield np.diag(abs(np.arange(n) - n // 2)) + links
    yield np.diag(G[0])
    yield np.eye(n) + 1e-160 * A
    for scales in grades, grades[::-1], rng.permutation(grades):
        yield A * np.outer(scales, scales)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 17, 64, 65])
def test_all_eigenpairs_are_those_of_numpy(n):
    for A in matrices(n, np.random.default_rng(n)):
        result = rv.minimize_on_stiefel(rv.Quadratic(A), k=n, method="spectral")
        scale = abs(A).max() or 1
        A, values, X = A / scale, result.eigenvalues / scale, result.x
        assert abs(values - np.linalg.eigvalsh(A)).max() <= 1e-14 * n
        assert abs(A @ X - X * values).max() <= 1e-14 * n
        assert abs(X.T @ X - np.eye(n)).max() <= 1e-14 * n


@pytest.mark.parametrize("solve", [rv.minimize_on_sphere, rv.minimize_in_ball])
@pytest.mark.parametrize("A", [np.zeros((5, 5)), scipy.sparse.csr_array((200, 200))])
def test_cholesky_proves_that_a_constant_is_least_everywhere(solve, A):
    result = solve(rv.Quadratic(A, c=3), method="cholesky")
    assert (result.status, result.fun, result.bound) == (rv.Status.OPTIMAL, 3, 3)
    assert "cholesky" not in result.message


def test_a_stall_at_a_kink_suggests_ralg_where_it_applies():
    rng = np.random.default_rng(0)
    M, x0 = rng.standard_normal((30, 6)), rng.standard_normal(6)

    def kinked(x):
        return abs(M @ x).sum(), M.T @ np.sign(M @ x)

    stalled = rv.minimize_on_sphere(kinked, x0)
    assert stalled.status is rv.Status.STALLED
    assert "method='ralg'" in stalled.message
    assert rv.minimize_on_sphere(kinked, x0, method="ralg").success
    elsewhere = rv.minimize_on_stiefel(kinked, rng.standard_normal((6, 2)))
    assert elsewhere.status is rv.Status.STALLED
    assert "ralg" not in elsewhere.message


def test_the_test_for_a_saddle_asks_for_no_point_twice():
    A, points = np.diag([1.0, 2, 4, 7]), []

    def fun(x):
        points.append(x.tobytes())
        return x @ A @ x / 2, A @ x

    assert rv.minimize_on_sphere(fun, np.ones(4)).success
    assert len(set(points)) == len(points)
