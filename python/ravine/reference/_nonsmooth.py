"""The subgradient methods."""

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from ravine._arrays import Array
from ravine.reference._run import Function, Run


def r_algorithm(
    fun: Function,
    x0: ArrayLike,
    *,
    alpha: float = 2.0,
    h0: float = 1.0,
    q1: float = 1.0,
    q2: float = 1.2,
    nh: int = 3,
    xtol: float = 1e-6,
    gtol: float = 1e-6,
    max_iterations: int = 10_000,
) -> Run:
    """N. Z. Shor's r-algorithm, in P. I. Stetsyuk's form ralgb5.

    The parameters are those of `ravine.methods.RAlgorithm`. The answer is the best point seen.
    """
    x = np.array(x0, dtype=float)
    f, g = fun(x)
    best_x, best_f, nfev = x, f, 1
    path: list[Array] = []
    B, h = np.eye(x.size), h0
    reason = "gtol" if norm(g) < gtol else ""
    while not reason and len(path) < max_iterations:
        p = B.T @ g
        d = B @ (p / norm(p))
        start = x
        for steps in range(1, 501):
            x = x - h * d
            f, next_g = fun(x)
            nfev += 1
            if f < best_f:
                best_x, best_f = x, f
            if steps % nh == 0:
                h *= q2
            if norm(next_g) < gtol or d @ next_g <= 0:
                break
        else:
            reason = "unbounded"
            break
        path.append(x)
        if steps == 1:
            h *= q1
        if norm(next_g) < gtol:
            reason = "gtol"
        elif norm(x - start) < xtol:
            reason = "xtol"
        else:
            xi = B.T @ (next_g - g)
            xi /= norm(xi)
            B += np.outer((1 / alpha - 1) * (B @ xi), xi)
            g = next_g
    return Run(best_x, best_f, nfev, reason or "max_iterations", path)
