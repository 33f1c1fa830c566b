"""Families for the proximal method: a smooth term plus kinks in single variables."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from operator import add

import numpy as np
from scipy.optimize import Bounds

import ravine as rv
from problems.exact.claims import ROUNDINGS, TOL, Claim, show, verdict_fault
from problems.exact.constrained import MAX_EVALUATIONS, Programme
from problems.exact.programmes import KINDS, Draft
from problems.exact.rational import exact
from problems.exact.spheres import pencil
from problems.exact.terms import LeastSquares, PiecewiseLinear, Quadratic
from problems.planted.trial import Trial


def declared_smooth(term):
    objective = term.for_ravine()
    return rv.Smooth(lambda x: objective(x))


class WithSmooth(Programme):
    """Ravine gets the first term as a `Smooth`."""

    def arguments(self):
        first, *rest = self.terms
        objective = reduce(add, (term.for_ravine() for term in rest), declared_smooth(first))
        return objective, super().arguments()[1]

    def judge(self, result):
        """No value or gradient near the start shows a fall that is below their rounding."""
        if result.status is rv.Status.CONVERGED and self.truth.unbounded:
            ray, start = self.truth.solution.ray, exact(self.start)
            terms = self.terms[0].parts(None)[0].magnitudes.gradient(abs(start)) @ abs(ray)
            if -sum(term.slope(ray, 0) for term in self.terms) <= ROUNDINGS * terms:
                return Trial("", solved=False, solvable=False)
        return super().judge(result)


def in_space(rng, scales):
    scales.mix(*KINDS, "offsets")
    draft = Draft(rng, scales, n := rng.integers(1, 4))
    fit = LeastSquares(*draft.observations(n + rng.integers(0, 3)))
    terms = [fit if rng.random() < 0.5 else draft.costs(draft.hessian())]
    weight = draft.weight ** (2 if terms[0] is fit else 1)
    for _ in range(rng.choice([0, 1, 1, 2])):
        rows = np.diag(weight * scales.entries(n) / draft.units)[rng.random(n) < 0.8]
        places = draft.units * scales.short_entries(n) * (rng.random() < 0.3)
        slopes = [(-1, 1), (-0.9, 0.1), (0, 1)][rng.integers(3)]
        terms += [PiecewiseLinear(rows, rows @ places, slopes)] * (len(rows) > 0)
    return draft, draft.programme(terms, 0, rng.choice([0.4, 1, 1]))


def of_classes(rng, scales):
    return replace(in_space(rng, scales)[1], method="proximal")


def of_callables(rng, scales):
    draft, problem = in_space(rng, scales)
    start = problem.restored(draft.units * scales.entries(draft.n) * (rng.random() < 0.6))
    return WithSmooth(problem.terms, problem.bounds, problem.rows, start=start)


@dataclass
class WithSigns:
    """A quadratic plus Σ weightⱼ|xⱼ| on a sphere, where some variables must not be negative.

    A success promises a stationary point, so the judge needs no minimum.
    """

    term: Quadratic
    weights: np.ndarray
    signed: np.ndarray
    radius: float
    start: np.ndarray
    as_callable: bool

    @property
    def truth(self):
        return "any stationary point will do"

    def solve(self):
        smooth = declared_smooth(self.term) if self.as_callable else self.term.for_ravine()
        return rv.minimize_on_sphere(
            smooth + rv.PiecewiseLinear(np.diag(self.weights), 0),
            self.start,
            radius=self.radius,
            bounds=Bounds(np.where(self.signed, 0, -np.inf)),
            max_evaluations=MAX_EVALUATIONS,
        )

    def judge(self, result):
        claim = Claim.of(result)
        fault = verdict_fault(claim) or (self._fault(claim) if claim.success else "")
        if result.status is rv.Status.OPTIMAL or claim.bound > -np.inf:
            fault = f"{claim} with the bound {claim.bound!r}, which nothing proves"
        return Trial(fault, claim.success)

    def _fault(self, claim):
        x, weights = exact(claim.x), exact(self.weights)
        if any(x[self.signed] < 0) or abs(x @ x / Fraction(self.radius) ** 2 - 1) > ROUNDINGS:
            return f"{claim}, but {show(x)} is not feasible"
        kinks, g = weights @ abs(x), self.term.gradient(x)
        value = self.term.value(x) + kinks
        underflow = Fraction(np.finfo(float).smallest_subnormal)
        if abs(Fraction(claim.fun) - value) > self.term.rounding(x) + ROUNDINGS * kinks + underflow:
            return f"{claim}, but f(x) is {show(value)}"
        multiplier = -(g @ x + kinks) / (x @ x)
        g = g + multiplier * x
        rising = np.maximum(g + np.where(x > 0, weights, -weights), 0) * (~self.signed | (x > 0))
        falling = np.minimum(g + np.where(x < 0, -weights, weights), 0)
        # The variables that are free share the multiplier, and so its rounding.
        terms = self.term.magnitudes.gradient(abs(x) + ROUNDINGS * Fraction(self.radius))
        terms = terms + (terms @ abs(x)) * abs(x) / (x @ x) + weights
        slopes = np.maximum(abs(rising + falling) - 16 * ROUNDINGS * terms, 0)
        allowed = TOL * (abs(multiplier) * (x @ x) + abs(g) @ abs(x))
        # A variable alone gains its slope times the radius, or less if its curvature stops it.
        curvatures = abs(self.term.data[0].diagonal() + multiplier)
        alone = (slopes * Fraction(self.radius) > allowed) & (slopes**2 > 2 * curvatures * allowed)
        if slopes @ abs(x) > allowed or any(alone):
            return f"{claim}, but the slopes at {show(x)} are {show(rising + falling)}"
        return ""


def on_sphere(as_callable, rng, scales):
    scales.mix("variables", "costs", "penalties", "constants", "slopes", "radius")
    A, _, units = pencil(rng, scales, n := rng.integers(2, 6))
    b = scales.entries(n) * scales.factors("slopes", n) / units * (rng.random() < 0.5)
    weights = scales.slacks(n) * scales.factor("slopes")
    weights[0] += 1
    start = scales.entries(n) + np.eye(n)[0] / 2
    term = Quadratic(A, b, scales.constant())
    signed = rng.random(n) < rng.choice([0, 0.5, 1])
    return WithSigns(term, weights, signed, scales.factor("radius"), start, as_callable)


FAMILIES = {
    "simple kinks, proximal": of_classes,
    "Smooth plus simple kinks, auto": of_callables,
    "simple kinks on the sphere, auto": partial(on_sphere, False),
    "Smooth plus simple kinks on the sphere, auto": partial(on_sphere, True),
}
