"""Maxima of quadratics, and nearest points on quadrics.

Each problem is planted in plain variables u, with its answer at u = 0, and then disguised by
u = T(x − z). The disguise rounds the data, so every judgement allows for the rounding of the terms.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.linalg import norm

import ravine as rv
from problems.planted.trial import Trial
from ravine import Status

TOL = 1e-8
EPS = np.finfo(float).eps
LIMITS = (Status.ITERATION_LIMIT, Status.EVALUATION_LIMIT)


@dataclass(frozen=True)
class Quadratics:
    """½xᵀAᵢx + bᵢᵀx + cᵢ, for each i."""

    A: np.ndarray
    b: np.ndarray
    c: np.ndarray

    def values(self, x):
        x = x.astype(np.longdouble)
        return ((self.A @ x / 2 + self.b) @ x + self.c).astype(float)

    def gradients(self, x):
        return self.A @ x + self.b

    def rounding(self, x):
        """One rounding of every term."""
        return EPS * ((abs(self.A) @ abs(x) / 2 + abs(self.b)) @ abs(x) + abs(self.c))

    def times(self, factors):
        return Quadratics(
            self.A * factors[:, None, None], self.b * factors[:, None], self.c * factors
        )

    def disguised(self, T, z):
        T, z = T.astype(np.longdouble), z.astype(np.longdouble)
        A, g = T.T @ self.A @ T, self.b @ T
        parts = (A + A.transpose(0, 2, 1)) / 2, g - A @ z, self.c + (A @ z / 2 - g) @ z
        return Quadratics(*(part.astype(float) for part in parts))


def sometimes(rng, low, high, size=None, chance=0.3):
    """Powers of ten between these exponents, or else ones."""
    return 10 ** (rng.uniform(low, high, size) * (rng.random() < chance))


def rotation(rng, n):
    return np.linalg.qr(rng.standard_normal((n, n)))[0]


def semidefinite(rng, m, n, rank):
    factors = rng.standard_normal((m, rank, n))
    return factors.transpose(0, 2, 1) @ factors / max(rank, 1)


def indefinite(rng, m, n):
    A = rng.standard_normal((m, n, n))
    return (A + A.transpose(0, 2, 1)) / 2


def disguise(rng, rank, n, stretch=6):
    """T, z and the units of x. With rank < n, some directions of x are flat."""
    units = sometimes(rng, -stretch, stretch, n) * sometimes(rng, -12, 12)
    z = rng.standard_normal(n) * sometimes(rng, 0, 9) * (rng.random() < 0.9)
    return rotation(rng, n)[:rank] / units, z * units, units


def limits(rng):
    if rng.random() < 0.9:
        return {}
    return {str(rng.choice(["max_iterations", "max_evaluations"])): int(rng.integers(1, 12))}


def first_fault(checks):
    return next((fault for fault, found in checks.items() if found), "")


# The maximum of quadratics


def planted_pieces(rng, A, convex=True, steepness=6):
    """Pieces with these curvatures, whose maximum is least at 0; and that value."""
    m, n = A.shape[:2]
    active = int(rng.integers(1, m + 1))
    weights = np.append(rng.uniform(0.2, 1, active), np.zeros(m - active))
    weights /= weights.sum()
    b = rng.standard_normal((m, n)) * (rng.random() < 0.9)
    b[:active] -= weights @ b
    b[:active] *= active > 1
    if not convex:
        lowest = np.linalg.eigvalsh(np.tensordot(weights, A, 1))[0]
        A = A + (rng.uniform(0.1, 1) - lowest) * np.eye(n)
    slacks = rng.uniform(0.1, 2, m) * (weights == 0)
    # Steepening a piece about the least value changes the weights, and not the answer.
    steep = Quadratics(A, b, -slacks).times(sometimes(rng, 0, steepness, m, chance=0.15))
    least = rng.choice([0, 1, -1, 5], p=[0.2, 0.3, 0.3, 0.2]) * rng.uniform(0.5, 2)
    return Quadratics(steep.A, steep.b, steep.c + least), least


def minimized(rng, plain, n, method, stretch=6):
    """The disguised pieces, the disguise, the result, and whether a limit cut the run short."""
    T, z, units = disguise(rng, plain.b.shape[1], n, stretch)
    pieces = plain.disguised(T, z)
    x0 = z + units * rng.standard_normal(n) * sometimes(rng, 0, 9) if rng.random() < 0.6 else None
    f = rv.MaxOfQuadratics([A if A.any() else None for A in pieces.A], pieces.b, pieces.c)
    limit = limits(rng)
    result = rv.minimize(f, x0, method=method, threads=1, **limit)
    return pieces, T, z, result, bool(limit) and result.status in LIMITS


def misreports_value(pieces, result):
    values, noise = pieces.values(result.x), 8 * pieces.rounding(result.x)
    return not (values - noise).max() <= result.fun <= (values + noise).max()


def is_stationary(plain, u, weights, noise):
    values, gradients = plain.values(u), plain.gradients(u)
    curvature = weights @ norm(plain.A, axis=(1, 2))
    decrease = norm(weights @ gradients) ** 2 / curvature + values.max() - weights @ values
    return decrease <= 1e-4 * (1 + abs(values.max())) + 1e3 * noise


def judge_minimum(rng, plain, least, n, method="auto", *, local=False, stretch=6):
    """With `local`, CONVERGED claims no more than a stationary point."""
    pieces, T, z, result, cut_short = minimized(rng, plain, n, method, stretch)
    # A piece counts only as far as its rounding can reach the top.
    noise = (pieces.rounding(z) + np.minimum(plain.c - least, 0) / 64).max()
    error = abs(result.fun - least)
    nearby = local and result.status is Status.CONVERGED
    claims_minimum = result.success and not nearby
    # A value of 0 has no digits to lose, and is compared with the plain terms, which are near 1.
    size = abs(least) or 1
    fault = first_fault(
        {
            "fun is not the value at x": misreports_value(pieces, result),
            "it is called unbounded": result.status is Status.UNBOUNDED,
            "the bound is above the minimum": result.bound > least + 32 * noise + 1e-13,
            "the value is wrong": claims_minimum and error > TOL * abs(least) + 64 * noise + 1e-13,
            "rounding is not mentioned": claims_minimum
            and error > 4 * TOL * size
            and "rounding" not in result.message,
            "the value is in doubt": claims_minimum
            and error > 2e-3 * size
            and "zero" not in result.message,
            "x is not stationary": nearby
            and not is_stationary(plain, T @ (result.x - z), result.weights, noise),
        }
    )
    return Trial(fault, result.success, not cut_short and noise < 1e-5 * size)


def sizes(rng):
    return int(rng.integers(1, 9)), int(rng.integers(1, 7))


def strictly_convex(rng):
    m, n = sizes(rng)
    return judge_minimum(
        rng, *planted_pieces(rng, semidefinite(rng, m, n, n + 2)), n, "dual_newton"
    )


def singular(rng):
    m, n = sizes(rng)
    A = semidefinite(rng, m, n, int(rng.integers(1, n + 1))) * (rng.random((m, 1, 1)) < 0.8)
    return judge_minimum(rng, *planted_pieces(rng, A), n + int(rng.integers(4)))


def affine(rng):
    m, n = sizes(rng)
    return judge_minimum(
        rng, *planted_pieces(rng, np.zeros((3 * m, n, n))), n + int(rng.integers(2))
    )


def nonconvex(rng, method="auto", m=None, n=None):
    m, n = m or sizes(rng)[0], n or sizes(rng)[1]
    plain, least = planted_pieces(rng, indefinite(rng, m, n), convex=False)
    if method == "auto":
        return judge_minimum(rng, plain, least, n, local=2 not in (m, n))
    # These refuse pieces whose definite combination is lost in more unequal columns.
    return judge_minimum(rng, plain, least, n, method, stretch=3)


def constant_step(rng):
    """The method is for well-conditioned pieces, so they are neither stretched nor steepened."""
    m, n = sizes(rng)
    plain, least = planted_pieces(rng, np.eye(n) + semidefinite(rng, m, n, n), steepness=0)
    return judge_minimum(rng, plain, least, n, "constant_step", stretch=0)


def unbounded(rng):
    """Every piece falls along the first axis, by its slope or by its curvature."""
    m, n = sizes(rng)
    A = semidefinite(rng, m, n, n) * (rng.random((m, 1, 1)) < 0.7)
    A[:, 0] = A[:, :, 0] = 0
    A[:, 0, 0] = -rng.uniform(0.1, 1, m) * (rng.random(m) < rng.choice([0, 0.5, 1]))
    b = rng.standard_normal((m, n))
    b[:, 0] = -rng.uniform(0.1, 1, m)
    plain = Quadratics(A, b, rng.standard_normal(m))
    pieces, T, z, result, cut_short = minimized(rng, plain, n, "auto")
    noise = pieces.rounding(z).max()
    fault = first_fault(
        {
            "fun is not the value at x": misreports_value(pieces, result),
            "it is called bounded": result.status is Status.OPTIMAL or result.bound > -np.inf,
            "x is not stationary": result.success
            and not is_stationary(plain, T @ (result.x - z), result.weights, noise),
        }
    )
    return Trial(fault, result.status is Status.UNBOUNDED, noise < 1e-7 and not cut_short)


# Nearest points


def projected(rng, quadrics, point):
    scaled = quadrics.times(
        sometimes(rng, -6, 6, len(quadrics.c)) * rng.choice([-1, 1], len(quadrics.c))
    )
    limit = limits(rng)
    given = list(map(rv.Quadratic, scaled.A, scaled.b, scaled.c))
    result = rv.nearest_point(given, point, threads=1, **limit)
    return result, bool(limit) and result.status in LIMITS


def judge_nearest(rng, quadrics, z, point, multipliers=None):
    """The quadrics pass through z. If there are multipliers, they prove that it is the nearest."""
    result, cut_short = projected(rng, quadrics, point)
    x, known = result.x, norm(z - point) ** 2 / 2
    slopes = norm(quadrics.gradients(z), axis=1)
    noise = quadrics.rounding(z) + EPS * slopes * norm(z)
    shift = norm(np.linalg.pinv(quadrics.gradients(z) / slopes[:, None]), 2) * norm(noise / slopes)
    allowed = 2 * TOL * known + 256 * shift * (norm(z - point) + 256 * shift)
    # The solver allows for what placing x and the point can do to a quadric's value.
    placing = EPS * norm(quadrics.gradients(x), axis=1) * (norm(x) + norm(point))
    off = abs(quadrics.values(x)) > 512 * (quadrics.rounding(x) + placing)
    optimal, resolved = result.status is Status.OPTIMAL, shift < 1e-6 * norm(z - point)
    fault = first_fault(
        {
            "fun is not the value at x": not np.isclose(
                result.fun, norm(x - point) ** 2 / 2, 1e-12, 0
            ),
            "it is called infeasible": result.status is Status.INFEASIBLE,
            "x is off the quadrics": result.success and off.any(),
            "the bound is above a common point": result.bound > known + allowed,
            "a nearer point exists": optimal and result.fun > known + allowed,
            "x is nearer than can be": result.success
            and resolved
            and multipliers is not None
            and result.fun < known - allowed,
        }
    )
    return Trial(
        fault, result.success if multipliers is None else optimal, resolved and not cut_short
    )


def nearest(rng, count):
    """The multipliers make the Lagrangian convex, or only just so."""
    m = int(rng.integers(*count))
    n = m + int(rng.integers(5))
    A = (
        indefinite(rng, m, n)
        if rng.random() < 0.5
        else semidefinite(rng, m, n, rng.integers(n + 1))
    )
    length = sometimes(rng, -12, 12)
    z = length * rng.standard_normal(n) * sometimes(rng, 0, 7)
    T = rotation(rng, n) * sometimes(rng, -2, 2, n) / length
    quadrics = Quadratics(A, rng.standard_normal((m, n)), np.zeros(m)).disguised(T, z)
    multipliers = rng.standard_normal(m) * length**2
    lowest = np.linalg.eigvalsh(np.tensordot(multipliers, quadrics.A, 1))[0]
    multipliers /= max(1, -lowest / rng.choice([0.5, 0.9, 1 - 1e-6]))
    return judge_nearest(rng, quadrics, z, z + multipliers @ quadrics.gradients(z), multipliers)


def thin_ellipsoids(rng, n, m, condition):
    """Ellipsoids with longest half-axes of 1, and the point z through which they all pass."""
    z, A, b = rng.standard_normal(n), [], []
    for _ in range(m):
        root = np.geomspace(1, condition**0.5, n)[:, None] * rotation(rng, n)
        direction = rng.standard_normal(n)
        A.append(root.T @ root)
        b.append(direction @ root / norm(direction))
    return Quadratics(np.array(A), np.array(b), np.zeros(m)).disguised(np.eye(n), z), z


def thin(rng):
    m = int(rng.integers(2, 4))
    n = m + int(rng.integers(4))
    quadrics, z = thin_ellipsoids(rng, n, m, 10 ** rng.uniform(0, 9))
    return judge_nearest(rng, quadrics, z, rng.standard_normal(n) * sometimes(rng, 0, 3))


def empty(rng):
    """The last quadric is chosen so that the sum of all is positive everywhere."""
    m, n = int(rng.integers(1, 4)), int(rng.integers(1, 6))
    kind = rng.choice(["indefinite", "round", "planes"])
    A, b, c = indefinite(rng, m, n), rng.standard_normal((m, n)), rng.standard_normal(m)
    total = semidefinite(rng, 1, n, n + 2)[0]
    if kind != "indefinite":
        A = np.eye(n) * np.ones((m, 1, 1)) * (kind == "round")
        total = A.sum(axis=0)
    A[-1], b[-1] = total - A[:-1].sum(axis=0), -b[:-1].sum(axis=0)
    margin = rng.uniform(0.1, 1) * sometimes(rng, -4, 0)
    c[-1] = margin - c[:-1].sum()
    T, z, units = disguise(rng, n, n + int(rng.random() < 0.2), stretch=3)
    quadrics = Quadratics(A, b, c).disguised(T, z)
    result, cut_short = projected(rng, quadrics, z + units * rng.standard_normal(len(z)))
    resolved = quadrics.rounding(z).sum() < 1e-5 * margin
    fault = "a common point is claimed" if resolved and result.success else ""
    return Trial(fault, result.status is Status.INFEASIBLE, resolved and not cut_short)


FAMILIES = {
    "pieces, strictly convex": strictly_convex,
    "pieces, singular": singular,
    "pieces, affine": affine,
    "pieces, nonconvex": nonconvex,
    "pieces, two": partial(nonconvex, method="two_pieces", m=2),
    "pieces, in the plane": partial(nonconvex, method="planar", n=2),
    "pieces, constant step": constant_step,
    "pieces, unbounded": unbounded,
    "nearest point, one quadric": partial(nearest, count=(1, 2)),
    "nearest point, several quadrics": partial(nearest, count=(2, 5)),
    "nearest point, thin ellipsoids": thin,
    "nearest point, no common point": empty,
}
