"""Families for `minimize_on_sphere` and `minimize_in_ball`, and for `certify` there."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

import ravine as rv
from problems.exact import precise
from problems.exact.claims import ROUNDINGS, TOL, Claim, Minimum, show, verdict_fault
from problems.exact.constrained import Certification
from problems.exact.rational import exact, zeros
from problems.exact.scales import STORAGE
from problems.exact.terms import LeastSquares, Quadratic
from problems.planted.trial import Trial


def least_curvature(A, M, values):
    """A scale that the data fix for an eigenvalue of 0, and that no large entry can raise.

    It is the least of the other eigenvalues or of the diagonal's ratios, whichever is more.
    """
    ratios = A.diagonal() / M.diagonal()
    return max(min(filter(None, abs(each)), default=0) for each in (values, ratios))


@dataclass
class OnSphere:
    """The least value of a term where xᵀMx is radius², or in a `ball` at most that."""

    term: Quadratic | LeastSquares
    metric: np.ndarray | None
    radius: float
    ball: bool
    method: str
    storage: str

    @property
    def n(self):
        return self.term.A.shape[1]

    @cached_property
    def _constraint(self):
        M = np.eye(self.n) if self.metric is None else self.metric
        return Quadratic(M, np.zeros(self.n), -(Fraction(self.radius) ** 2) / 2)

    @cached_property
    def _solution(self):
        """The minimiser, its multiplier, and the eigenvalues."""
        A, b, _ = self.term.parts(None)[0].data
        values, X = precise.eigenpairs(A, self._constraint.A)
        x, multiplier = precise.least_on_sphere(values, X, b, self.radius, self.ball)
        return x, multiplier, precise.fractions(values)

    @cached_property
    def truth(self):
        x, multiplier, values = self._solution
        (A, b, _), M = self.term.parts(None)[0].data, self._constraint.data[0]
        value, squared = self.term.value(x), Fraction(self.radius) ** 2
        rounding = self.term.rounding(x) + abs(multiplier) * self._constraint.rounding(x)
        # No more than this does f vary, so a constant cannot loosen the test beyond it.
        variation = max(abs(values)) * squared + 2 * abs(b) @ self._extents
        scale = max(min(abs(value), variation), abs(multiplier) * squared)
        zero = abs(self.term.value(zeros(self.n))) * self.ball
        if abs(value) <= rounding + TOL**6 * least_curvature(A, M, values) * squared:
            zero += least_curvature(A, M, values) * squared
        return Minimum(value, rounding, scale, ROUNDINGS * zero)

    @property
    def _extents(self):
        """The largest value of each variable on the sphere."""
        M = self._constraint.A
        lengths = np.sqrt(M.diagonal())
        inverse = np.linalg.inv(M / np.outer(lengths, lengths))
        return exact(self.radius * np.sqrt(inverse.diagonal()) / lengths)

    def _arguments(self):
        store = STORAGE[self.storage]
        return self.term.for_ravine(store), None if self.metric is None else store(self.metric)

    def solve(self):
        objective, metric = self._arguments()
        solver = rv.minimize_in_ball if self.ball else rv.minimize_on_sphere
        return solver(objective, radius=self.radius, metric=metric, method=self.method)

    def certify(self, x):
        objective, metric = self._arguments()
        domain = {"ball" if self.ball else "sphere": self.radius}
        return rv.certify(objective, x, metric=metric, **domain)

    def restored(self, x):
        """A point of the domain in the direction of x."""
        if not (self.ball or x.any()):
            x = np.eye(self.n)[0]
        length = np.sqrt(x @ self._constraint.A @ x)
        return x if self.ball and length <= self.radius else x * (self.radius / length)

    def judge(self, result):
        return self._trial(Claim.of(result))

    def judge_certificate(self, certificate, x):
        return self._trial(Claim.certified(certificate, x))

    def _trial(self, claim):
        fault = verdict_fault(claim) or self.truth.bound_fault(claim)
        if claim.success and not fault:
            x = exact(claim.x)
            excess = self._constraint.value(x)
            allowed = TOL * Fraction(self.radius) ** 2 + self._constraint.rounding(
                self._solution[0]
            )
            if (excess if self.ball else abs(excess)) > allowed:
                fault = f"{claim}, but ½(xᵀMx − r²) is {show(excess)} for r = {self.radius}"
            else:
                fault = self.truth.value_fault(claim, self.term.value(x))
        return Trial(fault, claim.success, self.truth.resolvable)


class InCylinder(OnSphere):
    """A convex term in a ball whose metric is singular."""

    @cached_property
    def _solution(self):
        A, b, _ = self.term.parts(None)[0].data
        return precise.least_in_cylinder(A, b, self._constraint.data[0], self.radius)

    @cached_property
    def truth(self):
        x, multiplier = self._solution
        value = self.term.value(x)
        rounding = self.term.rounding(x) + multiplier * self._constraint.rounding(x)
        zero = ROUNDINGS * abs(self.term.value(zeros(self.n)))
        return Minimum(value, rounding, abs(value), zero)

    def restored(self, x):
        length = float(exact(x) @ self._constraint.data[0] @ exact(x)) ** 0.5
        return x if length <= self.radius else x * (self.radius / length)


def pencil(rng, scales, n):
    """A symmetric A with any penalties, a definite M or None, and the units of the variables."""
    F = scales.entries(n, n)
    steps = np.diff(np.eye(n), axis=0)
    forms = [F + F.T, F[1:].T @ F[1:], F.T @ F + np.eye(n), steps.T @ steps, np.diag(F[0])]
    A = forms[rng.integers(len(forms))]
    pinned = rng.choice(n, rng.integers(1, n // 2 + 1), replace=False)
    A[pinned, pinned] += scales.large("penalties")
    units = scales.factors("variables", n)
    A = scales.factor("costs") * ((A + A.T) / 2 / np.outer(units, units))
    if "masses" not in scales and rng.random() < 0.5:
        return A, None, units
    G = scales.short_entries(n, n) * (rng.random() < 0.5)
    lengths = np.sqrt(scales.factors("masses", n)) / units
    return A, (G.T @ G / 4 + np.eye(n)) * np.outer(lengths, lengths), units


def _quadratic(rng, scales):
    scales.mix("variables", "costs", "penalties", "masses", "constants", "slopes", "radius")
    A, M, units = pencil(rng, scales, n := rng.integers(2, 6))
    b = scales.entries(n) * scales.factors("slopes", n) / units * (rng.random() < 0.85)
    return Quadratic(A, b, scales.constant()), M


def _least_squares(rng, scales):
    scales.mix("variables", "rows", "masses", "constants", "radius")
    _, M, units = pencil(rng, scales, n := rng.integers(2, 5))
    A = scales.entries(m := n + rng.integers(-1, 4), n)
    b = A @ scales.entries(n) + scales.entries(m) * (rng.random() < 0.8)
    b[0] += scales.constant()
    weights = scales.factors("rows", m)
    return LeastSquares(weights[:, None] * A / units, weights * b), M


def on_sphere(draw, method, rng, scales):
    term, metric = draw(rng, scales)
    radius = rng.choice([0.5, 1, 10]) * scales.factor("radius")
    storage = rng.choice(["dense", "sparse"] + ["operator"] * (method != "cholesky"))
    return OnSphere(term, metric, float(radius), rng.random() < 0.5, method, str(storage))


def in_cylinder(is_fit, rng, scales):
    """Short entries and powers of two keep the matrices exactly semidefinite."""
    scales.binary = True
    scales.mix(
        "variables", "costs", "masses", "constants", "radius", "rows" if is_fit else "slopes"
    )
    n = rng.integers(2, 6)
    units = scales.factors("variables", n)
    L = [np.diff(np.eye(n), axis=0), np.eye(n)[1:], scales.short_entries(n - 1, n)][rng.integers(3)]
    L = L * scales.factor("masses") / units
    F = scales.short_entries(m := n + rng.integers(-1, 3), n)
    if is_fit:
        b = F @ scales.short_entries(n) + scales.entries(m) * (rng.random() < 0.8)
        b[0] += scales.constant()
        weights = scales.factor("costs") * scales.factors("rows", m)
        term = LeastSquares(weights[:, None] * F / units, weights * b)
    else:
        A = scales.factor("costs") * (F / units).T @ (F / units)
        term = Quadratic(
            A, scales.entries(n) * scales.factors("slopes", n) / units, scales.constant()
        )
    radius = float(rng.choice([0.1, 1, 10]) * scales.factor("radius"))
    return InCylinder(term, L.T @ L, radius, True, "auto", str(rng.choice(["dense", "sparse"])))


def certified_in_cylinder(rng, scales):
    return Certification.of(in_cylinder(rng.random() < 0.5, rng, scales), rng)


def certified(rng, scales):
    draw = _quadratic if rng.random() < 0.5 else _least_squares
    return Certification.of(on_sphere(draw, "auto", rng, scales), rng)


FAMILIES = {
    **{
        f"sphere and ball, {method}": partial(on_sphere, _quadratic, method)
        for method in ("auto", "krylov", "spectral", "cholesky")
    },
    **{
        f"fit in a ball, {method}": partial(on_sphere, _least_squares, method)
        for method in ("auto", "krylov", "spectral")
    },
    "certify, sphere and ball": certified,
    "semidefinite ball, quadratic": partial(in_cylinder, False),
    "semidefinite ball, fit": partial(in_cylinder, True),
    "certify, semidefinite ball": certified_in_cylinder,
}
