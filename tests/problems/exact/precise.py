"""Symmetric pencils in decimal arithmetic of so many digits that scales of 1e30 cost nothing."""

from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import combinations

import numpy as np

from problems.exact.rational import exact

DIGITS = 240

# Beside the largest eigenvalue, this share is far above the arithmetic's errors, and far below
# anything that the families' data can express.
NEGLIGIBLE = Fraction(1, 10**180)

# Results are cut to this many digits, which keeps the fractions that they become short.
KEPT_DIGITS = 100


def _decimal(value):
    value = Fraction(value)
    return Decimal(value.numerator) / value.denominator


decimals = np.frompyfunc(_decimal, 1, 1)


def fractions(values):
    with localcontext(prec=KEPT_DIGITS):
        return exact(+values)


def eigenpairs(A, M):
    """The rising eigenvalues of Ax = λMx and their vectors, with XᵀMX = I, as Decimals."""
    with localcontext(prec=DIGITS):
        X = _orthonormal_basis(decimals(M))
        values, X = _jacobi(X.T @ decimals(A) @ X, X)
        values[abs(values) < _decimal(NEGLIGIBLE) * max(abs(values))] = Decimal(0)
    order = np.argsort(values)
    return values[order], X[:, order]


def _orthonormal_basis(M):
    X = decimals(np.eye(len(M)))
    for j in range(len(M)):
        for i in range(j):
            X[:, j] -= (X[:, i] @ M[:, j]) * X[:, i]
        X[:, j] /= (X[:, j] @ M[:, j]).sqrt()
    return X


def _jacobi(A, X):
    """The eigenvalues of A, and X times its eigenvectors."""
    small = abs(A).max().scaleb(20 - DIGITS)
    pairs = list(combinations(range(len(A)), 2))
    while any(abs(A[pair]) > small for pair in pairs):
        for i, j in pairs:
            if abs(A[i, j]) > small:
                cotangent = (A[j, j] - A[i, i]) / (2 * A[i, j])
                t = 1 / (cotangent + (1 + cotangent**2).sqrt().copy_sign(cotangent))
                c = 1 / (1 + t * t).sqrt()
                s = c * t
                for B in (A, A.T, X.T):
                    B[i], B[j] = c * B[i] - s * B[j], s * B[i] + c * B[j]
                A[i, j] = A[j, i] = Decimal(0)
    return A.diagonal().copy(), X


def least_in_cylinder(A, b, M, radius):
    """The minimiser of a convex quadratic where xᵀMx ≤ radius², and its multiplier."""
    weight = (A.trace() or 1) / (M.trace() or 1)
    masses, X = eigenpairs(M, A + weight * M)
    with localcontext(prec=DIGITS):
        tiny, radius = _decimal(NEGLIGIBLE), _decimal(radius)
        slopes, bends = X.T @ decimals(b), 1 - _decimal(weight) * masses
        bends[bends < tiny] = Decimal(0)
        slopes[abs(slopes) < tiny * max(abs(slopes))] = Decimal(0)
        multiplier = least = tiny.sqrt() * _decimal(weight)
        while True:
            y = -slopes / (bends + multiplier * masses)
            length = (y @ (masses * y)).sqrt()
            if length <= radius + radius.scaleb(-KEPT_DIGITS):
                break
            rate = (masses * y) @ (masses * y / (bends + multiplier * masses))
            multiplier += (length / radius - 1) * length**2 / rate
        if multiplier == least:
            multiplier = Decimal(0)
            y[bends > 0] = -slopes[bends > 0] / bends[bends > 0]
        return fractions(X @ y), fractions(multiplier)


def least_on_sphere(values, X, b, radius, ball):
    """The minimiser of a quadratic with these eigenpairs and the slope b, and its multiplier."""
    with localcontext(prec=DIGITS):
        slopes, radius = X.T @ decimals(b), _decimal(radius)
        gaps = values - values[0]
        tiny = _decimal(NEGLIGIBLE) * (max(abs(values)) + max(abs(slopes)) / radius or 1)
        least_shift = max(tiny, values[0]) if ball else tiny
        # From the left, Newton's steps on 1/‖y‖ rise to the root and never pass it.
        shift = max(least_shift, *(abs(slopes) / radius - gaps))
        while True:
            y = -slopes / (gaps + shift)
            length = (y @ y).sqrt()
            if length <= radius + radius.scaleb(-KEPT_DIGITS):
                break
            shift += (length / radius - 1) * length**2 / (y @ (y / (gaps + shift)))
        if shift == least_shift and not (ball and values[0] >= 0):
            y[0] = max(radius**2 - y[1:] @ y[1:], Decimal(0)).sqrt().copy_sign(y[0])
        multiplier = (shift if shift > tiny else 0) - values[0]
        return fractions(X @ y), fractions(multiplier)
