"""Linear and convex quadratic programmes in rational arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

exact = np.frompyfunc(Fraction, 1, 1)


def zeros(*shape):
    return np.full(shape, Fraction(0))


def identity(n):
    return exact(np.eye(n))


@dataclass
class Solution:
    """A minimiser x with multipliers y; or a feasible x with a falling ray; or none of them."""

    x: np.ndarray | None = None
    y: np.ndarray | None = None
    ray: np.ndarray | None = None


def solve_programme(H, c, G, h):
    """Minimises ½xᵀHx + cᵀx subject to Gx ≤ h, for a semidefinite H.

    Each answer is checked against the conditions that prove it, so none rests on the pivoting.
    """
    assert semidefinite(H)
    n = len(c)
    solved, z = _complementary(H, c, G, h)
    x, y = z[:n], z[n:]
    assert all(y >= 0)
    if solved:
        slacks = h - _product(G, x)
        assert all(slacks >= 0)
        assert not any(slacks[y != 0])
        assert not any(_product(H, x) + c + _product(G.T, y))
        return Solution(x, y)
    assert not any(_product(G.T, y))
    if h @ y < 0:
        return Solution()
    assert c @ x < 0
    assert not any(_product(H, x))
    assert all(_product(G, x) <= 0)
    point = solve_programme(zeros(n, n), zeros(n), G, h).x
    return Solution() if point is None else Solution(point, ray=x)


def semidefinite(A):
    """Whether elimination meets no negative pivot, and no zero pivot with more in its row."""
    while A.size:
        pivot, row, A = A[0, 0], A[0, 1:], A[1:, 1:]
        if pivot < 0 or (pivot == 0 and any(row)):
            return False
        if any(row):
            A = A - np.outer(row / pivot, row)
    return True


def _product(A, x):
    """Ax, without the cost of A's and x's zeros."""
    sums = [sum(a * b for a, b in zip(row, x, strict=True) if a and b) for row in A]
    return np.array(sums, dtype=object)


def _complementary(H, c, G, h):
    """Solves the optimality conditions by the criss-cross method of E. Klafszky and T. Terlaky.

    They are w = Mz + q for z = (x, y), where w is 0 beside x, and complementary to y ≥ 0. This
    returns True and z, or else False and the combination of the equations that contradicts them.
    """
    n, m = len(c), len(h)
    table = _Tableau(np.block([[H, G.T, c[:, None]], [-G, zeros(m, m), h[:, None]]]))
    for i in range(n):
        if table.holds_z(i):
            continue
        row = table.rows[i]
        free = (j for j in (i, *range(n + m)) if row[j] and not (j < n and table.holds_z(j)))
        if (j := next(free, None)) is not None:
            table.exchange(i, j)
        elif row[-1]:
            return False, table.combination(i) * (-1 if row[-1] > 0 else 1)
    while (i := next((i for i in range(n, n + m) if table.rows[i][-1] < 0), None)) is not None:
        j = next((j for j in (i, *range(n, n + m)) if table.rows[i][j] > 0), None)
        if j is None:
            return False, table.combination(i)
        table.exchange(i, j)
    return True, table.point()


class _Tableau:
    """Equations in integers: divisors[i] times unknown i is rows[i] times its complements and 1.

    Unknown i is zᵢ or wᵢ, and column i belongs to the other one.
    """

    def __init__(self, rows):
        self.divisors = [math.lcm(*(a.denominator for a in row)) for row in rows]
        self.rows = [
            [a.numerator * (divisor // a.denominator) for a in row]
            for row, divisor in zip(rows, self.divisors, strict=True)
        ]
        self.swapped = set()

    def holds_z(self, i):
        return i in self.swapped

    def exchange(self, i, j):
        """Swaps the unknowns i and j for their complements."""
        self._pivot(i, j)
        if i != j:
            self._pivot(j, i)
            for entries in (self.divisors, self.rows, *self.rows):
                entries[i], entries[j] = entries[j], entries[i]
        self.swapped ^= {i, j}

    def _pivot(self, i, j):
        pivot = self.rows[i][j]
        sign = 1 if pivot > 0 else -1
        solved = [-sign * a for a in self.rows[i]]
        solved[j], pivot = sign * self.divisors[i], abs(pivot)
        self.rows[i], self.divisors[i] = solved, pivot
        for k, row in enumerate(self.rows):
            if k != i and (weight := row[j]):
                row[j] = 0
                row = [pivot * a + weight * b for a, b in zip(row, solved, strict=True)]
                common = math.gcd(divisor := pivot * self.divisors[k], *row)
                self.rows[k], self.divisors[k] = [a // common for a in row], divisor // common

    def point(self):
        values = [Fraction(row[-1], d) for row, d in zip(self.rows, self.divisors, strict=True)]
        return np.array([value * self.holds_z(i) for i, value in enumerate(values)])

    def combination(self, i):
        """The weights with which the first equations add up to equation i."""
        weights = [-a * self.holds_z(j) for j, a in enumerate(self.rows[i][:-1])]
        weights[i] += self.divisors[i] * (not self.holds_z(i))
        return exact(np.array(weights, dtype=object))
