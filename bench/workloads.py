"""The inputs that several benchmarks share."""

import numpy as np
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
