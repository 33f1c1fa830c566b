"""The constant-step method for a maximum of quadratics."""

import numpy as np
import scipy.sparse
from numpy.linalg import norm
from numpy.typing import ArrayLike

from ravine._inputs.arrays import Array
from ravine._objectives.minimax import MaxOfQuadratics
from ravine.reference._run import Run


def constant_step(
    objective: MaxOfQuadratics,
    x0: ArrayLike,
    *,
    M: float,
    gtol: float = 1e-4,
    max_iterations: int = 10_000,
) -> Run:
    """L. N. Polyakova's method with the constant step 1/M, until ‖w‖ < gtol.

    M should be at least the largest eigenvalue of any piece. The answer is the last point.

    Examples
    --------
    >>> f = rv.MaxOfQuadratics([np.eye(2), np.diag([4, 6])], [[0, 0], [-3, -4]], [0, 2.5])
    >>> rv.reference.constant_step(f, [0, 0], M=6).x.round(3)
    array([0.5, 0.5])
    """
    b, c = objective.b, objective.c
    zero = scipy.sparse.csr_array((objective.n, objective.n))
    matrices = [zero if A is None else A for A in objective.A]
    x = np.array(x0, dtype=float)
    path: list[Array] = []
    reason = ""
    while not reason and len(path) < max_iterations:
        products = np.array([A @ x for A in matrices])
        values, G = (products / 2 + b) @ x + c, products + b
        w = -_on_simplex(G @ G.T, M * (values.max() - values)) @ G
        x = x + w / M
        path.append(x)
        if norm(w) < gtol:
            reason = "gtol"
        elif norm(x) > 1e50:
            reason = "diverged"
    return Run(x, objective(x)[0], len(path) + 1, reason or "max_iterations", path)


def _on_simplex(K: Array, e: Array) -> Array:
    """The λ on the simplex that minimises ½λᵀKλ + eᵀλ, by an active-set method."""
    size = K.diagonal().max() or 1.0
    # The ridge lets gradients be dependent.
    K, e = K / size + 1e-14 * np.diag(K.diagonal() / size + 1e-14), e / size
    weights = np.zeros(e.size)
    weights[e.argmin()] = 1
    free = weights > 0
    for _ in range(100 * e.size):
        ones = np.ones((1, free.sum()))
        system = np.block([[K[np.ix_(free, free)], ones.T], [ones, np.zeros((1, 1))]])
        target = np.zeros(e.size)
        target[free] = np.linalg.solve(system, np.append(-e[free], 1))[:-1]
        if target.min() < 0:
            (falling,) = np.nonzero(target < 0)
            ratios = weights[falling] / (weights - target)[falling]
            weights += ratios.min() * (target - weights)
            free[falling[ratios.argmin()]] = False
            continue
        weights = target
        slopes = K @ weights + e
        if free[slopes.argmin()]:
            break
        free[slopes.argmin()] = True
    return weights
