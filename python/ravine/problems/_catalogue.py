"""The problems by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ravine._inputs import arrays
from ravine._inputs.arrays import Array
from ravine._objectives.algebra import Quadratic
from ravine._objectives.residual_norm import ResidualNorm
from ravine.problems import _formulas as formulas
from ravine.problems._formulas import Chained

_SMALL = "L. Lukšan and J. Vlček (2000)"
_SCALABLE = "M. Haarala, K. Miettinen and M. M. Mäkelä (2004)"


@dataclass(frozen=True, eq=False)
class Problem:
    """A test problem.

    Attributes
    ----------
    name, source : str
        What `get` calls it, and whose collection or work it comes from.
    objective : callable
        ``objective(x) -> (value, subgradient)``.
    x0 : ndarray
        The usual start.
    f_star : float or None
        The least value, where it is known.
    convex : bool
        Whether its source lists it as convex.
    radius : float or None
        For a problem on the sphere, its radius.

    Examples
    --------
    >>> problem = rv.problems.get("dem")
    >>> problem.objective(problem.x0)[0], problem.f_star
    (6.0, -3.0)
    """

    __module__ = "ravine.problems"

    name: str
    objective: Callable[[Array], tuple[float, Array]]
    x0: Array
    f_star: float | None
    source: str
    convex: bool = True
    radius: float | None = None

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.x0.size

    def __repr__(self) -> str:
        return f"<Problem {self.name} in {self.n} variables>"


def _ramp(n: int) -> Array:
    i = np.arange(1.0, n + 1)
    return np.where(i <= n / 2, i, -i)


def _hilbert(n: int, ord: float) -> ResidualNorm:
    i = np.arange(n)
    return ResidualNorm(1 / (i[:, None] + i + 1), np.zeros(n), ord)


def _on_the_sphere(b: list[float]) -> Quadratic:
    return Quadratic(np.diag([100.0, -70, -15]), b)


# The objective, the start, which is repeated to fill n variables, and the least value.
_Parts: TypeAlias = tuple[Any, Any, float | None]

_MIFFLIN2 = {2: -1, 50: -34.79518141, 200: -140.86070717, 700: -494.4139873, 1000: -706.5460086}

_OF_ANY_SIZE: dict[str, Callable[[int], _Parts]] = {
    "maxq": lambda n: (formulas.maxq, _ramp(n), 0),
    "mxhilb": lambda n: (_hilbert(n, np.inf), 1, 0),
    "chained_lq": lambda n: (Chained(formulas.lq), -0.5, -(n - 1) * 2**0.5),
    "chained_cb3_1": lambda n: (Chained(formulas.cb3), 2, 2 * (n - 1)),
    "chained_cb3_2": lambda n: (Chained(formulas.cb3, sum_first=True), 2, 2 * (n - 1)),
    "active_faces": lambda n: (formulas.active_faces, 1, 0),
    "brown2": lambda n: (Chained(formulas.brown), [-1, 1], 0),
    "chained_mifflin2": lambda n: (Chained(formulas.mifflin2), -1, _MIFFLIN2.get(n)),
    "chained_crescent_1": lambda n: (Chained(formulas.crescent, sum_first=True), [-1.5, 2], 0),
    "chained_crescent_2": lambda n: (Chained(formulas.crescent), [-1.5, 2], 0),
}

_OF_ONE_SIZE: dict[str, tuple[int, Callable[[int], _Parts]]] = {
    "cb2": (2, lambda n: (Chained(formulas.cb2), [1, -0.1], 1.9522244938707)),
    "cb3": (2, _OF_ANY_SIZE["chained_cb3_1"]),
    "dem": (2, lambda n: (Chained(formulas.dem), 1, -3)),
    "ql": (2, lambda n: (Chained(formulas.ql), [-1, 5], 7.2)),
    "lq": (2, _OF_ANY_SIZE["chained_lq"]),
    "mifflin1": (2, lambda n: (Chained(formulas.mifflin1), [0.8, 0.6], -1)),
    "wolfe": (2, lambda n: (formulas.wolfe, [3, 2], -8)),
    "crescent": (2, _OF_ANY_SIZE["chained_crescent_2"]),
    "mifflin2": (2, _OF_ANY_SIZE["chained_mifflin2"]),
    "rosen_suzuki": (4, lambda n: (formulas.rosen_suzuki(), 0, -44)),
    "shor": (5, lambda n: (formulas.shor(), [0, 0, 0, 0, 1], 22.600162095771)),
    "maxquad": (10, lambda n: (formulas.maxquad(classical=True), 1, -0.841408334596)),
    "maxq": (20, _OF_ANY_SIZE["maxq"]),
    "maxl": (20, lambda n: (formulas.maxl, _ramp(n), 0)),
    "goffin": (50, lambda n: (formulas.goffin, np.arange(n) - 24.5, 0)),
    "mxhilb": (50, _OF_ANY_SIZE["mxhilb"]),
    "l1hilb": (50, lambda n: (_hilbert(n, 1), 1, 0)),
}

_NONCONVEX = {"crescent", "mifflin2", *list(_OF_ANY_SIZE)[5:], "sphere", "sphere_two_points"}

_START_ON_SPHERE = np.array([-0.027, 0.899, 0.437]) / np.linalg.norm([-0.027, 0.899, 0.437])

_WORKED: dict[str, tuple[str, Callable[[], _Parts]]] = {
    "ravine": ("P. I. Stetsyuk", lambda: (Chained(formulas.ravine), [1, 1], 1)),
    "two_pieces": ("L. N. Polyakova", lambda: (formulas.two_pieces(), [0, 0], 0.25)),
    "five_pieces": (
        "L. N. Polyakova",
        lambda: (formulas.maxquad(classical=False), np.zeros(10), -0.72575662455),
    ),
    "sphere": (
        "A. Lukashevich",
        lambda: (_on_the_sphere([-50, -20, -10]), _START_ON_SPHERE, -62.2260623321),
    ),
    "sphere_two_points": (
        "A. Lukashevich",
        lambda: (_on_the_sphere([-150, -20, -10]), _START_ON_SPHERE, -113.5018145926),
    ),
}


def _problem(name: str, parts: _Parts, n: int, source: str) -> Problem:
    objective, start, least = parts
    x0 = np.resize(np.asarray(start, dtype=float), n)
    f_star = None if least is None else float(least)
    radius = 1.0 if name.startswith("sphere") else None
    return Problem(name, objective, x0, f_star, source, name not in _NONCONVEX, radius)


def names() -> list[str]:
    """Return the names that `get` takes.

    Examples
    --------
    >>> rv.problems.names()[:3]
    ['cb2', 'cb3', 'dem']
    """
    return list({**_OF_ONE_SIZE, **_OF_ANY_SIZE, **_WORKED})


def get(name: str, n: int | None = None) -> Problem:
    """Return one problem.

    Parameters
    ----------
    name : str
        One of `names`, in capitals or not.
    n : int, optional
        The size of a scalable problem: by default that of its small form, or else 50.

    Examples
    --------
    >>> rv.problems.get("chained_lq", 700)
    <Problem chained_lq in 700 variables>
    """
    key = str(name).lower()
    if key in _OF_ANY_SIZE and (n is not None or key not in _OF_ONE_SIZE):
        n = 50 if n is None else arrays.integer("n", n)
        if n < 2:
            raise ValueError(f"n must be at least 2, but it is {n}.")
        return _problem(key, _OF_ANY_SIZE[key](n), n, _SCALABLE)
    if key in _OF_ONE_SIZE:
        size, make = _OF_ONE_SIZE[key]
        problem = _problem(key, make(size), size, _SMALL)
    elif key in _WORKED:
        author, example = _WORKED[key]
        parts = example()
        problem = _problem(key, parts, len(parts[1]), f"An example for the methods of {author}")
    else:
        raise ValueError(f"name must be one of {', '.join(names())}, but it is {name!r}.")
    if n not in (None, problem.n):
        raise ValueError(f"n must be {problem.n} for {key}, which has one size, but it is {n!r}.")
    return problem


def small() -> list[Problem]:
    """Return the small problems of L. Lukšan and J. Vlček.

    Examples
    --------
    >>> [problem.name for problem in rv.problems.small() if not problem.convex]
    ['crescent', 'mifflin2']
    """
    return [get(name) for name in _OF_ONE_SIZE]


def scalable(n: int) -> list[Problem]:
    """Return the problems of M. Haarala, K. Miettinen and M. M. Mäkelä in `n` variables.

    Examples
    --------
    >>> sum(problem.convex for problem in rv.problems.scalable(50))
    5
    """
    return [get(name, n) for name in _OF_ANY_SIZE]


def worked() -> list[Problem]:
    """Return the worked examples. Those with a `radius` are for `minimize_on_sphere`.

    Examples
    --------
    >>> [problem.name for problem in rv.problems.worked() if problem.radius]
    ['sphere', 'sphere_two_points']
    """
    return [get(name) for name in _WORKED]
