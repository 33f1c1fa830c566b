"""Maxima of quadratics to test with, and the truth about them from NumPy alone."""

import numpy as np
import scipy.sparse
from hypothesis import strategies as st
from numpy.linalg import norm

import ravine as rv

rngs = st.integers(0, 2**32).map(np.random.default_rng)


def two_piece_example():
    return [np.eye(2), np.diag([4.0, 6.0])], np.array([[0, 0], [-3, -4.0]]), np.array([0, 2.5])


def five_pieces(classical=False):
    """Polyakova's example in ten variables, or MAXQUAD."""
    i, j = np.arange(1, 6)[:, None], np.arange(1, 11)
    upper = np.triu(np.exp(j[:, None] / j) * np.cos(np.outer(j, j)), 1)
    a = (upper + upper.T) * np.sin(i)[:, :, None]
    own = abs(np.sin(i)) * (j / 10 if classical else 2 * i / j)
    a += (own + abs(a).sum(axis=2))[:, :, None] * np.eye(10)
    return 2 * a, -np.exp(j / i) * np.sin(i * j), np.zeros(5)


def convex_pieces(rng, n, m, rank=None):
    factors = rng.standard_normal((m, n + 2 if rank is None else rank, n))
    A = factors.transpose(0, 2, 1) @ factors
    return A, rng.standard_normal((m, n)), rng.standard_normal(m)


def indefinite_pieces(rng, n, m):
    """The first is strictly convex, so the maximum is bounded below."""
    A = rng.standard_normal((m, n, n))
    A += A.transpose(0, 2, 1)
    A[0] = np.eye(n)
    return A, rng.standard_normal((m, n)), 3 * rng.standard_normal(m)


def rescaled(rng, A, b, c):
    """The pieces' scales differ by 1e6."""
    scales = rng.permutation(np.geomspace(1e-3, 1e3, len(b)))
    return A * scales[:, None, None], b * scales[:, None], c * scales


def ball_around(points):
    identity = 2 * scipy.sparse.identity(points.shape[1])
    return rv.MaxOfQuadratics([identity] * len(points), -2 * points, (points**2).sum(axis=1))


def terms(f, x):
    """Each piece's quadratic, linear and constant term, as rows."""
    return np.array([[0 if A is None else x @ (A @ x) / 2 for A in f.A], f.b @ x, f.c])


def assert_proven(f, result, tol=2e-8):
    assert result.status is rv.Status.OPTIMAL, result.message
    assert_gap_closed(f, result, tol)
    assert set(np.flatnonzero(result.weights)) <= set(result.active)


def assert_gap_closed(f, result, tol=2e-8):
    """The result's weights close the gap, by a bound that is computed here."""
    weights, parts = result.weights, terms(f, result.x)
    assert weights.min() >= 0
    assert abs(weights.sum() - 1) < 1e-12
    H, sizes = np.zeros((f.n, f.n)), np.zeros(f.n)
    for i in np.flatnonzero(weights):
        if f.A[i] is not None:
            H += weights[i] * (f.A[i].toarray() if scipy.sparse.issparse(f.A[i]) else f.A[i])
            sizes += weights[i] * abs(f.A[i].diagonal())
    units = np.sqrt(sizes + (sizes == 0))
    values, vectors = np.linalg.eigh(H / units / units[:, None])
    slopes = vectors.T @ (weights @ f.b / units)
    curved = values > 1e-12
    assert values[0] > -1e-10
    assert norm(slopes[~curved]) <= 1e-10 * (
        norm(weights @ abs(f.b) / units) + norm(result.x * np.sqrt(sizes))
    )
    bound = weights @ f.c - (slopes[curved] ** 2 / values[curved]).sum() / 2
    allowed = tol * (abs(parts) @ weights).sum() + 1e-14 * abs(parts).max() + 1e-24
    # What is left of slopes that cancel is rounding, which a slight curvature magnifies.
    allowed += (1e-13 * norm(weights @ abs(f.b) / units)) ** 2 / values[curved].min(initial=1)
    for claimed in (parts.sum(axis=0).max(), result.fun, result.bound):
        assert abs(claimed - bound) <= allowed


def search_the_plane(A, b, c):
    """The least value on ever finer grids, for pieces whose first is ½‖x‖² + bᵀx + c."""

    def f(X):
        return (np.einsum("pj,ijk,pk->pi", X, A, X) / 2 + X @ b.T + c).max(axis=1)

    radius = np.sqrt(2 * (f(-b[:1])[0] - c[0]) + b[0] @ b[0] + 1e-9)
    grid = np.stack(np.meshgrid(*[np.linspace(-radius, radius, 41)] * 2), axis=-1).reshape(-1, 2)
    lowest = np.inf
    for x in (grid - b[0])[np.argsort(f(grid - b[0]))[:4]]:
        for level in range(1, 9):
            finer = x + grid / 4**level
            x = finer[f(finer).argmin()]
        lowest = min(lowest, f(x[None])[0])
    return lowest
