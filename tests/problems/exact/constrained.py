"""A call of `minimize` or `certify` in Rⁿ, and the judgement of its result."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from operator import add

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import ravine as rv
from problems.exact.claims import ROUNDINGS, TOL, Claim, show, violation_fault
from problems.exact.model import ConcaveModel, Model, positivity_fault
from problems.exact.rational import exact
from problems.exact.scales import STORAGE
from problems.exact.terms import Quadratic
from problems.planted.trial import Trial
from ravine import Status

# Enough for nearly every black box of a few variables, and it keeps the hopeless runs short.
MAX_EVALUATIONS = 3000


@dataclass
class Limits:
    """lower ≤ Ax ≤ upper."""

    A: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def side(self, i, sign):
        """Row i's upper or lower limit, as a function that is at most 0. None if it is infinite."""
        limit = self.upper[i] if sign > 0 else self.lower[i]
        return Quadratic(None, sign * self.A[i], -sign * limit) if np.isfinite(limit) else None

    def inequalities(self):
        sides = (self.side(i, sign) for i in range(len(self.A)) for sign in (-1, 1))
        return [side for side in sides if side]


@dataclass
class Programme:
    """The least sum of `terms` within `bounds` and `rows`, where each of `curved` is at most 0.

    With a `start`, Ravine gets the objective and the curved constraints as callables. `anchor` and
    `ray` are the planted hints that a Model needs.
    """

    terms: list
    bounds: Limits
    rows: Limits
    curved: list = field(default_factory=list)
    anchor: np.ndarray | None = None
    ray: np.ndarray | None = None
    convex: bool = True
    storage: str = "dense"
    method: str = "auto"
    start: np.ndarray | None = None
    declared_convex: bool = False

    @property
    def n(self):
        return len(self.bounds.A)

    @cached_property
    def truth(self):
        hints = (None if hint is None else exact(hint) for hint in (self.anchor, self.ray))
        constraints = self.rows.inequalities() + self.curved
        kind = Model if self.convex else ConcaveModel
        return kind(self.n, self.terms, self.bounds.inequalities(), constraints, *hints)

    def arguments(self):
        """The objective, and the keywords for the bounds and the constraints."""
        store = STORAGE[self.storage]
        objective = reduce(add, (term.for_ravine(store) for term in self.terms))
        constraints = [each.for_ravine(store) for each in self.curved]
        if self.start is not None:
            objective, constraints = _callable(objective), list(map(_nonlinear, constraints))
        if len(self.rows.A):
            rows = LinearConstraint(store(self.rows.A), self.rows.lower, self.rows.upper)
            constraints.append(rows)
        limited = np.isfinite([self.bounds.lower, self.bounds.upper]).any()
        bounds = Bounds(self.bounds.lower, self.bounds.upper) if limited else None
        return objective, {"bounds": bounds, "constraints": constraints}

    def solve(self):
        objective, limits = self.arguments()
        return rv.minimize(
            objective,
            self.start,
            method=self.method,
            convex=self.declared_convex,
            max_evaluations=MAX_EVALUATIONS,
            **limits,
        )

    def certify(self, x):
        objective, limits = self.arguments()
        return rv.certify(objective, x, **limits)

    def restored(self, x):
        """The nearest point within the bounds."""
        return np.clip(x, self.bounds.lower, self.bounds.upper)

    def judge(self, result):
        claim = Claim.of(result)
        by_cuts = result.method in ("bundle", "ralg")
        standard = _Standard(
            share=TOL if by_cuts else TOL / 100,
            start=None if self.start is None else exact(self.start),
            by_cuts=by_cuts,
            local=by_cuts or not self.convex,
            radius=result.certificate_radius if self.convex else None,
        )
        witnessed, fault = self._evidence(result)
        return self._trial(claim, standard, fault, witnessed)

    def judge_certificate(self, certificate, x):
        return self._trial(Claim.certified(certificate, x), _Standard(share=TOL))

    def _trial(self, claim, standard, fault="", witnessed=False):
        """A verdict that is false for the data is true if it is so for data within rounding.

        A witness that holds shows such data. Without one, the judge looks for them itself.
        """
        truth = self.truth
        fault = fault or standard.point_fault(truth, claim)
        if not fault and (fault := standard.fault(truth, claim)):
            feasible = truth.feasible or truth.loosened(standard.share).feasible
            if (
                (witnessed and feasible)
                or truth.nearly(claim.status)
                or any(
                    not standard.fault(each, claim) and (each.feasible or not claim.success)
                    for each in truth.neighbours()
                )
            ):
                return Trial("", solved=False, solvable=False)
        if fault:
            return Trial(fault, solved=False)
        if not truth.feasible:
            solved = claim.status is Status.INFEASIBLE
            return Trial("", solved, solved or not truth.loosened(standard.share).feasible)
        if truth.unbounded:
            solved = claim.status is Status.UNBOUNDED
            return Trial("", solved, solved or all(each.unbounded for each in truth.neighbours()))
        solvable = claim.success or truth.minimum(standard.share, standard.start).resolvable
        return Trial("", claim.success, solvable)

    def _evidence(self, result):
        """Whether the result holds a witness of its verdict, and what is false in its evidence."""
        if np.isfinite(result.x).all() and getattr(result, "violation", None) is not None:
            x, inequalities = exact(result.x), self.truth.inequalities
            excesses = np.array([each.value(x) for each in inequalities])
            sizes = np.array([each.size(x) for each in inequalities])
            if fault := violation_fault(result, excesses, sizes):
                return False, fault
        ray = getattr(result, "ray", None)
        if result.status is Status.UNBOUNDED and ray is not None:
            fault = self._ray_fault(ray, result.x)
            return self.start is None, fault and f"UNBOUNDED by {show(ray)}, but {fault}"
        if result.status is Status.INFEASIBLE and result.multipliers is not None:
            farkas = result.multipliers, result.bound_multipliers
            fault = self._farkas_fault(*farkas, margin=0)
            witnessed = not self._farkas_fault(*farkas, margin=ROUNDINGS)
            return witnessed, fault and f"INFEASIBLE by {farkas}, but {fault}"
        return False, ""

    def _ray_fault(self, ray, x):
        """A callable's ray cannot be exact, so there f need only fall on the way to x or beyond."""
        if not np.isfinite([ray, x]).all():
            return "the ray or x is not finite"
        truth, ray, x = self.truth, exact(ray), exact(x)
        fault = _Standard(share=TOL, by_cuts=True).infeasibility(truth, x)
        if fault or self.start is None:
            return fault or truth.ray_fault(ray)
        ahead, behind = (truth.value(x + sign * ray) for sign in (1, -1))
        falls = ahead < truth.value(x) or truth.value(x) < behind
        linear = [each for each in truth.inequalities if each.A is None]
        return truth.blocking(ray, linear) or "the objective does not fall along it" * (not falls)

    def _farkas_fault(self, multipliers, bound_multipliers, margin):
        """The combination must be positive even if each limit gives way by that share."""
        weights = np.hstack([[], *multipliers])
        on_bounds = np.zeros(self.n) if bound_multipliers is None else bound_multipliers
        on_curved, on_rows = np.split(weights, [len(self.curved)])
        if not np.isfinite([*weights, *on_bounds]).all() or (on_curved < 0).any():
            return "a multiplier is not finite or has the wrong sign"
        pairs = list(zip(on_curved, self.curved, strict=True))
        for limits, each in [(self.rows, on_rows), (self.bounds, on_bounds)]:
            pairs += [(abs(w), limits.side(i, np.sign(w))) for i, w in enumerate(each) if w]
        if not pairs or any(side is None for _, side in pairs):
            return "there is no multiplier, or one stands for an infinite limit"
        sides = [side.lowered(margin * abs(side.data[2])) for _, side in pairs]
        return positivity_fault([weight for weight, _ in pairs], sides, self.n)


def _callable(objective):
    return lambda x: objective(x)


def _nonlinear(quadratic):
    return NonlinearConstraint(lambda x: quadratic(x)[0], -np.inf, 0, lambda x: quadratic(x)[1])


@dataclass
class _Standard:
    """What the manual promises for one way of solving.

    A constraint holds to `share` of its terms. If CONVERGED is `local`, it promises only that no
    point within `radius` is better, and otherwise it promises three digits.
    """

    share: Fraction
    start: np.ndarray | None = None
    by_cuts: bool = False
    local: bool = False
    radius: float | None = None

    def point_fault(self, model, claim):
        if not claim.success:
            return ""
        if not claim.finite:
            return f"{claim}, but x or its value is not finite"
        x = exact(claim.x)
        if fault := self.infeasibility(model, x):
            return f"{claim}, but {fault}; {model}"
        value = model.value(x)
        if abs(Fraction(claim.fun) - value) > TOL * abs(value) + model.rounding(x):
            return f"{claim}, but f(x) is {show(value)}"
        return ""

    def infeasibility(self, model, x):
        """Where a constraint's terms vanish, it is held to a scale that the data fix."""
        if any(bound.value(x) > 0 for bound in model.bounds):
            return "x is outside the bounds"
        for each in model.constraints:
            excess = each.value(x)
            if excess > 0 and excess > self.share * each.size(x):
                units = model.units if self.start is None else model.units + abs(self.start)
                if excess > (self.share if self.by_cuts else ROUNDINGS) * each.size(units):
                    return f"x violates a constraint by {show(excess)}, of {show(each.size(x))}"
        return ""

    def fault(self, model, claim):
        """What is false in the status, the value or the bound, for just these data."""
        if not model.feasible:
            wrong = claim.success or claim.status is Status.UNBOUNDED
            wrong = wrong and not model.loosened(self.share).feasible
            return f"{claim}, but {model}" if wrong else ""
        if claim.status is Status.INFEASIBLE:
            return f"{claim}, but {model}"
        local = self.local and claim.status is Status.CONVERGED
        if model.unbounded:
            if claim.bound != -math.inf or (claim.success and not local):
                return f"{claim} with the bound {claim.bound!r}, but {model}"
            return self._radius_fault(model, claim) if local else ""
        if claim.status is Status.UNBOUNDED:
            return f"{claim}, but {model}"
        minimum = model.minimum(self.share, self.start)
        fault = minimum.bound_fault(claim)
        if fault or not claim.success:
            return fault
        value = model.value(exact(claim.x))
        if local:
            return "" if minimum.admits(value, TOL) else self._radius_fault(model, claim)
        return minimum.value_fault(claim, value)

    def _radius_fault(self, model, claim):
        """Looks for a better point in a cube within the radius, and on the way to the minimum."""
        if self.radius is None or not np.isfinite(self.radius):
            return ""
        x, radius, solution = exact(claim.x), Fraction(self.radius), model.solution
        step = solution.x - x if solution.ray is None else solution.ray
        length = Fraction(math.hypot(*(step / max(abs(step))))) * max(abs(step)) if any(step) else 1
        reach = (1 - ROUNDINGS) * radius / length
        points = [x + step * (reach if model.unbounded else min(reach, 1))]
        if model.anchor is None:
            points.append(model.within(x, radius / (math.isqrt(model.n - 1) + 1)).solution.x)
        value = model.value(x)
        for point in points:
            if point is None or self.infeasibility(model, point):
                continue
            rounding = model.rounding(point)
            if not model.unbounded:
                rounding = max(rounding, model.minimum(self.share, self.start).rounding)
            if value - model.value(point) > TOL * abs(value) + rounding:
                return (
                    f"{claim} within {self.radius!r}, but f(x) is {show(value)}, and f is "
                    f"{show(model.value(point))} at {show(point)}"
                )
        return ""


@dataclass
class Certification:
    """A call of `certify`, on the solver's answer to a problem and on worse points.

    These are the answer times each row of `spoilers`. It is solved if the answer is certified.
    """

    problem: object
    spoilers: np.ndarray

    @classmethod
    def of(cls, problem, rng):
        errors = 10.0 ** rng.integers(-7, 0) * rng.standard_normal(problem.n)
        one_lost = rng.permutation(problem.n) > 0
        return cls(problem, np.array([1 + errors, one_lost, np.zeros(problem.n)]))

    @property
    def truth(self):
        return self.problem.truth

    def solve(self):
        result = self.problem.solve()
        answer = np.where(np.isfinite(result.x), result.x, 0)
        points = [answer, *map(self.problem.restored, answer * self.spoilers)]
        return result.success, [(self.problem.certify(x), x) for x in points]

    def judge(self, result):
        success, certificates = result
        trials = [self.problem.judge_certificate(*each) for each in certificates]
        for trial, (_, x) in zip(trials, certificates, strict=True):
            if trial.fault:
                return Trial(f"at {show(x)}, certify says {trial.fault}", solved=False)
        return Trial("", trials[0].solved, success and trials[0].solvable)
