"""Quadratics and callables on the sphere, in the ball and on the Stiefel manifold.

Each is planted in the basis of its eigenvectors, where the answer is plain. It is then turned, put
in a metric, and given further variables that `orthogonal_to` takes away again.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.linalg import norm

import ravine as rv
from problems.planted.trial import Trial
from problems.quadratics import FORMS, rotation

SIZES = [1, 2, 3, 5, 8, 13, 30, 30, 70, 110]
LIMITS = [{"max_iterations": 2}, {"max_evaluations": 12}, {"max_evaluations": 40}]
CUT_SHORT = (rv.Status.ITERATION_LIMIT, rv.Status.EVALUATION_LIMIT)


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def spectrum(rng, n):
    """Rising values near 1, often with repeats, zeros or a shift."""
    values = np.sort(pick(rng, [rng.standard_normal(n), np.geomspace(1e-4, 1, n)]))
    first = rng.integers(min(n, 3))
    values[first : first + pick(rng, [1, 1, 2, 3, 6])] = values[first]
    return values - pick(rng, [0, 0, values[0], values[0] - 0.1, values[-1], -100])


@dataclass
class Disguised:
    """The user's data, and `to_plain`, which takes the user's x to the eigenvectors' basis."""

    A: np.ndarray
    b: np.ndarray
    to_plain: np.ndarray
    geometry: dict
    form: str
    scale: float  # The unit of the values.
    noise: float  # What rounding in the data may do to a value, for radius 1 and that unit.


def disguise(rng, values, b, *, steep=False):
    n, extra = len(values), pick(rng, [0, 0, 0, 1, 3])
    whole = np.diag(np.r_[values, -2 * np.ones(extra)])
    whole[n:, :n] = rng.standard_normal((extra, n)) / np.sqrt(n)
    whole = np.tril(whole) + np.tril(whole, -1).T
    to_plain = rotation(rng, n + extra)
    form = pick(rng, list(FORMS))
    geometry = {}
    if rng.random() < 0.35:
        to_plain = to_plain * rng.uniform(0.3, 3, n + extra) @ rotation(rng, n + extra)
        to_plain *= pick(rng, [1, 1e-9, 1e6])
        geometry["metric"] = FORMS[form](symmetrised(to_plain.T @ to_plain))
    if extra:
        geometry["orthogonal_to"] = np.linalg.inv(to_plain)[:, n:] @ rotation(rng, extra)
    scale = pick(rng, [1, 1, 1e-40, 1e40])
    A = scale * symmetrised(to_plain.T @ whole @ to_plain)
    b = scale * to_plain[:n].T @ b
    if steep:  # One more variable, which a penalty pins at 0.
        A = scipy.linalg.block_diag(A, abs(A).max() * pick(rng, [1e6, 1e10, 1e15, 1e20]))
        b, to_plain = np.r_[b, 0], scipy.linalg.block_diag(to_plain, 1)
    noise = 1e-13 * (abs(whole).max() + 1) * np.linalg.cond(to_plain[: n + extra, : n + extra]) ** 2
    return Disguised(A, b, to_plain, geometry, form, scale, noise)


def symmetrised(A):
    return (A + A.T) / 2


def disguise_plainly(rng, values, b):
    """Sometimes with a steep variable, which is then the only disguise but a turn."""
    state = rng.bit_generator.state
    data = disguise(rng, values, b)
    if data.geometry or not data.A.any() or rng.random() > 0.2:
        return data, False
    rng.bit_generator.state = state
    return disguise(rng, values, b, steep=True), True


def settings(rng, data, methods):
    method = pick(rng, [m for m in methods if m != "cholesky" or data.form != "operator"])
    chosen = {"method": method, "seed": int(rng.integers(100)), **data.geometry}
    if rng.random() < 0.25:
        # A good one, a useless one, and one that favours a single direction.
        values, vectors = np.linalg.eigh(data.A / abs(data.A).max() if data.A.any() else data.A)
        misleading = np.ones(len(values))
        misleading[len(values) // 2] = 1e12
        weights = [1 / (values - values[0] + 0.01), rng.standard_normal(len(values)), misleading]
        chosen["preconditioner"] = symmetrised(vectors * pick(rng, weights) @ vectors.T)
    return chosen | (pick(rng, LIMITS) if rng.random() < 0.15 else {})


def judged(result, value, least, size, noise, violation, solvable=True):
    """`value` is the true one at result.x, and `size` what the tolerance is relative to."""
    stated = result.message.partition("certain only to about ")[2].partition(" ")[0].rstrip(".")
    slack = 1e-6 * size + noise + (min(2 * float(stated), 0.02 * size) if stated else 0)
    fault = ""
    if violation > 1e-9:
        fault = f"x misses its constraint by {violation}"
    elif not abs(result.fun - value) <= 1e-9 * abs(value) + slack:
        fault = f"fun is {result.fun}, but the value at x is {value}"
    elif result.bound > least + noise:
        fault = f"the bound {result.bound} is above the minimum {least}"
    elif result.success and value > least + slack:
        fault = f"{result.status.name} by {result.method} at {value}, above the minimum {least}"
    return Trial(fault, result.success, solvable and result.status not in CUT_SHORT)


def planted_point(rng, values, ball):
    """x, its multiplier and b. The hard case has the multiplier −values[0]."""
    x = rng.standard_normal(len(values))
    multiplier = pick(rng, [0, 0, 1e-9, 1e-4, 0.1, 10]) - values[0]
    if rng.random() < 0.15:
        x, multiplier = np.eye(len(values))[0], -values[0]
    x /= norm(x)
    if ball and multiplier <= 0:
        x, multiplier = x * pick(rng, [0.9, 0.1, 1e-6]), 0
    return x, multiplier, -(values + multiplier) * x


def in_region(rng, ball):
    values = spectrum(rng, pick(rng, SIZES))
    x, multiplier, b = planted_point(rng, values, ball)
    data, steep = disguise_plainly(rng, values, b)
    radius, sign = pick(rng, [1, 1, 1e-7, 1e5]), pick(rng, [1, 1, -1])
    chosen = settings(rng, data, ["auto", "auto", "krylov", "spectral", "cholesky"])
    if rng.random() < 0.2:
        chosen["x0"] = rng.standard_normal(len(data.b))
    quadratic = rv.Quadratic(FORMS[data.form](sign * data.A), sign * radius * data.b)
    solver = rv.minimize_in_ball if ball else rv.minimize_on_sphere
    result = solver(quadratic, radius=radius, maximize=sign < 0, **chosen)

    unit = data.scale * radius**2
    z = data.to_plain @ result.x / radius
    excess = max(norm(z) - 1, 0) if ball else abs(norm(z) - 1)
    least = 0.5 * values @ x**2 + b @ x
    return judged(
        Signed(result, sign),
        result.x @ (0.5 * data.A @ result.x + radius * data.b),
        unit * least,
        unit * (abs(least) + abs(multiplier) + steep * abs(values).max()),
        unit * data.noise * max(norm(x), norm(z)) ** 2,
        excess + (0 if steep else norm(z[len(x) :])),
        not steep or (chosen["method"] in ("auto", "cholesky") and data.form != "operator"),
    )


class Signed:
    """A maximisation's result, read as that of a minimisation."""

    def __init__(self, result, sign):
        self._result, self.fun, self.bound = result, sign * result.fun, sign * result.bound

    def __getattr__(self, name):
        return getattr(self._result, name)


def eigenpairs(rng):
    values = spectrum(rng, pick(rng, SIZES))
    n, k = len(values), int(rng.integers(1, min(len(values), 7) + 1))
    data, steep = disguise_plainly(rng, values, np.zeros(n))
    chosen = settings(rng, data, ["auto", "auto", "krylov", "krylov", "spectral", "cholesky"])
    if rng.random() < 0.2:  # Any eigenvectors, which need not be the lowest.
        chosen["x0"] = np.linalg.inv(data.to_plain)[:, rng.choice(n, k, replace=False)]
    result = rv.minimize_on_stiefel(rv.Quadratic(FORMS[data.form](data.A)), k=k, **chosen)
    Z = data.to_plain @ result.x
    return judged(
        result,
        0.5 * np.sum(result.x * (data.A @ result.x)),
        data.scale * 0.5 * values[:k].sum(),
        data.scale * (abs(values[:k]).sum() + steep * abs(values).max()),
        data.scale * data.noise * k,
        norm(Z.T @ Z - np.eye(k)) + (0 if steep else norm(Z[n:])),
        not steep or (chosen["method"] in ("auto", "cholesky") and data.form != "operator"),
    )


def least_squares(rng):
    """A has planted singular values, and the residual at x is −μx/σ along each of them."""
    n, ball = pick(rng, SIZES), rng.random() < 0.5
    m = pick(rng, [max(n // 2, 1), n, 2 * n])
    rank = max(min(m, n) - pick(rng, [0, 0, 2]), 1)
    sigma = np.geomspace(1, pick(rng, [0.5, 1e-3, 1e-9]), rank)
    U, V = rotation(rng, m), rotation(rng, n)[:, :rank]
    z = rng.standard_normal(rank)
    multiplier = sigma[-1] ** 2 * pick(rng, [0, 0.1, 10, -0.5 * (rank == n and not ball)])
    z *= (0.5 if multiplier == 0 and (ball or rank < n) else 1) / norm(z)
    outside = U[:, rank:] @ rng.standard_normal(m - rank) * pick(rng, [0, sigma[-1]])
    scale, radius = pick(rng, [1, 1e-30, 1e30]), pick(rng, [1, 1e-7, 1e5])
    A = scale * U[:, :rank] * sigma @ V.T
    b = scale * radius * (U[:, :rank] @ ((sigma + multiplier / sigma) * z) + outside)
    # On the sphere, products alone find a negative multiplier through AᵀA, as the manual says.
    method = pick(rng, ["auto", "spectral"] + ["krylov"] * bool(ball or multiplier > 0))
    solver = rv.minimize_in_ball if ball else rv.minimize_on_sphere
    limit = pick(rng, LIMITS) if rng.random() < 0.15 else {}
    fit = rv.LeastSquares(FORMS[pick(rng, list(FORMS))](A), b)
    result = solver(fit, radius=radius, method=method, **limit)

    misfit = scale * radius * np.hypot(norm(multiplier / sigma * z), norm(outside))
    error, length = 1e-13 * scale * radius, norm(result.x) / radius
    return judged(
        result,
        0.5 * norm(A @ result.x - b) ** 2,
        0.5 * misfit**2,
        misfit**2,
        error * (norm(A @ result.x - b) + error),
        max(length - 1, 0) if ball else abs(length - 1),
    )


def callables(rng):
    """A rising function of a Rayleigh quotient, all of whose local minima are global."""
    values = spectrum(rng, pick(rng, SIZES[:-2]))
    data = disguise(rng, values, np.zeros(len(values)))
    A, lowest, offset = data.A / data.scale, values[0], pick(rng, [0, 0, 1000])
    bend = pick(rng, [0, 1])

    def fun(x):
        image = A @ x
        rise = 0.5 * (x @ image - lowest)
        value = offset + rise + bend * rise**2
        return data.scale * value, data.scale * (1 + 2 * bend * rise) * image

    chosen = settings(rng, data, ["auto", "auto", "newton", "cg", "lbfgs"])
    start = rng.standard_normal(len(A))
    if chosen["method"] in ("auto", "newton") and rng.random() < 0.2:
        start = np.linalg.inv(data.to_plain)[:, len(values) - 1]  # The maximum.
    result = rv.minimize_on_sphere(fun, start, **chosen)
    z = data.to_plain @ result.x
    return judged(
        result,
        fun(result.x)[0],
        data.scale * offset,
        data.scale * (values[-1] - lowest),
        data.scale * (data.noise + 1e-12 * offset),
        abs(norm(z) - 1) + norm(z[len(values) :]),
    )


FAMILIES = {
    "quadratics on the sphere": lambda rng: in_region(rng, ball=False),
    "quadratics in the ball": lambda rng: in_region(rng, ball=True),
    "eigenpairs": eigenpairs,
    "least squares on the sphere and in the ball": least_squares,
    "callables on the sphere": callables,
}
