"""Bounds and constraints in SciPy's forms, reduced to what the C++ library takes.

Importing scipy.optimize is slow, so it is put off until there is something to convert.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _arrays
from ravine._arrays import Array
from ravine._objective import Objective
from ravine._residual_norm import general_matrix

if TYPE_CHECKING:
    from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

Pair: TypeAlias = Sequence[float | None]
BoundsLike: TypeAlias = "Bounds[Any, Any] | Pair | Sequence[Pair] | ArrayLike"
Constraint: TypeAlias = "LinearConstraint | NonlinearConstraint | Objective"
ConstraintsLike: TypeAlias = "Constraint | Iterable[Constraint]"


def core_bounds(bounds: Any, n: int) -> tuple[Array, Array]:
    """The lower and the upper limits."""
    from scipy.optimize import Bounds

    if isinstance(bounds, Bounds):
        return _limits("bounds", bounds, n)
    table = np.array(list(bounds) if isinstance(bounds, zip) else bounds, dtype=object, ndmin=2)
    if table.shape not in [(1, 2), (n, 2)]:
        raise ValueError(
            f"bounds must be one (low, high) pair, {n} of them, or a scipy.optimize.Bounds, "
            f"but its shape is {table.shape}."
        )
    return _side("bounds", table[:, 0], -np.inf, n), _side("bounds", table[:, 1], np.inf, n)


def core_constraints(constraints: Any, start: Array) -> list[object]:
    """A nonlinear constraint is called once at `start`, to count its rows."""
    if constraints is None:
        return []
    if isinstance(constraints, dict | str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    return [_constraint(f"constraints[{i}]", each, start) for i, each in enumerate(constraints)]


def _constraint(name: str, constraint: Any, start: Array) -> object:
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    if isinstance(constraint, Objective):
        if constraint.n != start.size:
            raise ValueError(f"{name} must have {start.size} variables, but it has {constraint.n}.")
        return _Owning(constraint)
    if not isinstance(constraint, LinearConstraint | NonlinearConstraint):
        raise TypeError(
            f"{name} must be a LinearConstraint, a NonlinearConstraint or a Quadratic, but its "
            f"type is {type(constraint).__name__}. For c(x) <= 0, pass "
            "NonlinearConstraint(c, -np.inf, 0, jac=gradient)."
        )
    if np.any(constraint.keep_feasible):
        raise ValueError(f"{name} must not have keep_feasible: only bounds hold at every call.")
    if isinstance(constraint, LinearConstraint):
        matrix = general_matrix(f"{name}.A", constraint.A)
        shape = matrix[0] if isinstance(matrix, tuple) else matrix.shape
        return matrix, _limits(name, constraint, shape[0])
    return _nonlinear(name, constraint, start)


class _Owning:
    """Keeps an objective alive, even one that came from a generator, while C++ calls it."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._as_function = objective._core._as_function  # type: ignore[attr-defined]


def _nonlinear(name: str, constraint: Any, start: Array) -> object:
    if not callable(constraint.jac):
        raise ValueError(f"{name} must have a callable jac, but it is {constraint.jac!r}.")
    value_name, n = f"the value of {name}", start.size
    count = _arrays.vector(value_name, constraint.fun(start.copy())).size
    shapes = [(count, n), (count * n,)] if 1 in (count, n) else [(count, n)]

    def evaluate(x: Array) -> tuple[Array, Array]:
        values = _arrays.vector(value_name, constraint.fun(x.copy()), count).copy()
        given = constraint.jac(x)
        if isinstance(given, LinearOperator):
            given = given @ np.eye(n)
        jacobian = np.atleast_1d(_arrays.real(f"the Jacobian of {name}", given))
        if jacobian.shape not in shapes:
            raise ValueError(
                f"the Jacobian of {name} must have the shape {shapes[0]}, "
                f"but it has {jacobian.shape}."
            )
        return values, jacobian.ravel()

    return evaluate, _limits(name, constraint, count)


def _limits(name: str, holder: Any, count: int) -> tuple[Array, Array]:
    lower = _side(f"{name}.lb", holder.lb, -np.inf, count)
    return lower, _side(f"{name}.ub", holder.ub, np.inf, count)


def _side(name: str, limits: object, none: float, count: int) -> Array:
    given = np.asanyarray(limits)
    if given.dtype == object:
        given = np.array([none if each is None else each for each in given.flat], dtype=object)
    side = _arrays.real(name, given).ravel()
    if side.size not in (1, count):
        raise ValueError(f"{name} must have 1 or {count} entries, but it has {side.size}.")
    return np.broadcast_to(side, count).copy()
