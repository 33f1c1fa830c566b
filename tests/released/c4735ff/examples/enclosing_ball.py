"""The smallest ball around a cloud of points: minimise the largest ‖x − p‖²."""

import numpy as np
import scipy.sparse

import ravine as rv

points = np.random.default_rng(0).standard_normal((10_000, 50))

# ‖x − p‖² = ½xᵀ(2I)x − 2pᵀx + ‖p‖². The one matrix is stored and multiplied once.
A = [2 * scipy.sparse.identity(50)] * len(points)
result = rv.minimize(rv.MaxOfQuadratics(A, -2 * points, (points**2).sum(axis=1)))

radius = np.sqrt(result.fun)
print(f"{result.status.name}: radius {radius:.6f}, touched by {len(result.active)} points")

# The ball holds every point, and its centre is a weighted mean of those that touch it.
distances = np.linalg.norm(points - result.x, axis=1)
assert distances.max() <= radius * (1 + 1e-12)
assert np.allclose(distances[result.active], radius)
assert np.allclose(result.weights @ points, result.x)
