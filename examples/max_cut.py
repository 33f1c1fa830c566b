"""A large cut of a random graph, and a proven bound on the largest.

This is M. Goemans and D. Williamson's relaxation: each vertex gets a unit vector, joined vertices
push theirs apart, and a random hyperplane divides them.
"""

import numpy as np
import scipy.sparse

import ravine as rv

rng = np.random.default_rng(0)
n = 1000
edges = scipy.sparse.triu(scipy.sparse.random(n, n, 0.01, random_state=rng) > 0, 1)
W = (edges + edges.T).astype(float)

# For signs s, the cut has (edges − ½sᵀWs)/2 edges.
result = rv.minimize_on_spheres(rv.Quadratic(W))
bound = (edges.nnz - result.bound) / 2

signs = np.sign(result.x @ rng.standard_normal((result.x.shape[1], 200)))
cuts = (edges.nnz - (signs * (W @ signs)).sum(axis=0) / 2) / 2

print(f"{n} vertices and {edges.nnz} edges: {result.status.name}. {result.message}")
print(f"No cut has more than {bound:.2f} edges.")
print(f"The best of 200 roundings has {cuts.max():.0f}, or {cuts.max() / bound:.1%} of that.")
