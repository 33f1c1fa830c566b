"""Families for Procrustes problems and for `minimize_on_spheres`, whose variable is a matrix."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy.linalg

import ravine as rv
from problems.exact import precise
from problems.exact.claims import ROUNDINGS, TOL, Claim, Minimum, show, verdict_fault
from problems.exact.rational import exact, identity, zeros
from problems.exact.scales import STORAGE
from problems.planted.trial import Trial
from ravine import Status


def _judge(problem, result):
    """CONVERGED promises only a feasible point here, since it may be a local minimum."""
    claim = Claim.of(result)
    fault = verdict_fault(claim) or problem.truth.bound_fault(claim)
    if claim.success and not fault:
        X = exact(claim.x)
        if (error := problem.infeasibility(X)) > 2 * TOL:
            fault = f"{claim}, but X misses its constraint by {show(error)}"
        elif claim.status is Status.OPTIMAL:
            fault = problem.truth.value_fault(claim, problem.value(X))
    return Trial(fault, claim.success, problem.truth.resolvable)


@dataclass
class Procrustes:
    """The least ½tr(XᵀAX) + tr(BᵀX) + c with XᵀX = I, where the first term is the same for all X.

    The second is then least at minus the sum of B's singular values.
    """

    A: np.ndarray
    B: np.ndarray
    c: float

    @cached_property
    def truth(self):
        B, k = exact(self.B), self.B.shape[1]
        n = len(B)
        joined = np.block([[zeros(n, n), B], [B.T, zeros(k, k)]])
        singular = sum(precise.fractions(precise.eigenpairs(joined, np.eye(n + k))[0])[-k:])
        halves, c = exact(self.A.diagonal()[:k]) / 2, Fraction(self.c)
        value = sum(halves) - singular + c
        rounding = ROUNDINGS * (sum(abs(halves)) + singular + abs(c))
        return Minimum(value, rounding, min(abs(value), sum(abs(halves)) + 2 * singular))

    def value(self, X):
        return (X * (exact(self.A) @ X / 2 + exact(self.B))).sum() + Fraction(self.c)

    def infeasibility(self, X):
        return abs(X.T @ X - identity(X.shape[1])).max()

    def solve(self):
        return rv.minimize_on_stiefel(rv.Quadratic(self.A, self.B, self.c))

    judge = _judge


def procrustes(rng, scales):
    scales.mix("variables", "rows", "costs", "constants")
    n = rng.integers(2, 4)
    P = scales.entries(m := rng.integers(2, 6), n)
    Q = P[:, rng.permutation(n)] + scales.entries(m, n) * (rng.random() < 0.7)
    weights = scales.factors("rows", m)[:, None] * scales.factor("costs")
    P, Q = weights * P * scales.factors("variables", n), weights * Q
    if n > 2 and rng.random() < 0.3:
        return Procrustes(np.eye(n), -P.T @ Q[:, 1:], scales.constant())
    return Procrustes(P.T @ P, -P.T @ Q, np.sum(Q**2) / 2 + scales.constant())


@dataclass
class UnitRows:
    """The least ½tr(XᵀAX) + c where each row of X has the length `radius`.

    Off its diagonal, A is a semidefinite S with SX = 0 for the `planted` X, which is so optimal.
    """

    A: np.ndarray
    c: float
    radius: float
    storage: str
    planted: np.ndarray
    S: np.ndarray

    @cached_property
    def truth(self):
        X = exact(self.planted) * Fraction(self.radius) / 5
        assert not (exact(self.S) @ X).any()
        assert not self.infeasibility(X)
        value, c = self.value(X), Fraction(self.c)
        size = (abs(X) * (abs(exact(self.A)) @ abs(X))).sum() / 2
        variation = abs(exact(self.A)).sum() * Fraction(self.radius) ** 2
        scale = max(abs(value - c), min(abs(value), variation))
        return Minimum(value, ROUNDINGS * (size + abs(c)), scale)

    def value(self, X):
        return (X * (exact(self.A) @ X)).sum() / 2 + Fraction(self.c)

    def infeasibility(self, X):
        return abs((X * X).sum(axis=1) / Fraction(self.radius) ** 2 - 1).max()

    def solve(self):
        objective = rv.Quadratic(STORAGE[self.storage](self.A), c=self.c)
        return rv.minimize_on_spheres(objective, radius=self.radius)

    judge = _judge


def _component(rng, scales):
    """Rows of the length 5 in the plane, and a semidefinite matrix that annihilates them."""
    directions = np.array([[5, 0], [0, 5], [3, 4], [4, -3]])
    m = rng.integers(1, 4)
    rest = directions[rng.integers(4, size=m)] * rng.choice([-1, 1], (m, 1))
    G = scales.short_entries(m + 1, m)
    G[0] *= np.clip(scales.large("rows"), 1, 2**12)  # A larger weight would not stay exact.
    F = np.c_[-G @ rest, 5 * G]
    return np.r_[directions[:2], rest].astype(float), scales.factor("costs") * (F.T @ F)


def unit_rows(rng, scales):
    scales.binary = True
    scales.mix("rows", "costs", "penalties", "constants", "radius")
    rows, blocks = zip(*(_component(rng, scales) for _ in range(rng.integers(1, 3))), strict=True)
    S = scipy.linalg.block_diag(*blocks)
    A = S - np.diag(S.diagonal()) * (rng.random() < 0.7)
    A[0, 0] += scales.large("penalties")
    storage = str(rng.choice(list(STORAGE)))
    return UnitRows(A, scales.constant(), scales.factor("radius"), storage, np.vstack(rows), S)


FAMILIES = {"procrustes": procrustes, "products of spheres": unit_rows}
