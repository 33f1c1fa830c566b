"""Fit a plane to data in which every tenth measurement is wildly wrong.

Least squares is dragged off by the outliers. Least absolute deviations ignore them.
"""

import numpy as np

import ravine as rv

rng = np.random.default_rng(0)
truth = np.array([4.0, 0.002, -300.0])
A = np.c_[np.ones(500), rng.uniform(0, 5000, 500), rng.uniform(0, 0.02, 500)]  # Unscaled columns.
b = A @ truth + rng.normal(0, 0.05, 500)
b[::10] += rng.uniform(20, 100, 50)

squares = np.linalg.lstsq(A, b, rcond=None)[0]
robust = rv.minimize(rv.ResidualNorm(A, b, 1))

print("truth                    ", truth)
print("least squares            ", squares)
print("least absolute deviations", robust.x)
print(robust.message)
assert robust.success
assert np.allclose(robust.x, truth, rtol=0.01)
assert not np.allclose(squares, truth, rtol=0.5)
