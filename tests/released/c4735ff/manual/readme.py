import numpy as np
import ravine as rv

rng = np.random.default_rng(0)
G, b = rng.standard_normal((700, 700)), rng.standard_normal(700)

# The global minimum of ½xᵀAx + bᵀx on the unit sphere.
lowest = rv.minimize_on_sphere(rv.Quadratic(G + G.T, b))

# Any convex function that returns its value and a subgradient.
fit = rv.minimize(lambda x: (abs(x - b).sum(), np.sign(x - b)), np.zeros(700), bounds=(-1, 1))

assert lowest.success and fit.success
