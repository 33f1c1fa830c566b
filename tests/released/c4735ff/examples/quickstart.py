"""Find the global minimum of a quadratic in 1000 variables on the unit sphere."""

import time

import numpy as np

import ravine as rv

n = 1000
rng = np.random.default_rng(0)
G = rng.standard_normal((n, n))
A = (G + G.T) / np.sqrt(2 * n)
b = rng.standard_normal(n) / np.sqrt(n)

began = time.perf_counter()
result = rv.minimize_on_sphere(rv.Quadratic(A, b))
seconds = time.perf_counter() - began

print(result)
print(f"\nSolved with n = {n} in {1000 * seconds:.1f} ms.")
assert result.success
