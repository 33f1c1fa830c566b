"""A trust-region Newton method for Rosenbrock's function, with minimize_in_ball as its step."""

import numpy as np
from scipy.optimize import minimize, rosen, rosen_der, rosen_hess_prod
from scipy.sparse.linalg import LinearOperator

import ravine as rv

n, products = 20, 0


def hessp(x, v):
    global products
    products += 1
    return rosen_hess_prod(x, v)


cheap = rv.methods.Krylov(hard_case=False)
x, radius, steps = np.zeros(n), 1.0, 0
while (slope := np.linalg.norm(gradient := rosen_der(x))) > 1e-8:
    hessian = LinearOperator((n, n), lambda v, x=x: hessp(x, v), dtype=float)
    model = rv.Quadratic(hessian, gradient)
    # Far from the minimum a rough step will do. Near it, this keeps the convergence superlinear.
    tol = min(0.1, np.sqrt(slope))
    while True:
        # After a rejected step, the same model is solved again from what it has learnt.
        step = rv.minimize_in_ball(model, radius=radius, method=cheap, tol=tol)
        agreement = (rosen(x + step.x) - rosen(x)) / step.fun
        if agreement > 0.1:
            break
        radius /= 4
    if agreement > 0.75 and step.multiplier > 0:
        radius *= 2
    x = x + step.x
    steps += 1

ours, products = products, 0
minimize(rosen, np.zeros(n), method="trust-krylov", jac=rosen_der, hessp=hessp, tol=1e-8)
print(f"f = {rosen(x):.1e} after {steps} steps and {ours} products; trust-krylov takes {products}")
assert np.allclose(x, 1)
assert ours <= products
