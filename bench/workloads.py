"""The inputs that several benchmarks share."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def dense_quadratic(n, seed=0):
    """A = (G + Gᵀ)/√(2n) for a standard normal G, and a random b of length 1."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((n, n))
    A = (A + A.T) / np.sqrt(2 * n)
    b = rng.standard_normal(n)
    return A, b / np.linalg.norm(b)


def sparse_quadratic(side):
    """A square grid's adjacency matrix plus a random diagonal, and a random b of length 1."""
    rng = np.random.default_rng(0)
    line = scipy.sparse.diags([1.0, 1.0], [-1, 1], shape=(side, side))
    A = scipy.sparse.kronsum(line, line) + scipy.sparse.diags(rng.uniform(-1, 1, side**2))
    b = rng.standard_normal(side**2)
    return A.tocsr(), b / np.linalg.norm(b)


def weighted_one_norm(n):
    """A cheap ravine with its minimum 0 at the origin, which takes far over 3000 iterations."""
    weights = np.geomspace(1, 1000, n)

    def fun(x):
        subgradient = np.copysign(weights, x)
        return subgradient @ x, subgradient

    return fun, np.random.default_rng(0).standard_normal(n)


def real_matrix(name):
    if "RAVINE_MATRICES" not in os.environ:
        pytest.skip("RAVINE_MATRICES is not set")
    file = Path(os.environ["RAVINE_MATRICES"], f"{name}.mtx")
    return scipy.sparse.csr_array(scipy.io.mmread(file), dtype=float)


def dense_hermitian(n):
    upper = np.triu(dense_quadratic(n, seed=1)[0], 1)
    return dense_quadratic(n)[0] + 1j * (upper - upper.T)


def spin_glass(side):
    """A square grid on a torus with random weights of ±1, like G11 to G13 of the G-set."""
    here = np.arange(side * side).reshape(side, side)
    ends = np.r_[np.roll(here, 1, 0).ravel(), np.roll(here, 1, 1).ravel()]
    weights = np.random.default_rng(0).choice([-1.0, 1.0], ends.size)
    edges = scipy.sparse.csr_array((weights, (np.tile(here.ravel(), 2), ends)))
    return edges + edges.T


def dense_pieces(stretch, n=700, m=10):
    rng = np.random.default_rng(0)
    G, d = rng.standard_normal((m, n, n)), np.geomspace(1, stretch, n)
    A = (G @ G.transpose(0, 2, 1) / n + np.eye(n)) * np.outer(d, d)
    return A, rng.standard_normal((m, n)) * d, rng.standard_normal(m)


def sparse_piece(n, rng):
    beside = rng.uniform(-1, 1, n - 1)
    R = scipy.sparse.diags([beside, beside], [-1, 1])
    return scipy.sparse.csr_array(R + scipy.sparse.diags(abs(R) @ np.ones(n) + 1))
