"""Convex problems whose optimum is known by construction, or from a linear programme."""

import dataclasses

import numpy as np
import scipy.sparse
from scipy.optimize import linprog

import ravine as rv
from problems.quadratics import rotation
from ravine.problems import Problem


def error(value, f_star):
    return (value - f_star) / (1 + abs(f_star))


def moved(problem, seed=0):
    """The problem in rotated and shifted variables."""
    rng = np.random.default_rng(seed)
    Q, shift = rotation(rng, problem.n), rng.standard_normal(problem.n)

    def objective(y):
        f, g = problem.objective(Q @ (y - shift))
        return f, Q.T @ g

    return dataclasses.replace(problem, objective=objective, x0=Q.T @ problem.x0 + shift)


def in_units(problem, of_f=1.0, of_x=1.0):
    """f and x multiplied by those factors. `of_x` may be a vector."""

    def objective(y):
        f, g = problem.objective(y / of_x)
        return of_f * f, g * (of_f / of_x)

    return dataclasses.replace(
        problem, objective=objective, x0=problem.x0 * of_x, f_star=problem.f_star * of_f
    )


def planted(n, active, curvature, seed, f_star=1.0):
    """The largest of pieces of which `active` meet at the minimum, with slopes that balance."""
    rng = np.random.default_rng(seed)
    m = 2 * active + n
    slopes = rng.standard_normal((m, n))
    slopes[:active] -= rng.dirichlet(np.ones(active)) @ slopes[:active]
    levels = np.r_[np.zeros(active), -rng.uniform(0.01, 1, m - active)]
    bends = curvature * rng.uniform(0.1, 1, (m, n))
    minimum = rng.standard_normal(n)

    def objective(x):
        y = x - minimum
        values = levels + slopes @ y + bends @ y**2
        i = values.argmax()
        return f_star + values[i], slopes[i] + 2 * bends[i] * y

    return Problem("planted", objective, np.zeros(n), f_star, "")


def bowl(n, condition, seed, f_star=1.0):
    """A rotated quadratic."""
    rng = np.random.default_rng(seed)
    root = np.geomspace(1, condition**0.5, n)[:, None] * rotation(rng, n)
    minimum = rng.standard_normal(n)

    def objective(x):
        r = root @ (x - minimum)
        return f_star + r @ r / 2, root.T @ r

    return Problem("bowl", objective, np.zeros(n), f_star, "")


def sparse_fit(n, outliers=0.0, seed=0):
    """A 1-norm fit whose columns differ in size by up to 100, and the value at its planted x."""
    rng, m = np.random.default_rng(seed), 3 * n
    places = np.repeat(np.arange(m), 8), rng.integers(n, size=8 * m)
    A = scipy.sparse.csr_array((rng.standard_normal(8 * m), places), (m, n))
    errors = (rng.random(m) < outliers) * rng.standard_normal(m)
    b = A @ rng.standard_normal(n) + errors
    sizes = scipy.sparse.diags(10 ** rng.uniform(-1, 1, n))
    return rv.ResidualNorm(A @ sizes, b, 1), abs(errors).sum()


def hinge(A, labels):
    signed = labels[:, None] * A

    def objective(x):
        shortfall = 1 - signed @ x
        return np.maximum(shortfall, 0).sum(), -(shortfall > 0).astype(float) @ signed

    return objective


def least_by_linprog(rows, levels, groups, n_groups, bounds=(None, None), constraint=None):
    """The least sum over the groups of the largest of each group's rows·x + levels."""
    n = rows.shape[1]
    A, b = np.c_[rows, -np.eye(n_groups)[groups]], -levels
    if constraint is not None:
        C = np.c_[constraint.A, np.zeros((len(constraint.A), n_groups))]
        A, b = np.r_[A, C, -C], np.r_[b, constraint.ub, -constraint.lb]
    limits = [*np.broadcast_to(np.array(bounds, dtype=object), (n, 2)), *[(None, None)] * n_groups]
    cost = np.r_[np.zeros(n), np.ones(n_groups)]
    solved = linprog(cost, A[np.isfinite(b)], b[np.isfinite(b)], bounds=limits)
    assert solved.success, solved.message
    return solved.fun


def least_residual(fit: rv.ResidualNorm, **restrictions):
    m = len(fit.b)
    groups = np.tile(np.arange(m) if fit.ord == 1 else np.zeros(m, dtype=int), 2)
    rows, levels = np.r_[fit.A, -fit.A], np.r_[-fit.b, fit.b]
    return least_by_linprog(rows, levels, groups, groups.max() + 1, **restrictions)


def least_hinge(A, labels, **restrictions):
    m = len(labels)
    rows, levels = np.r_[-labels[:, None] * A, 0 * A], np.r_[np.ones(m), np.zeros(m)]
    return least_by_linprog(rows, levels, np.tile(np.arange(m), 2), m, **restrictions)


class Recorded:
    """An objective that keeps the points and values of its calls."""

    def __init__(self, objective):
        self.objective, self.points, self.values = objective, [], []

    def __call__(self, x):
        f, g = self.objective(x)
        self.points.append(x.copy())
        self.values.append(f)
        return f, g
