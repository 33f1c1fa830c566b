"""Sums of every class, in the objective and as constraints, around a planted minimiser.

Each term is made with a subgradient at that point, and a linear term then balances them all.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

import ravine as rv


class Terms:
    """Each method returns an objective and one of its subgradients at x."""

    KINDS = ("norm", "groups", "penalty", "huber", "kinks", "largest", "squares", "pieces")

    def __init__(self, rng, x, units, sparse):
        self.rng, self.x, self.units, self.sparse = rng, x, units, sparse

    def matrix(self, rows):
        n = len(self.x)
        A = self.rng.standard_normal((rows, n)) / self.units
        if not self.sparse:
            return A
        kept = self.rng.random(A.shape) < 2 / n
        kept[np.arange(rows), self.rng.integers(0, n, rows)] = True
        return sp.csr_array(A * kept)

    def rows(self):
        return int(self.rng.integers(1, 2 * len(self.x) + 2))

    def norms(self, A, labels):
        """b, and the multipliers. About half the groups have no residual."""
        r = self.rng.standard_normal(len(labels))
        y = r / np.sqrt(np.bincount(labels, r**2))[labels]
        share = self.rng.uniform(0, 1.8, labels.max() + 1).clip(max=1)[labels]
        return A @ self.x - r * (share == 1), share * y

    def norm(self):
        A = self.matrix(self.rows())
        b, y = self.norms(A, np.zeros(A.shape[0], int))
        return rv.ResidualNorm(A, b, 2), A.T @ y

    def groups(self):
        A = self.matrix(self.rows())
        labels = self.rng.integers(0, 1 + A.shape[0] // 3, A.shape[0])
        b, y = self.norms(A, labels)
        return rv.SumOfNorms(A, b, labels), A.T @ y

    def penalty(self):
        """On pairs of the variables themselves."""
        labels = np.arange(len(self.x)) // 2
        r = self.x / self.units
        y = np.where(np.bincount(labels, r**2)[labels] > 0, r, self.rng.standard_normal(len(r)))
        y /= np.sqrt(np.bincount(labels, y**2))[labels]
        y *= np.where(np.bincount(labels, r**2)[labels] > 0, 1, 0.6)
        return rv.SumOfNorms(sp.diags(1 / self.units), 0, labels), y / self.units

    def huber(self):
        A = self.matrix(self.rows())
        r, delta = self.rng.standard_normal(A.shape[0]), self.rng.uniform(0.2, 2)
        return rv.Huber(A, A @ self.x - r, delta), A.T @ r.clip(-delta, delta)

    def kinks(self):
        A = self.matrix(self.rows())
        m = A.shape[0]
        lo, hi = np.sort(self.rng.integers(-2, 3, (2, m)), axis=0)
        r = self.rng.standard_normal(m) * (self.rng.random(m) < 0.6)
        y = np.where(r > 0, hi, np.where(r < 0, lo, lo + (hi - lo) * self.rng.uniform(0.1, 0.9, m)))
        return rv.PiecewiseLinear(A, A @ self.x - r, (lo, hi)), A.T @ y

    def weights(self, count):
        weights = self.rng.uniform(0.2, 1, count) * (self.rng.random(count) < 0.4)
        weights[0] = 1
        return weights / weights.sum()

    def largest(self):
        A = self.matrix(self.rows())
        r, weights = self.rng.uniform(-0.9, 0.9, A.shape[0]), self.weights(A.shape[0])
        r = np.where(weights > 0, np.sign(r), r)
        return rv.ResidualNorm(A, A @ self.x - r, np.inf), A.T @ (weights * r)

    def squares(self):
        A = self.matrix(self.rows())
        r = self.rng.standard_normal(A.shape[0])
        return rv.LeastSquares(A, A @ self.x - r), A.T @ r

    def pieces(self):
        pieces, total = [], 0
        for weight in self.weights(3):
            root, b = self.matrix(2), self.rng.standard_normal(len(self.x)) / self.units
            piece = rv.Quadratic(root.T @ root, b)
            value, gradient = piece(self.x)
            pieces.append(piece.with_b(b, (weight > 0) - value))
            total += weight * gradient
        return rv.MaxOfQuadratics.of(pieces), total

    def sum(self, kinds):
        made = [getattr(self, kind)() for kind in self.rng.choice(kinds, self.rng.integers(1, 4))]
        weights = 10 ** self.rng.uniform(-1, 1, len(made))
        return (
            rv.Sum(zip(weights, (term for term, _ in made), strict=True)),
            weights @ np.array([gradient for _, gradient in made]),
        )


@dataclass
class Planted:
    objective: rv.Sum
    options: dict
    x: np.ndarray
    minimum: float


def planted(seed, n=None, sparse=False, decades=0, kinds=Terms.KINDS, constraints=None):
    """The variables' units are spread over that many decades to each side."""
    rng = np.random.default_rng(seed)
    n = n or int(rng.integers(1, 13))
    units = 10 ** rng.uniform(-decades, decades, n)
    x = units * rng.standard_normal(n) * (rng.random(n) < 0.7).repeat(2)[:n]
    terms = Terms(rng, x, units, sparse)
    objective, force = terms.sum(kinds)
    limits = []
    for _ in range(rng.integers(0, 3) if constraints is None else constraints):
        limit, gradient = terms.sum(kinds)
        value = limit(x)[0]
        # An active constraint must leave room inside it.
        step = 0.01 * units**2 * gradient / max(np.linalg.norm(units * gradient), 1e-300)
        active = rng.random() < 0.8 and limit(x - step)[0] < value - 1e-4
        limits.append(limit - (value if active else value + 1))
        force = force + active * rng.uniform(0.2, 2) * gradient
    objective = objective + rv.Quadratic(None, -force)
    # Without bounds, the rounding of the linear term could make a flat direction fall.
    options = {"constraints": limits, "bounds": list(zip(-50 * units, 50 * units, strict=True))}
    return Planted(objective, options, x, objective(x)[0])
