"""The test functions. Each returns its value and a subgradient, and can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ravine._inputs.arrays import Array

# A function of two variables is the largest of its pieces. Each piece is given as its value and
# its two derivatives, at many pairs (u, v) at once.
Pieces: TypeAlias = list[tuple[Any, Any, Any]]


def _cb_tail(u: Array, v: Array) -> Pieces:
    e = 2 * np.exp(v - u)
    return [((2 - u) ** 2 + (2 - v) ** 2, 2 * u - 4, 2 * v - 4), (e, -e, e)]


def cb2(u: Array, v: Array) -> Pieces:
    cube = v * v * v
    return [(u * u + cube * v, 2 * u, 4 * cube), *_cb_tail(u, v)]


def cb3(u: Array, v: Array) -> Pieces:
    cube = u * u * u
    return [(cube * u + v * v, 4 * cube, 2 * v), *_cb_tail(u, v)]


def dem(u: Array, v: Array) -> Pieces:
    return [(5 * u + v, 5, 1), (v - 5 * u, -5, 1), (u * u + v * v + 4 * v, 2 * u, 2 * v + 4)]


def ql(u: Array, v: Array) -> Pieces:
    r = u * u + v * v
    lines = [(0, 0, 0), (40, -40, -10), (60, -10, -20)]
    return [(r + c + a * u + b * v, 2 * u + a, 2 * v + b) for c, a, b in lines]


def _around_the_circle(u: Array, v: Array, slope: float, weights: tuple[float, float]) -> Pieces:
    """−u − slope·v + w(u² + v² − 1) for each weight w."""
    line, excess = -u - slope * v, u * u + v * v - 1
    return [(line + w * excess, 2 * w * u - 1, 2 * w * v - slope) for w in weights]


def lq(u: Array, v: Array) -> Pieces:
    return _around_the_circle(u, v, 1, (0, 1))


def mifflin1(u: Array, v: Array) -> Pieces:
    return _around_the_circle(u, v, 0, (0, 20))


def mifflin2(u: Array, v: Array) -> Pieces:
    return _around_the_circle(u, v, 0, (0.25, 3.75))


def crescent(u: Array, v: Array) -> Pieces:
    r = u * u + v * v
    return [(r - v, 2 * u, 2 * v - 1), (3 * v - r, -2 * u, 3 - 2 * v)]


def ravine(u: Array, v: Array) -> Pieces:
    return [
        (u * u + (2 * v - 2) ** 2 - 3, 2 * u, 8 * v - 8),
        (u * u + (v + 1) ** 2, 2 * u, 2 * v + 2),
    ]


def brown(u: Array, v: Array) -> Pieces:
    def power(base: Array, other: Array) -> tuple[Array, Array, Array]:
        size, exponent = abs(base), other * other + 1
        value = size**exponent
        by_other = 2 * other * value * np.log(np.where(size > 0, size, 1))
        return value, exponent * size ** (exponent - 1) * np.sign(base), by_other

    (a, a_by_u, a_by_v), (b, b_by_v, b_by_u) = power(u, v), power(v, u)
    return [(a + b, a_by_u + b_by_u, a_by_v + b_by_v)]


@dataclass(frozen=True)
class Chained:
    """The sum over neighbours (xᵢ, xᵢ₊₁) of the largest piece, or the largest of the sums."""

    pieces: Callable[[Array, Array], Pieces]
    sum_first: bool = False

    @np.errstate(over="ignore", invalid="ignore")  # After a step that is far too long.
    def __call__(self, x: Any) -> tuple[float, Array]:
        x = np.asarray(x, dtype=float)
        pieces = self.pieces(x[:-1], x[1:])
        if self.sum_first:
            pieces = [max(pieces, key=lambda piece: piece[0].sum())]
        value, by_u, by_v = pieces[0]
        for other, other_by_u, other_by_v in pieces[1:]:
            larger = other > value
            value = np.maximum(value, other)
            by_u, by_v = np.where(larger, other_by_u, by_u), np.where(larger, other_by_v, by_v)
        g = np.zeros(x.size)
        g[:-1] = by_u
        g[1:] += by_v
        return float(value.sum()), g


@dataclass(frozen=True, eq=False)
class LargestQuadratic:
    """The largest of ½xᵀAᵢx + bᵢᵀx + cᵢ."""

    A: Array
    b: Array
    c: Array

    def __call__(self, x: Any) -> tuple[float, Array]:
        products = self.A @ x
        values = (products / 2 + self.b) @ x + self.c
        i = values.argmax()
        return float(values[i]), products[i] + self.b[i]


def _diagonal_pieces(squares: Any, b: Any, c: Any) -> LargestQuadratic:
    A = np.array([np.diag(2.0 * np.asarray(row)) for row in squares])
    return LargestQuadratic(A, np.asarray(b, dtype=float), np.asarray(c, dtype=float))


def rosen_suzuki() -> LargestQuadratic:
    # A row for each of q₀ to q₃: the squares' coefficients, the linear ones, and the constant.
    q = np.array(
        [
            [1, 1, 2, 1, -5, -5, -21, 7, 0],
            [1, 1, 1, 1, 1, -1, 1, -1, -8],
            [1, 2, 1, 2, -1, 0, 0, -1, -10],
            [1, 1, 1, 0, 2, -1, 0, -1, -5],
        ]
    )
    q[1:] = q[0] + 10 * q[1:]
    return _diagonal_pieces(q[:, :4], q[:, 4:8], q[:, 8])


def shor() -> LargestQuadratic:
    w = np.array([1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5])[:, None]
    digits = "00000 21113 12112 14122 32101 02101 11111 10121 00210 11200"
    centres = np.array([[int(digit) for digit in centre] for centre in digits.split()])
    return _diagonal_pieces(w * np.ones(5), -2 * w * centres, (w * centres**2).sum(axis=1))


def maxquad(classical: bool) -> LargestQuadratic:
    """The two forms differ in what the diagonal adds to each row's sum of magnitudes."""
    i, j = np.arange(1, 6)[:, None], np.arange(1, 11)
    upper = np.triu(np.exp(j[:, None] / j) * np.cos(j[:, None] * j), 1)
    a = np.sin(i)[:, :, None] * (upper + upper.T)
    a[:, j - 1, j - 1] = abs(a).sum(axis=2) + abs(np.sin(i)) * (j / 10 if classical else 2 * i / j)
    return LargestQuadratic(2 * a, -np.exp(j / i) * np.sin(i * j), np.zeros(5))


def two_pieces() -> LargestQuadratic:
    return _diagonal_pieces([[0.5, 0.5], [2, 3]], [[0, 0], [-3, -4]], [0, 2.5])


def wolfe(x: Any) -> tuple[float, Array]:
    u, v = np.asarray(x, dtype=float)
    if u > abs(v):
        length = np.hypot(3 * u, 4 * v)
        return float(5 * length), np.array([45 * u, 80 * v]) / length
    left = min(u, 0.0)
    return float(9 * u + 16 * abs(v) - left**9), np.array([9 - 9 * left**8, 16 * np.sign(v)])


def maxl(x: Any) -> tuple[float, Array]:
    i = np.abs(x).argmax()
    g = np.zeros(len(x))
    g[i] = np.sign(x[i])
    return float(abs(x[i])), g


def maxq(x: Any) -> tuple[float, Array]:
    size, g = maxl(x)
    return size * size, 2 * size * g


def goffin(x: Any) -> tuple[float, Array]:
    x = np.asarray(x, dtype=float)
    i = x.argmax()
    g = np.full(x.size, -1.0)
    g[i] += x.size
    return float((x[i] - x).sum()), g


def active_faces(x: Any) -> tuple[float, Array]:
    size, g = maxl(x)
    total = np.sum(x)
    if abs(total) > size:
        size, g = abs(total), np.full(len(x), np.sign(total))
    return float(np.log1p(size)), g / (1 + size)
