"""A trust-region Newton method for Rosenbrock's function, with minimize_in_ball as its step."""

import numpy as np
from scipy.optimize import rosen, rosen_der, rosen_hess

import ravine as rv

x, radius, steps = np.zeros(20), 1.0, 0
while np.linalg.norm(gradient := rosen_der(x)) > 1e-8:
    model = rv.Quadratic(rosen_hess(x), gradient)
    while True:
        # After a rejected step, the same model is solved again from what it has learnt.
        step = rv.minimize_in_ball(model, radius=radius)
        agreement = (rosen(x + step.x) - rosen(x)) / step.fun
        if agreement > 0.1:
            break
        radius /= 4
    if agreement > 0.75 and step.multiplier > 0:
        radius *= 2
    x += step.x
    steps += 1

print(f"f = {rosen(x):.1e} after {steps} steps")
assert np.allclose(x, 1)
