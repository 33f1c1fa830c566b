"""What a result may claim of a value, and all that the judge allows for.

A claim may be exact for data that differ by ROUNDINGS in each entry, and in no zero. What that does
to the minimum is counted entry by entry at the true solution, so a result cannot buy leniency by
being large. A value counts as zero only beside a scale that the data fix.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ravine import Status

EPSILON = Fraction(1, 2**52)
ROUNDINGS = 64 * EPSILON
TOL = Fraction(1e-8)
THREE_DIGITS = Fraction(1, 1000)


def show(value):
    return repr(np.asarray(value, dtype=float).tolist())


@dataclass(frozen=True)
class Claim:
    """All that the judge reads of a result, apart from its evidence."""

    status: Status | None
    x: np.ndarray
    fun: float
    bound: float

    @classmethod
    def of(cls, result, sign=1):
        """With the sign −1, a maximisation's claim is stated for the minimum of −f."""
        return cls(result.status, result.x, sign * result.fun, sign * result.bound)

    @classmethod
    def certified(cls, certificate, x):
        status = Status.OPTIMAL if certificate.optimal else None
        return cls(status, x, certificate.fun, certificate.bound)

    @property
    def success(self):
        return self.status in (Status.OPTIMAL, Status.CONVERGED)

    @property
    def finite(self):
        return np.isfinite(self.fun) and np.isfinite(self.x).all()

    @property
    def accuracy(self):
        return TOL if self.status is Status.OPTIMAL else THREE_DIGITS

    def __str__(self):
        return f"{self.status.name if self.status else 'No verdict'} at {self.fun!r}"


@dataclass(frozen=True)
class Minimum:
    """A true minimum, with the `rounding` by which that of nearby data may differ.

    Accuracy is relative to `scale`. Values up to `zero` count as zero. A point that is feasible
    only to its tolerance may lie `undercut` below the minimum.
    """

    value: Fraction
    rounding: Fraction
    scale: Fraction
    zero: Fraction = Fraction(0)
    undercut: Fraction = Fraction(0)

    def __post_init__(self):
        assert not any(isinstance(each, float) for each in vars(self).values())

    @property
    def resolvable(self):
        """Whether rounding leaves three digits, or a value that is zero."""
        return self.rounding <= THREE_DIGITS * self.scale or abs(self.value) <= self.zero

    def admits(self, value, accuracy):
        error = accuracy * self.scale + self.rounding
        near = -error - self.undercut <= value - self.value <= error
        return near or max(abs(value), abs(self.value)) <= self.zero

    def bound_fault(self, claim):
        if claim.bound <= self.value + self.rounding:
            return ""
        return f"{claim} with the bound {claim.bound!r}, but the minimum is {self}"

    def value_fault(self, claim, value_at_x):
        """What is false in a success that promises the global minimum."""
        if not self.admits(Fraction(claim.fun), claim.accuracy):
            return f"{claim}, but the minimum is {self}"
        if not self.admits(value_at_x, claim.accuracy):
            return f"{claim}, but f(x) is {show(value_at_x)} and the minimum is {self}"
        return ""

    def __str__(self):
        return f"{show(self.value)} ± {float(self.rounding):.2g}"


def verdict_fault(claim):
    """What is plainly false in a claim about a problem that has a minimum."""
    if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return f"{claim}, but there is a minimum"
    if claim.success and not claim.finite:
        return f"{claim}, but x or its value is not finite"
    return ""


def violation_fault(result, excesses, sizes):
    """What is false in `violation`, given each constraint's excess at x and its terms' size."""
    claimed = getattr(result, "violation", None)
    if claimed is None:
        return ""
    low, true, high = (max([0, *(excesses + k * ROUNDINGS * sizes)]) for k in (-1, 0, 1))
    if low <= claimed <= high:
        return ""
    return f"the violation is given as {claimed!r}, but it is {show(true)}"
