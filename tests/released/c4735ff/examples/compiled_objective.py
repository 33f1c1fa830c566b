"""Find the point with the least total distance to many others, with no Python in the loop.

Numba compiles the objective to a C function, and scipy.LowLevelCallable hands it over together
with a pointer to its data.
"""

import ctypes

import numpy as np
from numba import carray, cfunc, types
from scipy import LowLevelCallable

import ravine as rv

COUNT = 1000
doubles = types.CPointer(types.float64)


@cfunc(types.intc(types.intc, doubles, doubles, doubles, types.voidptr))
def total_distance(n, x, value, gradient, data):
    sites = carray(data, (COUNT, n), types.float64)
    value[0] = 0.0
    for j in range(n):
        gradient[j] = 0.0
    for i in range(COUNT):
        square = 0.0
        for j in range(n):
            square += (x[j] - sites[i, j]) ** 2
        if square > 0:
            distance = square**0.5
            value[0] += distance
            for j in range(n):
                gradient[j] += (x[j] - sites[i, j]) / distance
    return 1  # 0 would mean that x is outside the domain.


sites = np.random.default_rng(0).exponential(size=(COUNT, 5))  # It must outlive the run.
objective = LowLevelCallable(total_distance.ctypes, sites.ctypes.data_as(ctypes.c_void_p))
result = rv.minimize(objective, np.zeros(5))

print("geometric median", result.x)
offsets = result.x - sites
assert result.success
assert np.allclose((offsets.T / np.linalg.norm(offsets, axis=1)).sum(axis=1), 0, atol=1e-2)
