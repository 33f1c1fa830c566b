"""The family for `nearest_point`.

The quadrics pass exactly through a planted point. Multipliers that keep the Lagrangian convex then
say from where that point is the nearest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import ravine as rv
from problems.exact.claims import (
    ROUNDINGS,
    TOL,
    Claim,
    Minimum,
    show,
    verdict_fault,
    violation_fault,
)
from problems.exact.model import positivity_fault
from problems.exact.rational import exact, solve_programme, zeros
from problems.exact.terms import LeastSquares, Quadratic, combination
from problems.planted.trial import Trial
from ravine import Status


@dataclass
class Projection:
    """The point nearest to `point` at which every quadric vanishes.

    If `nearest` is None, the `multipliers` combine the quadrics to a positive function.
    """

    quadrics: list
    point: np.ndarray
    nearest: np.ndarray | None
    multipliers: np.ndarray

    @cached_property
    def _distance(self):
        return LeastSquares(np.eye(len(self.point)), self.point)

    @cached_property
    def truth(self):
        """The minimum, or None. Duality shows that rounding the point has hardly moved it."""
        n, weights = len(self.point), exact(self.multipliers)
        if self.nearest is None:
            assert not positivity_fault(self.multipliers, self.quadrics, n)
            return None
        x = exact(self.nearest)
        assert not any(quadric.value(x) for quadric in self.quadrics)
        value = self._distance.value(x)
        rounding = self._distance.rounding(x) + abs(weights) @ [
            q.rounding(x) for q in self.quadrics
        ]
        lagrangian = combination([1, *weights], [self._distance.parts(x)[0], *self.quadrics], n)
        lowest = solve_programme(*lagrangian.data[:2], zeros(0, n), zeros(0)).x
        assert value - lagrangian.value(lowest) <= rounding / 64
        return Minimum(value, rounding, value, ROUNDINGS**2 * self._distance.size(x))

    def solve(self):
        return rv.nearest_point([quadric.for_ravine() for quadric in self.quadrics], self.point)

    def judge(self, result):
        claim = Claim.of(result)
        fault = self._violation_fault(result)
        if self.truth is None:
            if claim.success or claim.status is Status.UNBOUNDED:
                fault = f"{claim}, but the quadrics have no common point"
            elif claim.status is Status.INFEASIBLE and result.multipliers is not None:
                weights = np.hstack(result.multipliers)
                if flaw := positivity_fault(weights, self.quadrics, len(self.point)):
                    fault = f"INFEASIBLE by {show(weights)}, but {flaw}"
            return Trial(fault, claim.status is Status.INFEASIBLE)
        fault = fault or verdict_fault(claim) or self.truth.bound_fault(claim)
        if claim.success and not fault:
            fault = self._success_fault(claim)
        return Trial(fault, claim.success, self.truth.resolvable)

    def _violation_fault(self, result):
        if not np.isfinite(result.x).all():
            return ""
        x = exact(result.x)
        excesses = np.array([abs(quadric.value(x)) for quadric in self.quadrics])
        return violation_fault(result, excesses, np.array([q.size(x) for q in self.quadrics]))

    def _success_fault(self, claim):
        """CONVERGED promises only a point on the quadrics, since it may be a local minimum."""
        x, reach = exact(claim.x), exact(abs(self.nearest) + abs(self.point))
        for quadric in self.quadrics:
            if abs(quadric.value(x)) > TOL * quadric.size(x) + quadric.rounding(reach):
                return f"{claim}, but a quadric is {show(quadric.value(x))} at x"
        if claim.status is Status.OPTIMAL:
            return self.truth.value_fault(claim, self._distance.value(x))
        return ""


def projection(rng, scales):
    scales.binary = True
    scales.mix("variables", "rows", "distance", "offsets")
    n = rng.integers(2, 5)
    m = rng.integers(1, min(n, 3) + 1)
    u = scales.short_entries(n)
    u[0] += min(scales.large("offsets"), 2**13)  # A larger offset would not stay exact.
    F = scales.short_entries(m, n, n)
    A = (F + F.transpose(0, 2, 1)) * (rng.random((m, 1, 1)) < 0.85)
    gradients = np.triu(scales.short_entries(m, n), 1) + np.eye(m, n)
    b = gradients - A @ u
    c = -(A @ u / 2 + b) @ u
    units, weights = scales.factors("variables", n), scales.factors("rows", m)

    empty = rng.random() < 0.2
    if empty:  # The quadrics add up to ½‖G(v − u)‖² plus a gap.
        G = scales.short_entries(n, n)
        H = G.T @ G
        A[0], b[0] = H - A[1:].sum(axis=0), -H @ u - b[1:].sum(axis=0)
        c[0] = u @ H @ u / 2 + 2.0 ** rng.integers(-3, 3) - c[1:].sum()
    A, b = A / np.outer(units, units), b / units
    quadrics = [Quadratic(w * A[i], w * b[i], w * c[i]) for i, w in enumerate(weights)]
    if empty:
        return Projection(quadrics, units * scales.entries(n), None, 1 / weights)

    # By Gershgorin's theorem, these multipliers leave I + ΣνA definite.
    multipliers = rng.uniform(-0.9, 0.9, m) / (abs(A).sum(axis=(0, 1)).max() or units.min() ** -2)
    multipliers *= min(scales.factor("distance"), 1)
    point = units * u + multipliers @ (gradients / units)
    return Projection(quadrics, point, units * u, multipliers / weights)


FAMILIES = {"nearest point": projection}
