"""Sums of the structured objectives under constraints, for the interior-point method.

A point and its multipliers are drawn first, and a linear term then makes them optimal. The data are
multiples of 1/8, so that is exact until the variables are given their units.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint

import ravine as rv
from problems.planted.trial import Trial
from ravine import Status


def eighths(rng, *shape):
    return np.round(8 * rng.standard_normal(shape)) / 8


@dataclass
class Plant:
    """A problem in u, which the solver sees in x = units·u.

    With a `ray`, every term is flat along it and no constraint blocks it.
    """

    rng: np.random.Generator
    u: np.ndarray
    units: np.ndarray
    density: float
    ray: np.ndarray | None = None
    terms: list = field(default_factory=list)
    constraints: list = field(default_factory=list)
    bounds: Bounds | None = None

    def __post_init__(self):
        self.n = self.u.size
        self.gradient = np.zeros(self.n)
        self.twins = self.n > 2 and self.ray is None and self.rng.random() < 0.25

    def matrix(self, m):
        A = eighths(self.rng, m, self.n) * (self.rng.random((m, self.n)) < self.density)
        if self.twins:
            A[:, -1] = A[:, 0] - 2 * A[:, 1]
        if self.ray is not None:
            A[:, 0] = -A[:, 1:] @ self.ray[1:]
        if m > 1 and self.rng.random() < 0.3:
            A[-1] = A[0]
        return A

    def stored(self, A):
        return scipy.sparse.csr_array(A) if self.density < 0.5 else A

    def rows(self):
        return self.rng.integers(1, 3 * self.n + 2)

    def slack(self, m):
        """Zero for some rows."""
        return np.abs(eighths(self.rng, m)) * (self.rng.random(m) < self.rng.uniform(0.3, 1))

    def shares(self, active):
        """Weights on the active entries that add up to 1."""
        return np.bincount(self.rng.choice(np.flatnonzero(active), 16), minlength=active.size) / 16

    def quadratic(self, value):
        """One with that value at u, and its gradient there."""
        F, g = self.matrix(self.rng.integers(1, self.n + 3)), self.matrix(1)[0]
        H = F.T @ F
        b = g - H @ self.u
        c = value - self.u @ H @ self.u / 2 - b @ self.u
        return rv.Quadratic(self.stored(H / np.outer(self.units, self.units)), b / self.units, c), g

    def add_quadratic(self):
        term, g = self.quadratic(1)
        self.terms.append(term)
        self.gradient += g

    def add_least_squares(self):
        A = self.matrix(self.rows())
        r = eighths(self.rng, len(A))
        self.terms.append(rv.LeastSquares(self.stored(A / self.units), A @ self.u - r))
        self.gradient += A.T @ r

    def add_loss(self):
        A = (
            self.matrix(self.rows())
            if self.ray is not None or self.rng.random() < 0.7
            else np.eye(self.n)
        )
        m = len(A)
        lo, hi = [(-1, 1), (0, 1), (-0.25, 0.75), (-self.slack(m), self.slack(m))][
            self.rng.integers(4)
        ]
        r = self.slack(m) * self.rng.choice([-1, 1], m)
        between = lo + (hi - lo) * self.rng.integers(0, 9, m) / 8
        self.terms.append(rv.PiecewiseLinear(self.stored(A / self.units), A @ self.u - r, (lo, hi)))
        self.gradient += A.T @ np.where(r > 0, hi, np.where(r < 0, lo, between))

    def add_chebyshev(self):
        A = self.matrix(self.rows())
        depth = np.minimum(self.slack(len(A)), 1)
        depth[0] = 0
        signs = self.rng.choice([-1, 1], len(A))
        b = A @ self.u - signs * (1 - depth)
        self.terms.append(rv.ResidualNorm(self.stored(A / self.units), b, np.inf))
        self.gradient += A.T @ (signs * self.shares(depth == 0))

    def add_maximum(self):
        depth = self.slack(self.rng.integers(2, 8))
        depth[0] = 0
        pieces, gradients = zip(*(self.quadratic(2 - each) for each in depth), strict=True)
        self.terms.append(rv.MaxOfQuadratics.of(pieces))
        self.gradient += self.shares(depth == 0) @ gradients

    def limits(self, values):
        """Lower and upper limits around the values, and multipliers that fit them."""
        m = values.size
        below, above = (np.where(self.rng.random(m) < 0.4, np.inf, self.slack(m)) for _ in "lu")
        return (
            values - below,
            values + above,
            self.slack(m) * (above == 0) - self.slack(m) * (below == 0),
        )

    def add_bounds(self):
        lower, upper, multipliers = self.limits(self.u)
        if self.ray is not None:
            lower[self.ray < 0], upper[self.ray > 0] = -np.inf, np.inf
        self.bounds = Bounds(lower * self.units, upper * self.units)
        self.gradient += multipliers

    def add_linear_constraint(self):
        A = self.matrix(self.rng.integers(1, self.n + 2))
        lower, upper, multipliers = self.limits(A @ self.u)
        scales = 10 ** self.rng.uniform(-4, 4, len(A))
        rows = self.stored(scales[:, None] * A / self.units)
        self.constraints.append(LinearConstraint(rows, scales * lower, scales * upper))
        self.gradient += A.T @ multipliers

    def add_quadratic_constraint(self):
        slack = self.slack(1)[0]
        constraint, g = self.quadratic(-slack)
        self.constraints.append(10 ** self.rng.uniform(-4, 4) * constraint)
        self.gradient += (slack == 0) * self.slack(1)[0] * g

    def solve(self, slope):
        """The result with the linear term slopeᵀu, and the value at u."""
        objective = sum(self.terms, rv.Quadratic(None, slope / self.units))
        objective = 10 ** self.rng.uniform(-6, 6) * objective
        result = rv.minimize(
            objective, bounds=self.bounds, constraints=self.constraints, method="interior_point"
        )
        # Rounding is in proportion to the terms, which may cancel.
        x = self.units * self.u
        size = sum(
            w * (abs(f(x)[0]) + abs(f(x)[1]) @ (abs(x) + self.units)) for w, f in objective.terms
        )
        return result, objective(x)[0], size + objective.terms[0][0]


LINEAR = [Plant.add_loss, Plant.add_chebyshev], [Plant.add_bounds, Plant.add_linear_constraint]
CURVED = (
    [*LINEAR[0], Plant.add_quadratic, Plant.add_least_squares, Plant.add_maximum],
    [*LINEAR[1], Plant.add_quadratic_constraint, Plant.add_quadratic_constraint],
)


def planted(rng, kinds, large=False, with_ray=False):
    n = rng.integers(110, 200) if large else rng.integers(2, 25)
    units = 10 ** (
        rng.choice([0, 2, 8]) * rng.uniform(-1, 1, n) + rng.choice([0, 6]) * rng.uniform(-1, 1)
    )
    ray = np.r_[1, rng.integers(-1, 2, n - 1) * (rng.random(n - 1) < 5 / n)] if with_ray else None
    density = 2.5 / n if large else rng.choice([0.3, 1])
    plant = Plant(rng, eighths(rng, n) * (rng.random(n) < 0.8), units, density, ray)
    terms, constraints = kinds
    for k in rng.choice(len(terms), rng.integers(0, 4)):
        terms[k](plant)
    for add in constraints:
        if rng.random() < 0.6:
            add(plant)
    return plant


def with_minimum(plant):
    result, least, size = plant.solve(-plant.gradient)
    noise = 1e-11 * size
    # Constraints are met only to tol, and a point just outside them may lie below the minimum.
    slack = 1e-9 * size if plant.constraints and result.fun < least else noise
    fault = ""
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        fault = f"{result.status.name}, but the minimum is {least}"
    elif result.bound > least + noise:
        fault = f"the bound {result.bound} is above the minimum {least}"
    elif result.status is Status.OPTIMAL and abs(result.fun - least) > 1e-8 * abs(least) + slack:
        fault = f"OPTIMAL at {result.fun}, but the minimum is {least}"
    elif result.success and abs(result.fun - least) > 1e-3 * abs(least) + slack:
        fault = f"a success at {result.fun}, but the minimum is {least}"
    return Trial(fault, result.status is Status.OPTIMAL)


def infeasible(rng):
    """Some rows add up to the opposite of a last one, or of a ball's tangent, less a gap."""
    plant = planted(rng, CURVED)
    A, gap = plant.matrix(rng.integers(1, plant.n + 1)), 10 ** rng.uniform(-5, 1)
    A[0, 0] += not A.sum(axis=0).any()
    total = A.sum(axis=0)
    plant.constraints.append(LinearConstraint(A / plant.units, ub=A @ plant.u))
    if rng.random() < 0.5:
        plant.constraints.append(LinearConstraint(total / plant.units, total @ plant.u + gap))
    else:
        ball = rv.LeastSquares(np.diag(1 / plant.units), plant.u + (1 + gap) * total)
        plant.constraints.append(ball - total @ total / 2)
    result, _, _ = plant.solve(eighths(rng, plant.n))
    wrong = result.success or result.status is Status.UNBOUNDED
    return Trial(
        f"{result.status.name}, but no point is feasible" * wrong,
        result.status is Status.INFEASIBLE,
    )


def unbounded(rng):
    plant = planted(rng, CURVED, with_ray=True)
    slope = eighths(rng, plant.n)
    slope[0] -= slope @ plant.ray + 10 ** rng.uniform(-5, 1)
    result, _, _ = plant.solve(slope)
    wrong = result.success or result.status is Status.INFEASIBLE or result.bound > -np.inf
    fault = f"{result.status.name} with the bound {result.bound}, but there is a falling ray"
    return Trial(fault * wrong, result.status is Status.UNBOUNDED)


FAMILIES = {
    "structured, linear": lambda rng: with_minimum(planted(rng, LINEAR)),
    "structured, curved": lambda rng: with_minimum(planted(rng, CURVED)),
    "structured, sparse": lambda rng: with_minimum(planted(rng, CURVED, large=True)),
    "structured, infeasible": infeasible,
    "structured, unbounded": unbounded,
}
