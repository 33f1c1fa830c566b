"""Families for the eigenpairs of `minimize_on_stiefel`, which are judged one by one."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

import ravine as rv
from problems.exact import precise
from problems.exact.claims import ROUNDINGS, THREE_DIGITS, TOL, Claim, Minimum, show, verdict_fault
from problems.exact.rational import exact, identity
from problems.exact.scales import STORAGE
from problems.exact.spheres import least_curvature, pencil
from problems.planted.trial import Trial
from ravine import Status


@dataclass
class Pencil:
    """The k lowest eigenpairs of Ax = λMx. The highest are judged as the lowest for −A."""

    A: np.ndarray
    metric: np.ndarray | None
    k: int
    maximize: bool
    method: str
    storage: str

    @property
    def _sign(self):
        return -1 if self.maximize else 1

    @cached_property
    def _matrices(self):
        M = np.eye(len(self.A)) if self.metric is None else self.metric
        return exact(self._sign * self.A), exact(M)

    @cached_property
    def _eigenvalues(self):
        """Each as a Minimum. Copies share their rounding, since their vectors are arbitrary."""
        A, M = self._matrices
        values, X = map(precise.fractions, precise.eigenpairs(A, M))
        X = exact(abs(X.astype(float)))
        sizes = (X * (abs(A) @ X)).sum(axis=0) + abs(values) * (X * (abs(M) @ X)).sum(axis=0)
        roundings = [ROUNDINGS * sizes[abs(values - v) <= ROUNDINGS * abs(v)].sum() for v in values]
        vanishing = abs(values) <= roundings
        zero = ROUNDINGS * least_curvature(A, M, values[~vanishing])
        return [
            Minimum(value, rounding, abs(value), zero * bool(vanishes))
            for value, rounding, vanishes in zip(values, roundings, vanishing, strict=True)
        ]

    @property
    def truth(self):
        return ", ".join(map(str, self._eigenvalues))

    def solve(self):
        store = STORAGE[self.storage]
        return rv.minimize_on_stiefel(
            rv.Quadratic(store(self.A)),
            k=self.k,
            metric=None if self.metric is None else store(self.metric),
            maximize=self.maximize,
            method=self.method,
        )

    def judge(self, result):
        claim, wanted = Claim.of(result, self._sign), self._eigenvalues[: self.k]
        value, rounding = sum(e.value for e in wanted) / 2, sum(e.rounding for e in wanted) / 2
        fault = verdict_fault(claim) or Minimum(value, rounding, abs(value)).bound_fault(claim)
        if claim.success and not fault:
            fault = self._pairs_fault(claim, self._sign * result.eigenvalues)
        errors = getattr(result, "eigenvalue_errors", None)
        if claim.status is Status.OPTIMAL and errors is not None and not fault:
            fault = self._errors_fault(self._sign * result.eigenvalues, errors)
        return Trial(fault, claim.success, all(each.resolvable for each in wanted))

    def _pairs_fault(self, claim, values):
        """Orthonormal vectors are the lowest eigenvectors if their Rayleigh quotients are right."""
        (A, M), X = self._matrices, exact(claim.x)
        if abs(X.T @ M @ X - identity(self.k)).max() > 2 * TOL:
            return f"{claim}, but XᵀMX is {show(X.T @ M @ X)}"
        for i, (value, x, true) in enumerate(zip(values, X.T, self._eigenvalues, strict=False)):
            if not (np.isfinite(value) and true.admits(Fraction(value), claim.accuracy)):
                return f"{claim.status.name} with {show(value)} as eigenvalue {i}, which is {true}"
            if not true.admits(quotient := x @ A @ x, THREE_DIGITS):
                return f"{claim}, but vector {i} has the quotient {show(quotient)}, and not {true}"
        halves = exact(values) / 2
        allowed = TOL * sum(abs(halves)) + sum(
            e.rounding + e.zero for e in self._eigenvalues[: self.k]
        )
        if abs(Fraction(claim.fun) - sum(halves)) > allowed:
            return f"{claim}, but half the sum of its eigenvalues is {show(sum(halves))}"
        return ""

    def _errors_fault(self, values, errors):
        for value, error in zip(exact(values), errors.tolist(), strict=True):
            if not any(abs(value - e.value) - e.rounding <= error for e in self._eigenvalues):
                return f"OPTIMAL with the eigenvalue {show(value)} ± {error}, of {self.truth}"
        return ""


def eigenpairs(method, rng, scales):
    scales.mix("variables", "costs", "penalties", "masses")
    A, M, _ = pencil(rng, scales, n := rng.integers(2, 7))
    storage = rng.choice(["dense", "sparse"] + ["operator"] * (method != "cholesky"))
    return Pencil(A, M, int(rng.integers(1, min(n, 4))), rng.random() < 0.25, method, str(storage))


FAMILIES = {
    f"eigenpairs, {method}": partial(eigenpairs, method)
    for method in ("auto", "krylov", "spectral", "cholesky")
}
