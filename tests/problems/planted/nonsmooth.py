"""Convex problems for `minimize`, each built around its minimiser and then put in awkward units."""

import dataclasses
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.optimize import LinearConstraint

import ravine as rv
from problems.planted.trial import Trial
from ravine.methods import Amsg2p

EPSILON = np.finfo(float).eps
LIMITS = (rv.Status.EVALUATION_LIMIT, rv.Status.ITERATION_LIMIT)


@dataclass(frozen=True)
class Planted:
    """`terms(x)` is the size of the numbers that cancel in the objective's value at x."""

    objective: object
    minimiser: np.ndarray
    least: float
    terms: object
    options: dict = field(default_factory=dict)


def power(rng, *exponents):
    """1 as often as not, and otherwise ten to one of those powers."""
    return 10.0 ** rng.choice(exponents) if rng.random() < 0.5 else 1.0


def awkward(rng, A, x, most_shift=8):
    """Another A and x with the same product: shifted, dependent and rescaled columns.

    A's first column is constant, and takes up the shifts.
    """
    A, x = A.copy(), x.copy()
    if A.shape[1] > 1 and rng.random() < 0.4:
        shift = 10.0 ** rng.integers(2, most_shift + 1)
        A[:, 1] += shift * A[:, 0]
        x[0] -= shift * x[1]
    if rng.random() < 0.3:
        A, x = np.c_[A, A[:, -2:].sum(axis=1), A[:, -1]], np.r_[x, 0, 0]
    spread = rng.choice([0, 0, 2, 5])
    units = power(rng, -12, -6, 6, 12) * 10 ** rng.uniform(-spread, spread, len(x))
    return A / units, x * units


def design(rng, y, n):
    """A matrix with a constant first column and Aᵀy = 0, for a y that adds up to 0."""
    A = np.c_[np.ones(len(y)), rng.standard_normal((len(y), n - 1))]
    return A - np.outer(y, y @ A) / (y @ y) * (np.arange(n) > 0)


def opposed(rng, half):
    return rng.permutation(np.r_[half, -half])


def with_residual(rng, A, residual, objective, least, most_shift=8):
    A, x = awkward(rng, A, rng.standard_normal(A.shape[1]), most_shift)
    size = power(rng, -8, 8)
    A, b = size * A, size * (A @ x - residual)
    return Planted(objective(A, b), x, least(size), lambda x: abs(A) @ abs(x) + abs(b))


def one_norm_fit(rng):
    n = rng.integers(1, 16)
    y = opposed(rng, np.r_[rng.uniform(0.05, 0.95, n // 2 + 1), np.ones(n * rng.integers(1, 4))])
    residual = (abs(y) == 1) * y * rng.exponential(1, len(y)) * rng.choice([0, 1, 1, 1, 1e-3])
    objective = partial(rv.ResidualNorm, ord=1)
    fit = with_residual(rng, design(rng, y, n), residual, objective, lambda s: s * (y @ residual))
    return dataclasses.replace(fit, terms=lambda x: fit.terms(x).sum())


def chebyshev_fit(rng):
    n = rng.integers(1, 16)
    y = opposed(rng, np.r_[rng.uniform(0.05, 1, n // 2 + 1), np.zeros(n * rng.integers(1, 4))])
    residual = np.where(y == 0, rng.uniform(-0.9, 0.9, len(y)), np.sign(y))
    objective = partial(rv.ResidualNorm, ord=np.inf)
    fit = with_residual(rng, design(rng, y, n), residual, objective, lambda size: size)
    return dataclasses.replace(fit, terms=lambda x: fit.terms(x).max())


def least_squares(rng):
    """Tall or wide, from its residual or as an expanded square."""
    n = rng.integers(1, 16)
    y = opposed(rng, rng.standard_normal(rng.integers(1, 2 * n + 2)))
    residual, expanded = y * rng.choice([0, 1, 1]), rng.random() < 0.5

    def objective(A, b):
        if expanded:
            return rv.Quadratic(A.T @ A, -A.T @ b, b @ b / 2)
        return lambda x: ((r := A @ x - b) @ r / 2, A.T @ r)

    def least(size):
        return size**2 * (residual @ residual) / 2

    fit = with_residual(rng, design(rng, y, n), residual, objective, least, 3 if expanded else 8)

    def terms(x):
        sizes = np.linalg.norm(fit.terms(x))
        return sizes * (sizes if expanded else (2 * fit.least) ** 0.5 + 1e4 * EPSILON * sizes)

    return dataclasses.replace(fit, terms=terms)


def log_sum_exp(rng):
    """Flat along its first variable, but only up to rounding."""
    n = rng.integers(2, 10)
    F = np.c_[np.ones(3 * n), rng.standard_normal((3 * n, n - 1))]
    x = 0.3 * rng.standard_normal(n)
    shares = np.exp(F @ x) / np.exp(F @ x).sum()
    K = np.r_[1, shares @ F[:, 1:]]

    def objective(x):
        top = (z := F @ x).max()
        total = (weights := np.exp(z - top)).sum()
        return top + np.log(total) - K @ x, F.T @ weights / total - K

    return Planted(objective, x, objective(x)[0], lambda x: 3 + 4 * abs(x).sum())


def steep_wall(rng):
    c, steepness = rng.standard_normal(rng.integers(1, 10)), 10.0 ** rng.choice([2, 4, 6, 8])

    def objective(x):
        beyond = x @ x - 1
        return c @ x + steepness * max(beyond, 0), c + 2 * steepness * x * (beyond > 0)

    length = np.linalg.norm(c)
    return Planted(objective, -c / length, -length, lambda x: length)


def meeting_pieces(rng):
    """Some quadratic or affine pieces meet at the minimiser, with slopes that balance."""
    n = rng.integers(1, 16)
    bend = rng.choice([0, 0.01, 1])
    active = rng.integers(1, 2 * n + 2) if bend else n + 1
    slopes = rng.standard_normal((active + n, n))
    slopes[:active] -= rng.dirichlet(np.ones(active)) @ slopes[:active]
    levels = np.r_[np.zeros(active), -rng.uniform(0.01, 1, n)]
    bends = bend * rng.uniform(0.1, 1, slopes.shape)
    spread, least = rng.choice([0, 3, 6]), rng.choice([0, 1e-4, 1, -30, 1e9])
    units = 10 ** rng.uniform(-spread, spread, n)
    centre = rng.choice([0, 1, 1, 1e4]) * rng.standard_normal(n) * units

    def objective(x):
        y = (x - centre) / units
        i = (values := levels + slopes @ y + bends @ y**2).argmax()
        return least + values[i], (slopes[i] + 2 * bends[i] * y) / units

    return Planted(objective, centre, least, lambda x: abs(least) + abs(x / units).sum())


def restricted_fit(rng):
    """A 1-norm fit plus a slope that bounds, linear constraints and a ball balance."""
    n = rng.integers(2, 12)
    x, A = rng.standard_normal(n), rng.standard_normal((3 * n, n))
    y = np.r_[rng.uniform(-0.9, 0.9, n // 2), rng.choice([-1.0, 1.0], 3 * n - n // 2)]
    b = A @ x - (abs(y) == 1) * y * rng.exponential(1, 3 * n)
    slope, options = -A.T @ y, {"constraints": []}
    if rng.random() < 0.7:
        held = rng.random(n) < 0.4
        slope += held * rng.exponential(1, n)
        options["bounds"] = np.c_[x - ~held * rng.uniform(0.1, 3, n), x + rng.choice([2, np.inf])]
    if rng.random() < 0.6:
        C, multipliers = rng.standard_normal((3, n)), rng.exponential(1, 3) * [1, 1, 0]
        slope -= C.T @ multipliers
        C *= 10 ** rng.uniform(-6, 6, (3, 1))
        room = abs(C).sum(axis=1) * [0, 0, 1]
        options["constraints"].append(
            LinearConstraint(C, C @ x - [0, np.inf, np.inf], C @ x + room)
        )
    if rng.random() < 0.3:
        centre = x + rng.standard_normal(n)
        slope -= rng.exponential(1) * (x - centre)
        options["constraints"].append(rv.Quadratic(np.eye(n), -centre, centre @ x - x @ x / 2))
    level = 10 * n - slope @ x

    def objective(x):
        return abs(r := A @ x - b).sum() + slope @ x + level, A.T @ np.sign(r) + slope

    return Planted(objective, x, objective(x)[0], lambda x: 30 * n * n, options)


def poisson_fit(rng):
    """On raw columns, so that a start of ones has a value near 1e50."""
    X = np.c_[np.ones(40), rng.uniform(0, rng.choice([1, 40]), (40, 3))]
    x = rng.standard_normal(4) / X.max(axis=0)
    totals = X.T @ np.exp(X @ x)

    def objective(x):
        return (means := np.exp(X @ x)).sum() - totals @ x, X.T @ means - totals

    return Planted(objective, x, objective(x)[0], lambda x: 10 * abs(totals) @ (1 / X.max(axis=0)))


def steep_start(rng):
    """A sum of exponentials or of logarithms, with the sum of x fixed."""
    n = rng.integers(2, 16)
    x = rng.dirichlet(np.ones(n)) + 1e-3
    options = {"constraints": LinearConstraint(np.ones(n), x.sum(), x.sum())}
    if rng.random() < 0.5:
        options.update(x0=np.ones(n), bounds=(0, None))
        return Planted(lambda y: (-x @ np.log(y), -x / y), x, -x @ np.log(x), lambda y: n, options)
    options.update(x0=30 * rng.standard_normal(n))
    return Planted(lambda y: (np.exp(y - x).sum(), np.exp(y - x)), x, n, lambda y: n, options)


def start(rng, problem):
    """The origin, all ones, or a point that may be near the minimiser or very far from it."""
    x = problem.minimiser
    if rng.random() < 0.6:
        return np.full(len(x), float(rng.random() < 0.3))
    sizes = np.where(x == 0, abs(x).max() or 1, abs(x))
    return x + 10.0 ** rng.choice([-4, 0, 0, 4, 8]) * sizes * rng.standard_normal(len(x))


def wrong_value(result, objective):
    value = objective(result.x)[0]
    return (
        ""
        if np.array_equal(result.fun, value, equal_nan=True)
        else f"fun is {result.fun}, but f(x) is {value}"
    )


def minimum(make, method, rng):
    problem = make(rng)
    x0, tol = (
        problem.options.pop("x0", start(rng, problem)),
        rng.choice([1e-8, 1e-8, 1e-8, 1e-8, 1e-6, 1e-3]),
    )
    limit = {"max_evaluations": rng.integers(1, 80)} if rng.random() < 0.1 else {}
    with np.errstate(all="ignore"):
        result = rv.minimize(
            problem.objective, x0, method=method, tol=tol, **problem.options, **limit
        )
    rounding = 8 * EPSILON * problem.terms(problem.minimiser)
    if problem.least == 0:  # Then the start gives the only scale.
        rounding = max(rounding, 1e-15 * problem.objective(x0)[0], EPSILON * problem.terms(x0))
        rounding = max(rounding, 1e-12 * problem.objective(0 * x0)[0])
    if "That is the rounding of f" in result.message:  # It may say so, if six digits are left.
        rounding = max(rounding, min(EPSILON * problem.terms(result.x), 1e-7 * abs(problem.least)))
    slack = 10 * tol * abs(problem.least) + 10 * rounding
    error = result.fun - problem.least
    distance = np.linalg.norm(result.x - problem.minimiser)
    if tol > 1e-8 and error > 0 and distance > (result.certificate_radius or np.inf):
        error *= result.certificate_radius / distance  # A loose tol promises only the radius.

    with np.errstate(all="ignore"):
        fault = wrong_value(result, problem.objective)
    if result.success and not abs(error) <= slack:
        fault = f"{result.status.name} with an error of {error:.3g}, where {slack:.3g} is allowed"
    if result.bound > problem.least + rounding:
        fault = f"the bound is {result.bound - problem.least:.3g} above the minimum"
    if result.status in (rv.Status.UNBOUNDED, rv.Status.INFEASIBLE):
        fault = result.status.name
    resolvable = problem.least == 0 or 10 * rounding < tol * abs(problem.least)
    resolvable &= result.nfev > 1 or result.status is not rv.Status.NOT_FINITE  # An overflowing x0.
    return Trial(fault, result.success, resolvable and not (limit and result.status in LIMITS))


def target(rng):
    """amsg2p, with a target a little above the minimum or below it."""
    problem = [one_norm_fit, chebyshev_fit, meeting_pieces][rng.integers(3)](rng)
    rounding = 8 * EPSILON * problem.terms(problem.minimiser)
    x0, reachable = np.zeros_like(problem.minimiser), rng.random() < 0.6
    margin = 1e-3 * (abs(problem.least) or problem.objective(x0)[0] or 1)
    method = Amsg2p(f_star=problem.least + (margin if reachable else -margin))
    result = rv.minimize(problem.objective, x0, method=method)
    right, wrong = (rv.Status.TARGET_REACHED, rv.Status.TARGET_UNREACHABLE)[
        :: 1 if reachable else -1
    ]
    resolvable = 1e3 * rounding < margin
    fault = (
        wrong.name
        if result.status is wrong and resolvable
        else wrong_value(result, problem.objective)
    )
    return Trial(fault, result.status is right, resolvable)


def unbounded(method, rng):
    """A fit or a square that does not see one direction, plus a slope along it."""
    n = rng.integers(2, 10)
    ray = rng.standard_normal(n) if rng.random() < 0.5 else np.eye(n)[0]
    A = rng.standard_normal((2 * n, n))
    A -= np.outer(A @ ray, ray) / (ray @ ray)
    b, slope, exponent = rng.standard_normal(2 * n), power(rng, -2, 2) * ray, rng.integers(1, 3)

    def objective(x):
        r = A @ x - b
        return (abs(r) ** exponent).sum() / exponent - slope @ x, A.T @ (
            r if exponent == 2 else np.sign(r)
        ) - slope

    result = rv.minimize(objective, rng.standard_normal(n), method=method)
    fault = result.status.name if result.success else wrong_value(result, objective)
    return Trial(fault, result.status is rv.Status.UNBOUNDED)


def contradiction(method, rng):
    """Rows of which a positive combination is 0 ≤ margin, in unequal units. It may be negative."""
    n, m = rng.integers(1, 9), rng.integers(2, 7)
    C, weights = rng.standard_normal((m, n)), rng.dirichlet(np.ones(m))
    C -= weights @ C
    margin = rng.choice([-1, 1]) * 10.0 ** rng.choice([-3, 0])
    limits, spread = C @ (power(rng, 2) * rng.standard_normal(n)) + margin, rng.choice([0, 3, 6])
    units = 10 ** rng.uniform(-spread, spread, n)
    fit = rv.ResidualNorm(rng.standard_normal((2 * n, n)) / units, rng.standard_normal(2 * n), 1)
    result = rv.minimize(fit, method=method, constraints=LinearConstraint(C / units, ub=limits))
    infeasible = result.status is rv.Status.INFEASIBLE
    wrong = infeasible if margin > 0 else result.success
    return Trial(
        result.status.name if wrong else wrong_value(result, fit), result.success or infeasible
    )


MINIMA = [
    one_norm_fit,
    chebyshev_fit,
    least_squares,
    log_sum_exp,
    steep_wall,
    meeting_pieces,
    restricted_fit,
    poisson_fit,
    steep_start,
]
FAMILIES = {"a known target, amsg2p": target}
for method in ["bundle", "ralg"]:
    for make in MINIMA:
        FAMILIES[f"{make.__name__.replace('_', ' ')}, {method}"] = partial(minimum, make, method)
    FAMILIES[f"unbounded, {method}"] = partial(unbounded, method)
    FAMILIES[f"contradictory constraints, {method}"] = partial(contradiction, method)
