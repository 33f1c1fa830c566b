"""The first-order methods on the unit sphere, for ½xᵀAx + bᵀx, after A. Lukashevich.

Each starts from `x0` scaled to length 1, and stops when a step is at most `xtol` long. Below, g is
the gradient, t its tangent part, d = ‖t‖, and y = t/d.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from ravine._inputs.arrays import Array
from ravine.reference._run import Run


class _Problem:
    """The quadratic, with its products counted, and the loop that all methods share."""

    def __init__(self, A: Array, b: ArrayLike | None) -> None:
        self.A = A
        self.b = np.zeros(A.shape[0]) if b is None else np.asarray(b, dtype=float)
        self.products = 0

    def times(self, v: Array) -> Array:
        self.products += 1
        return self.A @ v

    def value(self, x: Array) -> float:
        return float(x @ (0.5 * self.times(x) + self.b))

    def best_angle(
        self, x: Array, g: Array, y: Array, longest: float, nearest: bool = False
    ) -> float:
        """The s in [0, longest] of the lowest, or the nearest, minimum of x·cos s − y·sin s."""
        Ay = self.times(y)
        bend, cross, bx, by = y @ Ay - x @ (g - self.b), x @ Ay, self.b @ x, self.b @ y
        # The slope, as a polynomial in tan(s/2).
        slope = [by - cross, -2 * (bend + bx), 6 * cross, 2 * (bend - bx), -(by + cross)]
        roots = np.roots(slope)
        s = np.append(2 * np.arctan(roots[(roots.imag == 0) & (roots.real > 0)].real), longest)
        if nearest:
            return float(s.min())
        s = s[s <= longest]
        sine, drop = np.sin(s), 2 * np.sin(s / 2) ** 2
        change = (0.5 * bend * sine - by - cross + cross * drop) * sine - bx * drop
        return float(s[np.argmin(change)])

    def iterate(
        self,
        step: Callable[[Array, Array, Array], Array],
        x0: ArrayLike,
        xtol: float,
        max_iterations: int,
    ) -> Run:
        """`step(x, g, t)` gives the next point, of any length."""
        x = np.asarray(x0, dtype=float) / norm(np.asarray(x0, dtype=float))
        path: list[Array] = []
        reason = "max_iterations"
        while len(path) < max_iterations:
            g = self.times(x) + self.b
            t = g - (x @ g) * x
            previous, x = x, step(x, g, t) if t.any() else x
            x = x / norm(x)
            path.append(x)
            if norm(x - previous) <= xtol:
                reason = "xtol"
                break
        return Run(x, self.value(x), self.products, reason, path)


def _turn(x: Array, y: Array, s: float) -> Array:
    return np.asarray(x * np.cos(s) - y * np.sin(s))


def projection(
    A: Array,
    b: ArrayLike | None,
    x0: ArrayLike,
    *,
    step: float | Literal["exact"] = "exact",
    xtol: float = 1e-6,
    max_iterations: int = 100_000,
) -> Run:
    """Gradient projection: x − γg scaled to length 1, for the constant `step` or the best γ."""
    problem = _Problem(A, b)

    def move(x: Array, g: Array, t: Array) -> Array:
        if step != "exact":
            return x - step * g
        y = t / norm(t)
        return _turn(x, y, problem.best_angle(x, g, y, np.arctan2(norm(t), -float(x @ g))))

    return problem.iterate(move, x0, xtol, max_iterations)


def tangent_projection(
    A: Array,
    b: ArrayLike | None,
    x0: ArrayLike,
    *,
    step: float | Literal["exact", "armijo"] = "exact",
    decrease: float = 0.3,
    shrink: float = 0.5,
    first: float = 1.0,
    xtol: float = 1e-6,
    max_iterations: int = 100_000,
) -> Run:
    """Tangent projection: x − γt scaled to length 1. The last rule starts from γ = `first`."""
    problem = _Problem(A, b)
    has_b = problem.b.any()

    def move(x: Array, g: Array, t: Array) -> Array:
        if step == "armijo":
            f, gamma = 0.5 * x @ (g + problem.b), first
            while problem.value((z := x - gamma * t) / norm(z)) > f - decrease * gamma * (t @ t):
                if np.array_equal(z, x):
                    break
                gamma *= shrink
            return z
        if step != "exact":
            return x - step * t
        if has_b:
            return _turn(x, y := t / norm(t), problem.best_angle(x, g, y, np.pi / 2))
        beta = float(t @ t)
        alpha = float(t @ problem.times(t) - (x @ g) * beta)
        root = np.sqrt(alpha**2 + 4 * beta**3)
        # Both forms are the same root; each cancels for one sign of alpha.
        best: float = 2 * beta / (alpha + root) if alpha >= 0 else (root - alpha) / (2 * beta**2)
        return x - best * t

    return problem.iterate(move, x0, xtol, max_iterations)


def rayleigh(A: Array, x0: ArrayLike, *, xtol: float = 1e-6, max_iterations: int = 100_000) -> Run:
    """The Faddeevs' steepest descent on ρ(x) = xᵀAx/xᵀx, with the exact step."""
    problem = _Problem(A, None)

    def move(x: Array, g: Array, t: Array) -> Array:
        # ρ(x − γt) = (p − 2qγ + rγ²)/(1 + qγ²) is least at the positive root of its derivative.
        p, q, r = x @ g, t @ t, t @ problem.times(t)
        gamma: float = np.roots([q * q, r - p * q, -q]).real.max()
        return x - gamma * t

    return problem.iterate(move, x0, xtol, max_iterations)


def geodesic(
    A: Array,
    b: ArrayLike | None,
    x0: ArrayLike,
    *,
    step: float | Literal["exact", "armijo"] = "exact",
    decrease: float = 0.3,
    shrink: float = 0.5,
    first: float = 1.0,
    xtol: float = 1e-6,
    max_iterations: int = 100_000,
) -> Run:
    """Geodesic descent to x·cos s − y·sin s. A number for `step` is the a in s = ad."""
    problem = _Problem(A, b)

    def move(x: Array, g: Array, t: Array) -> Array:
        d = float(norm(t))
        y = t / d
        if step == "exact":
            return _turn(x, y, problem.best_angle(x, g, y, np.pi / 2, nearest=True))
        if step != "armijo":
            return _turn(x, y, min(step * d, np.pi / 2))
        f, s = 0.5 * x @ (g + problem.b), first
        while s > 1e-17 and problem.value(_turn(x, y, s)) > f - decrease * s * d:
            s *= shrink
        return _turn(x, y, s)

    return problem.iterate(move, x0, xtol, max_iterations)


def heavy_ball(
    A: Array,
    b: ArrayLike | None,
    x0: ArrayLike,
    *,
    step: float,
    momentum: float,
    xtol: float = 1e-6,
    max_iterations: int = 100_000,
) -> Run:
    """B. T. Polyak's heavy ball: x − step·g + momentum·(x − x⁻), scaled to length 1."""
    last: Array | None = None

    def move(x: Array, g: Array, t: Array) -> Array:
        nonlocal last
        velocity, last = 0 if last is None else x - last, x
        return x - step * g + momentum * velocity

    return _Problem(A, b).iterate(move, x0, xtol, max_iterations)


def conjugate_gradient(
    A: Array,
    b: ArrayLike | None,
    x0: ArrayLike,
    *,
    beta: Literal["polak_ribiere", "fletcher_reeves"] = "polak_ribiere",
    xtol: float = 1e-6,
    max_iterations: int = 100_000,
) -> Run:
    """Conjugate gradients, with exact searches along great circles."""
    problem = _Problem(A, b)
    last: tuple[Array, Array] | None = None  # The last t, and the last direction carried here.

    def move(x: Array, g: Array, t: Array) -> Array:
        nonlocal last
        p = -t
        if last is not None:
            overlap = t @ last[0] if beta == "polak_ribiere" else 0
            p = p + max(0, float((t @ t - overlap) / (last[0] @ last[0]))) * last[1]
        if p @ t >= 0:
            p = -t
        y = -p / norm(p)
        s = problem.best_angle(x, g, y, np.pi / 2)
        last = t, norm(p) * _turn(x, y, s + np.pi / 2)
        return _turn(x, y, s)

    return problem.iterate(move, x0, xtol, max_iterations)
