"""The terms of objectives and constraints, with the floats that Ravine gets and exact values.

Each term has these methods, which take and return fractions:

- `value(x)`, and `size(x)`, which is the value with every product taken as positive.
- `rounding(x)`, by which a few roundings in each entry of the data can change the value.
- `slope(ray, margin)`, the slope far along a ray, which is infinite where the term curves upwards.
- `parts(anchor)`, a quadratic and some groups of affine pieces. The quadratic plus each group's
  largest piece is the term, except that curved pieces are replaced by their tangents at `anchor`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

import ravine as rv
from problems.exact.claims import ROUNDINGS
from problems.exact.rational import exact, zeros


def significant_product(A, x):
    """Ax, with 0 for each entry that a few roundings of A could make so."""
    product = A @ x
    return product * (abs(product) > ROUNDINGS * (abs(A) @ abs(x)))


@dataclass
class Quadratic:
    """½xᵀAx + bᵀx + c, which is affine if A is None."""

    A: np.ndarray | None
    b: np.ndarray
    c: float = 0.0

    @cached_property
    def data(self):
        return None if self.A is None else exact(self.A), exact(self.b), Fraction(self.c)

    @cached_property
    def magnitudes(self):
        return Quadratic(None if self.A is None else abs(self.A), abs(self.b), abs(self.c))

    def for_ravine(self, store=np.asarray):
        return rv.Quadratic(None if self.A is None else store(self.A), self.b, self.c)

    def value(self, x):
        A, b, c = self.data
        affine = sum((b[j] * x[j] for j in b.nonzero()[0]), c)
        return affine if A is None else affine + x @ A @ x / 2

    def gradient(self, x):
        A, b, _ = self.data
        return b if A is None else A @ x + b

    def size(self, x):
        return self.magnitudes.value(abs(x))

    def rounding(self, x):
        return ROUNDINGS * self.size(x)

    def slope(self, ray, margin):
        A, b, _ = self.data
        if A is not None and any(significant_product(A, ray)):
            return math.inf
        return b @ ray + margin * (abs(b) @ abs(ray))

    def tangent(self, anchor):
        if self.A is None:
            return self
        gradient = self.gradient(anchor)
        return Quadratic(None, gradient, self.value(anchor) - gradient @ anchor)

    def parts(self, anchor):
        return self, []

    def tilted(self, signs, share):
        """The same with each entry of b moved by that share of itself, towards its sign."""
        _, b, c = self.data
        return Quadratic(self.A, b + share * signs * abs(b), c)

    def lowered(self, amount):
        return Quadratic(self.A, self.b, self.data[2] - amount)


def combination(weights, quadratics, n):
    """The weighted sum of some quadratics, with exact entries."""
    A, b, c = zeros(n, n), zeros(n), 0
    for weight, quadratic in zip(weights, quadratics, strict=True):
        if weight:
            A_k, b_k, c_k = quadratic.data
            A, b, c = A if A_k is None else A + weight * A_k, b + weight * b_k, c + weight * c_k
    return Quadratic(A, b, c)


@dataclass
class _Fit:
    """A convex function of the residuals Ax − b that is least where they vanish."""

    A: np.ndarray
    b: np.ndarray

    @cached_property
    def data(self):
        return exact(self.A), exact(self.b)

    def _residuals(self, x):
        A, b = self.data
        return A @ x - b

    def _sizes(self, x):
        A, b = self.data
        return abs(A) @ abs(x) + abs(b)

    def _rows(self, weights):
        """The residuals as affine functions, each times its weight."""
        return [Quadratic(None, w * a, -w * b) for w, a, b in zip(weights, *self.data, strict=True)]

    def _total(self, losses):
        return sum(losses)

    def _worst(self, residuals, errors):
        ends = self._losses(residuals - errors), self._losses(residuals + errors)
        return self._total(np.maximum(*ends))

    def value(self, x):
        return self._total(self._losses(self._residuals(x)))

    def size(self, x):
        return self._worst(0, self._sizes(x))

    def rounding(self, x):
        return self._worst(self._residuals(x), ROUNDINGS * self._sizes(x)) - self.value(x)

    def slope(self, ray, margin):
        return self._total(self._losses(significant_product(self.data[0], ray)))


class LeastSquares(_Fit):
    """½‖Ax − b‖²."""

    def for_ravine(self, store=np.asarray):
        return rv.LeastSquares(store(self.A), self.b)

    def _losses(self, residuals):
        return residuals**2 / 2

    def slope(self, ray, margin):
        return math.inf if super().slope(ray, margin) else 0

    def parts(self, anchor):
        A, b = self.data
        return Quadratic(A.T @ A, -A.T @ b, b @ b / 2), []


class Chebyshev(_Fit):
    """The ∞-norm of Ax − b."""

    def for_ravine(self, store=np.asarray):
        return rv.ResidualNorm(store(self.A), self.b, np.inf)

    def _losses(self, residuals):
        return abs(residuals)

    def _total(self, losses):
        return max(losses)

    def parts(self, anchor):
        return None, [self._rows([1] * len(self.b)) + self._rows([-1] * len(self.b))]


@dataclass
class PiecewiseLinear(_Fit):
    """Σ max(lo·rᵢ, hi·rᵢ) for r = Ax − b."""

    slopes: tuple = (-1, 1)

    def for_ravine(self, store=np.asarray):
        if self.slopes == (-1, 1):
            return rv.ResidualNorm(store(self.A), self.b, 1)
        return rv.PiecewiseLinear(store(self.A), self.b, self.slopes)

    def _losses(self, residuals):
        return np.maximum(*(Fraction(slope) * residuals for slope in self.slopes))

    def parts(self, anchor):
        sides = (self._rows([Fraction(slope)] * len(self.b)) for slope in self.slopes)
        return None, list(zip(*sides, strict=True))


@dataclass
class Maximum:
    """The largest of some convex quadratics."""

    pieces: list

    def for_ravine(self, store=np.asarray):
        return rv.MaxOfQuadratics.of([piece.for_ravine(store) for piece in self.pieces])

    def value(self, x):
        return max(piece.value(x) for piece in self.pieces)

    def size(self, x):
        """That of the pieces that are largest, since the others do not enter the value."""
        return self.rounding(x) / ROUNDINGS

    def rounding(self, x):
        return max(piece.value(x) + piece.rounding(x) for piece in self.pieces) - self.value(x)

    def slope(self, ray, margin):
        return max(piece.slope(ray, margin) for piece in self.pieces)

    def parts(self, anchor):
        return None, [[piece.tangent(anchor) for piece in self.pieces]]
