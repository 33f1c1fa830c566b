"""The subgradient methods."""

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from ravine._inputs.arrays import Array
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

    Examples
    --------
    >>> problem = rv.problems.get("dem")
    >>> round(rv.reference.r_algorithm(problem.objective, problem.x0).fun, 4)
    -3.0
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


def amsg2p(
    fun: Function,
    x0: ArrayLike,
    *,
    f_star: float,
    gamma: float = 1.0,
    target_tol: float = 1e-6,
    max_iterations: int = 10_000,
) -> Run:
    """P. I. Stetsyuk's amsg2p, which stops when f − f* ≤ `target_tol`.

    The parameters are those of `ravine.methods.Amsg2p`. The answer is the best point seen.

    Examples
    --------
    >>> problem = rv.problems.get("ravine")
    >>> rv.reference.amsg2p(problem.objective, problem.x0, f_star=1, target_tol=1e-5).nit
    16
    """
    x = np.array(x0, dtype=float)
    f, g = fun(x)
    best_x, best_f = x, f
    path: list[Array] = []
    B, xi, p = np.eye(x.size), np.zeros(x.size), np.zeros(x.size)
    while f - f_star > target_tol and len(path) < max_iterations:
        u = B.T @ g
        next_xi, h = u / norm(u), gamma * (f - f_star) / norm(u)
        of_p, of_xi = np.maximum(0, [-p @ next_xi, -xi @ next_xi])
        p = (of_p * p + of_xi * xi) / (np.hypot(of_p, of_xi) or 1)
        xi = next_xi
        mu = p @ xi
        if -1 < mu < 0:
            s = np.sqrt(1 - mu**2)
            eta = (1 / s - 1) * xi - mu / s * p
            B += np.outer(B @ eta, xi)
            h, p = h / s, (p - mu * xi) / s
        else:
            p = np.zeros(x.size)
        x = x - h * (B @ xi)
        path.append(x)
        f, g = fun(x)
        if f < best_f:
            best_x, best_f = x, f
    reason = "target_tol" if best_f - f_star <= target_tol else "max_iterations"
    return Run(best_x, best_f, len(path) + 1, reason, path)


def polyak(
    fun: Function,
    x0: ArrayLike,
    *,
    f_star: float,
    gamma: float = 1.0,
    target_tol: float = 1e-6,
    max_iterations: int = 10_000,
) -> Run:
    """B. T. Polyak's subgradient method, which stops when f − f* ≤ `target_tol`.

    The parameters are those of `ravine.methods.Polyak`. The answer is the best point seen.

    Examples
    --------
    >>> rv.reference.polyak(lambda x: (abs(x[0]), np.sign(x)), [5.0], f_star=0).x
    array([0.])
    """
    x = np.array(x0, dtype=float)
    f, g = fun(x)
    best_x, best_f = x, f
    path: list[Array] = []
    while f - f_star > target_tol and len(path) < max_iterations:
        x = x - gamma * (f - f_star) / (g @ g) * g
        path.append(x)
        f, g = fun(x)
        if f < best_f:
            best_x, best_f = x, f
    reason = "target_tol" if best_f - f_star <= target_tol else "max_iterations"
    return Run(best_x, best_f, len(path) + 1, reason, path)
