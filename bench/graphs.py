"""Graphs without a mesh's geometry, whose factors fill in."""

import numpy as np
import scipy.sparse
from scipy.spatial import KDTree


def _adjacency(tails, heads, n):
    edges = scipy.sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    return (edges + edges.T).sign()


def neighbours(n, dimensions, count):
    """The adjacency matrix that joins each of n random points to its nearest ones."""
    points = np.random.default_rng(0).standard_normal((n, dimensions))
    nearest = KDTree(points, leafsize=200).query(points, count + 1)[1][:, 1:]
    return _adjacency(np.repeat(np.arange(n), count), nearest.ravel(), n)


def power_law_laplacian(n, count):
    """Each new vertex joins a few old ones, with odds that go by their degrees."""
    rng = np.random.default_rng(0)
    ends = [0, 1]
    for vertex in range(2, n):
        for place in rng.integers(len(ends), size=count):
            ends += [vertex, ends[place]]
    A = _adjacency(ends[::2], ends[1::2], n)
    return (scipy.sparse.diags(np.ravel(A.sum(axis=1))) - A).tocsr()
