"""Families for `minimize`, and for `certify` in Rⁿ.

A problem is drawn in variables u of the order of 1, and Ravine sees it in x = units·u.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from problems.exact.constrained import Certification, Limits, Programme
from problems.exact.scales import NO_LIMIT
from problems.exact.terms import Chebyshev, LeastSquares, Maximum, PiecewiseLinear, Quadratic

KINDS = "variables", "rows", "costs", "limits", "constants"


class Draft:
    """The parts of one problem, around a point u that meets the limits unless they are spoilt."""

    def __init__(self, rng, scales, n):
        self.rng, self.scales, self.n = rng, scales, n
        self.units = scales.factors("variables", n)
        self.u = scales.short_entries(n)
        self.u[0] += scales.large("offsets")
        self.weight = scales.factor("costs")

    def around(self, values, missing):
        """Lower and upper limits, of which that share is missing."""
        m = len(values)
        gaps = [np.where(self.rng.random(m) < missing, np.inf, self.scales.slacks(m)) for _ in "lu"]
        return values - gaps[0], values + gaps[1]

    def in_units(self, A, lower, upper, factors):
        """The limits on Au, with each row times its factor. Large numbers may stand for none."""
        A, lower, upper = factors[:, None] * A / self.units, factors * lower, factors * upper
        if "limits" in self.scales:
            far = np.full(len(A), NO_LIMIT)
            if self.rng.random() < 0.4:
                far = factors * self.scales.large("limits")
            room = (far > 2 * abs(A) @ abs(self.units * self.u)) & (lower < far) & (-far < upper)
            lower = np.where(np.isinf(lower) & room, -far, lower)
            upper = np.where(np.isinf(upper) & room, far, upper)
        return Limits(A, lower, upper)

    def bounds(self, missing):
        return self.in_units(np.eye(self.n), *self.around(self.u, missing), self.units)

    def rows(self, m):
        """Among them may be an equality as two opposite rows, and a row that contradicts others."""
        A = self.scales.entries(m, self.n)
        lower, upper = self.around(A @ self.u, 0.45)
        if m and self.rng.random() < 0.25:
            lower[0], upper[0] = -np.inf, A[0] @ self.u
            A, lower, upper = np.r_[A, -A[:1]], np.r_[lower, -np.inf], np.r_[upper, -upper[0]]
        if m and self.rng.random() < 0.2:
            k = self.rng.integers(1, m + 1)
            A[:k] = np.round(64 * A[:k]) / 64
            lower[:k], upper[:k] = -np.inf, A[:k] @ self.u
            beyond = upper[:k].sum() + 2.0 ** self.rng.integers(-10, 3)
            A, lower, upper = np.r_[A, [A[:k].sum(0)]], np.r_[lower, beyond], np.r_[upper, np.inf]
        return self.in_units(A, lower, upper, self.scales.factors("rows", len(A)))

    def quadratic(self, A, b, c, weight):
        A = None if A is None else weight * (A / np.outer(self.units, self.units))
        return Quadratic(A, weight * b / self.units, weight * c)

    def costs(self, A=None):
        b = self.scales.entries(self.n) * self.scales.factors("costs", self.n)
        return self.quadratic(A, b, self.scales.constant(), self.weight)

    def hessian(self):
        """Semidefinite as it is stored, so it has a null vector only where that is exact."""
        F = self.scales.short_entries(self.rng.integers(1, self.n + 2), self.n)
        if self.scales.binary:
            return F.T @ F
        curved = self.rng.random(self.n) < 0.8
        return (F.T @ F + np.eye(self.n) / 8) * np.outer(curved, curved)

    def observations(self, m):
        """A and b of a fit, which may be exact, or have twin columns or one huge outlier."""
        A = self.scales.entries(m, self.n)
        if self.rng.random() < 0.15:
            A[:, -1] = A[:, 0]
        b = A @ self.u + self.scales.entries(m) * (self.rng.random() < 0.85)
        b[0] += self.scales.constant()
        weights = self.weight * self.scales.factors("rows", m)
        return weights[:, None] * A / self.units, weights * b

    def programme(self, terms, rows, missing):
        storage = "sparse" if self.rng.random() < 0.25 else "dense"
        return Programme(terms, self.bounds(missing), self.rows(rows), storage=storage)


def linear(rng, scales):
    scales.mix(*KINDS, "limits", "offsets")
    draft = Draft(rng, scales, rng.integers(2, 6))
    return draft, draft.programme([draft.costs()], rng.integers(1, 6), rng.choice([0.2, 0.6, 1]))


def quadratic(rng, scales):
    scales.mix(*KINDS, "offsets")
    draft = Draft(rng, scales, rng.integers(2, 5))
    terms = [draft.costs(draft.hessian())]
    return draft, draft.programme(terms, rng.integers(0, 4), rng.choice([0.3, 0.7, 1]))


def fit(rng, scales):
    scales.mix(*KINDS, "offsets")
    draft = Draft(rng, scales, rng.integers(2, 4))
    A, b = draft.observations(draft.n + rng.integers(0, 4))
    slopes = [(-1, 1), (-0.9, 0.1), (0, 1)][rng.integers(3)]
    term = [LeastSquares(A, b), Chebyshev(A, b), PiecewiseLinear(A, b, slopes)][rng.integers(3)]
    terms = [term, draft.costs()] if rng.random() < 0.15 else [term]
    return draft, draft.programme(terms, rng.choice([0, 0, 1, 2]), rng.choice([0.4, 1, 1]))


def chain(rng, scales):
    """Each row multiplies the last variable by a factor, so modest data fix a huge solution."""
    scales.mix("variables", "rows", "limits", "growth", "growth")
    draft = Draft(rng, scales, n := rng.integers(3, 7))
    growth = max(2, np.round(scales.large("growth") ** (1 / (n - 1))))
    A, first, none = np.eye(n) - growth * np.eye(n, k=-1), np.eye(n)[0], np.full(n, np.inf)
    sign = rng.choice([-1, 1])
    limits = (first, none) if sign > 0 else (-none, first)
    rows = draft.in_units(A, *limits, scales.factors("rows", n))
    bounds = draft.in_units(np.eye(n), np.zeros(n), none, draft.units)
    return draft, Programme([draft.quadratic(None, sign * np.eye(n)[-1], 0, 1)], bounds, rows)


def wedge(rng, scales):
    """Two rows that are nearly opposite meet far away, or never."""
    scales.mix("variables", "rows", "costs", "limits")
    draft = Draft(rng, scales, n := rng.integers(2, 4))
    row, angle = rng.integers(1, 5, n), 10.0 ** -rng.integers(1, 14 if scales.mixed else 3)
    A = np.array([row, angle * scales.entries(n) - row])
    rows = draft.in_units(A, np.full(2, -np.inf), scales.entries(2), scales.factors("rows", 2))
    return draft, Programme([draft.costs()], draft.bounds(0.8), rows)


def concave(rng, scales):
    """A quadratic in a box, with one negative diagonal entry that may be faint."""
    scales.mix("variables", "costs", "faintness", "faintness", "width")
    draft = Draft(rng, scales, n := rng.integers(2, 4))
    A, b = draft.hessian() + np.eye(n), scales.entries(n)
    A[0], A[:, 0], b[0] = 0, 0, b[0] * (rng.random() < 0.3)
    A[0, 0] = -1 / (1 + scales.large("faintness"))
    width = draft.units * (4 + scales.large("width"))
    terms = [draft.quadratic(A, b, 0, draft.weight)]
    return draft, Programme(terms, Limits(np.eye(n), -width, width), draft.rows(0), convex=False)


class Plant(Draft):
    """A problem with curved constraints or pieces, whose data make u optimal without rounding.

    With a `ray`, no constraint blocks it and every term is flat or falls along it.
    """

    def __init__(self, rng, scales, with_ray):
        scales.binary = True
        scales.mix(*(kind for kind in KINDS if not (with_ray and kind == "limits")))
        super().__init__(rng, scales, rng.integers(2, 5))
        self.ray = np.r_[1.0, rng.integers(-1, 2, self.n - 1)] if with_ray else None
        self.gradient = np.zeros(self.n)

    def matrix(self, m):
        A = self.scales.short_entries(m, self.n)
        if self.ray is not None:
            A[:, 0] = -A[:, 1:] @ self.ray[1:]
        return A

    def through(self, value, gradient, weight):
        """A convex quadratic with that value and gradient at u."""
        F = self.matrix(self.rng.integers(1, self.n + 2))
        A = F.T @ F
        b = gradient - A @ self.u
        return self.quadratic(A, b, value - self.u @ A @ self.u / 2 - b @ self.u, weight)

    def limits(self, A, factors, missing):
        """Limits on Au, whose multipliers go into the gradient."""
        values = A @ self.u
        lower, upper = self.around(values, missing)
        if self.ray is not None:
            lower[A @ self.ray < 0], upper[A @ self.ray > 0] = -np.inf, np.inf
        signs = 1 * (upper == values) - (lower == values)
        self.gradient += A.T @ (signs * self.scales.slacks(len(A)))
        return self.in_units(A, lower, upper, factors)

    def constraint(self):
        slack, multiplier = self.scales.slacks(2) * (self.rng.random() < 0.3, 1)
        gradient = self.matrix(1)[0]
        self.gradient += (slack == 0) * multiplier * gradient
        return self.through(-slack, gradient, self.scales.factor("rows"))

    def contradiction(self):
        """Two constraints whose tangents at u leave a gap between them."""
        normal, gap = self.matrix(1)[0], 2.0 ** self.rng.integers(-10, 3)
        sides = [(0, normal), (gap, -normal)]
        return [self.through(*side, self.scales.factor("rows")) for side in sides]

    def slope(self):
        """The objective's gradient at u, which balances the constraints or falls along the ray."""
        return -self.gradient if self.ray is None else self.matrix(1)[0] - np.eye(self.n)[0]

    def maximum(self):
        """Pieces of which a weighted mean has the slope. One that is idle may be far below."""
        m = self.rng.integers(2, 6)
        gradients, depths = self.matrix(m), self.scales.slacks(m)
        depths[0] = 0
        gradients[0] = -(self.scales.slacks(m) * (depths == 0))[1:] @ gradients[1:]
        depths[depths > 0] += self.scales.large("limits")
        # A larger level would not be added exactly.
        level = self.scales.short_entries(1)[0] + np.clip(self.scales.constant(), -(2**24), 2**24)
        pairs = zip(level - depths, gradients + self.slope(), strict=True)
        return Maximum([self.through(*pair, self.weight) for pair in pairs])

    def finished(self, terms, bounds, rows, curved):
        ray = None if self.ray is None else self.units * self.ray
        return self, Programme(terms, bounds, rows, curved, self.units * self.u, ray)


def curved(rng, scales):
    outcome = rng.choice(["minimum", "infeasible", "unbounded"], p=[0.7, 0.15, 0.15])
    plant = Plant(rng, scales, outcome == "unbounded")
    bounds = plant.limits(np.eye(plant.n), plant.units, rng.choice([0.4, 1]))
    rows = plant.limits(plant.matrix(m := rng.integers(0, 3)), scales.factors("rows", m), 0.4)
    constraints = [plant.constraint() for _ in range(rng.integers(1, 3))]
    if outcome == "infeasible":
        constraints[1:] = plant.contradiction()
    terms = [
        lambda: plant.quadratic(None, plant.slope(), 1, plant.weight),
        lambda: plant.through(1, plant.slope(), plant.weight),
        plant.maximum,
    ]
    terms = [terms[rng.integers(3)]()]
    if "constants" in scales:
        terms.append(plant.quadratic(None, np.zeros(plant.n), scales.constant(), plant.weight))
    return plant.finished(terms, bounds, rows, constraints)


def maximum(rng, scales):
    plant = Plant(rng, scales, rng.random() < 0.15)
    free = np.full(plant.n, np.inf)
    bounds = plant.in_units(np.eye(plant.n), -free, free, plant.units)
    return plant.finished([plant.maximum()], bounds, plant.rows(0), [])


def of_classes(kinds, method, rng, scales):
    _, programme = kinds[rng.integers(len(kinds))](rng, scales)
    return replace(programme, method=method)


def of_callables(kinds, method, rng, scales):
    draft, programme = kinds[rng.integers(len(kinds))](rng, scales)
    start = programme.restored(draft.units * scales.entries(draft.n) * (rng.random() < 0.6))
    return replace(programme, method=method, start=start, declared_convex=rng.random() < 0.6)


def certified(kinds, rng, scales):
    return Certification.of(of_classes(kinds, "auto", rng, scales), rng)


POLYHEDRAL = linear, quadratic, fit
CONVEX = *POLYHEDRAL, curved, maximum

FAMILIES = {
    **{
        f"{name}, {method}": partial(of_classes, kinds, method)
        for name, kinds in {
            "linear": [linear],
            "quadratic": [quadratic],
            "fit": [fit],
            "curved constraints": [curved],
            "maximum of quadratics": [maximum],
            "chains and wedges": [chain, wedge],
        }.items()
        for method in ("auto", "interior_point")
    },
    "faint concavity, auto": partial(of_classes, [concave], "auto"),
    **{f"classes, {method}": partial(of_classes, CONVEX, method) for method in ("bundle", "ralg")},
    **{
        f"callables, {method}": partial(of_callables, CONVEX, method)
        for method in ("auto", "bundle", "ralg")
    },
    "certify, linear constraints": partial(certified, POLYHEDRAL),
    "certify, curved": partial(certified, [curved, maximum]),
}
