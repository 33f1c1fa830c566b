"""Smooth losses, and problems with simple kinks whose minimum is planted."""

from dataclasses import dataclass

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from scipy.special import expit

import ravine as rv


def features(rng, m, n, correlation=0.0):
    """Columns of which each has that correlation with the next, and labels from a few of them."""
    A = rng.standard_normal((m, n))
    for j in range(1, n if correlation else 0):
        A[:, j] = correlation * A[:, j - 1] + np.sqrt(1 - correlation**2) * A[:, j]
    weights = rng.standard_normal(n) * (rng.permutation(n) < max(3, n // 20))
    return A, np.sign(A @ weights + rng.standard_normal(m))


def logistic(A, labels):
    def loss(x):
        margins = -labels * (A @ x)
        return np.logaddexp(0, margins).mean(), (-labels * expit(margins)) @ A / len(A)

    return loss


def one_norm(n):
    return rv.PiecewiseLinear(sp.eye(n), 0)


def by_split_variables(loss, n, weight, ftol=1e-15):
    """The minimiser of loss + weight·‖x‖₁ by L-BFGS-B, as x = u − v with u, v ≥ 0."""

    def split(parts):
        value, gradient = loss(parts[:n] - parts[n:])
        return value + weight * parts.sum(), np.r_[weight + gradient, weight - gradient]

    parts = scipy.optimize.minimize(
        split,
        np.zeros(2 * n),
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(0, np.inf),
        options={"ftol": ftol, "gtol": 0},
    ).x
    return parts[:n] - parts[n:]


def spiked_covariance(rng, m, n, spike):
    """That of m samples, whose variance is larger by `spike` along a sparse positive direction."""
    direction = abs(rng.standard_normal(n)) * (np.arange(n) < 30)
    samples = rng.standard_normal((m, n)) + np.outer(
        rng.standard_normal(m), np.sqrt(spike) * direction / np.linalg.norm(direction)
    )
    return samples.T @ samples / m


def thresholded_power_method(C, x, weight, least=-np.inf, tol=1e-8):
    """The unit x ≥ least that maximises ½xᵀCx − weight·‖x‖₁ locally, and the products it took."""
    x = x / np.linalg.norm(x)
    for products in range(1, 100_000):
        image = C @ x
        z = np.maximum(image - image.clip(-weight, weight), least)
        x, before = z / np.linalg.norm(z), x
        if np.linalg.norm(x - before) <= tol:
            return x, products
    raise AssertionError("The power method has not converged.")


# Convex functions of a residual that are least at 0, with their slopes.
LOSSES = {
    "square": (lambda r: r * r / 2, lambda r: r),
    "exponential": (lambda r: np.expm1(r) - r, np.expm1),
    "pseudo-Huber": (lambda r: r * r / (1 + np.hypot(1, r)), lambda r: r / np.hypot(1, r)),
    "quartic": (lambda r: r**4 / 4 + r * r / 20, lambda r: r**3 + r / 10),
}


@dataclass
class Planted:
    """A loss of A(u − best), less tiltᵀ(u − best), plus weightsᵀ|u|, within bounds.

    The tilt is a subgradient of the kinks and the bounds at `best`, which makes that the minimiser.
    """

    A: np.ndarray
    loss: str
    best: np.ndarray
    tilt: np.ndarray
    weights: np.ndarray
    lower: np.ndarray

    @classmethod
    def draw(cls, rng, n, loss="square"):
        weights = rng.choice([0, 0.1, 1]) * rng.uniform(0.5, 1, n)
        best = rng.standard_normal(n) * ((rng.random(n) < 0.5) | (weights == 0))
        held = rng.random(n) < rng.choice([0, 0.3])
        slopes = np.where(best == 0, rng.uniform(-0.9, 0.9, n), np.sign(best))
        tilt = weights * slopes - held * rng.uniform(0.1, 1, n)
        A = rng.standard_normal((2 * n + 3, n)) / np.sqrt(2 * n + 3)
        return cls(A, loss, best, tilt, weights, np.where(held, best, -np.inf))

    def smooth(self, u):
        (value, slope), r = LOSSES[self.loss], self.A @ (u - self.best)
        with np.errstate(over="ignore", invalid="ignore"):
            return value(r).sum() - self.tilt @ (u - self.best), slope(r) @ self.A - self.tilt

    def gap(self, u):
        return self.smooth(u)[0] + self.weights @ (abs(u) - abs(self.best))

    def solve(self, start=0.0, units=1.0, factor=1.0, constant=0.0, smooth=None, **controls):
        """Ravine sees factor·(f + constant) in x = units·u. Returns its result, and u."""

        def fun(x):
            value, gradient = (smooth or self.smooth)(x / units)
            with np.errstate(over="ignore"):
                return factor * (value + constant), factor * gradient / units

        slopes = factor * self.weights / units
        kinks = rv.PiecewiseLinear(sp.eye(len(slopes)), 0, slopes=(-slopes, slopes))
        x0, bounds = np.full(len(slopes), start * units), scipy.optimize.Bounds(self.lower * units)
        result = rv.minimize(rv.Smooth(fun) + kinks, x0, bounds=bounds, **controls)
        return result, result.x / units
