"""The constraints that SciPy's methods take, as those that `minimize` takes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from ravine import _arrays
from ravine._arrays import Array
from ravine._constraints import jacobian_rows, limits_of
from ravine._differences import Differences
from ravine._objective import Objective


class ScipyConstraints:
    """Missing Jacobians come from differences, and equalities are taken for linear."""

    def __init__(self, given: Any, start: Array, differences: Differences) -> None:
        """`start` lies within the bounds."""
        self.converted: list[Any] = []
        self._equalities: list[_Equality] = []
        self._start, self._differences = start, differences
        if given is None:
            return
        several = isinstance(given, Iterable) and not isinstance(given, dict | str)
        for i, constraint in enumerate(given if several else [given]):
            self._add(f"constraints[{i}]", constraint)
        # After the others, which so keep their numbers in messages.
        self.converted += [each.linear() for each in self._equalities if each.shares_constraint]

    def check_equalities(self, x: Array) -> None:
        for equality in self._equalities:
            equality.check(x)

    @property
    def curved(self) -> bool:
        return any(callable(each) or hasattr(each, "fun") for each in self.converted)

    def linearized(self, x: Array) -> list[tuple[Any, Array, Array, Array]]:
        """For each constraint its Jacobian and its values at x, and their limits."""
        return [_linearized(each, x) for each in self.converted]

    def violations(self, x: Array) -> list[Array]:
        """For each constraint, how far each value lies outside its limits."""
        return [abs(c - np.clip(c, low, high)) for _, c, low, high in self.linearized(x)]

    def _add(self, name: str, constraint: Any) -> None:
        from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning

        if isinstance(constraint, dict):
            constraint = _from_dictionary(name, constraint)
        if np.any(getattr(constraint, "keep_feasible", False)):
            _arrays.warn(f"keep_feasible of {name} is ignored by this method.", OptimizeWarning)
        if isinstance(constraint, NonlinearConstraint):
            self._add_nonlinear(name, constraint)
        elif isinstance(constraint, LinearConstraint):
            self.converted.append(LinearConstraint(constraint.A, constraint.lb, constraint.ub))
        else:
            self.converted.append(constraint)

    def _add_nonlinear(self, name: str, constraint: Any) -> None:
        from scipy.optimize import NonlinearConstraint

        def values(x: Array) -> Array:
            return _arrays.real(f"the value of {name}", constraint.fun(x.copy())).flatten()

        start, given = self._start, constraint.fun(self._start.copy())
        first, epsilon = (
            _arrays.real(f"the value of {name}", given).flatten(),
            _arrays.precision(given),
        )
        if first.size == 0:
            return
        lower, upper = limits_of(name, constraint, (first.size,))

        def jacobian(x: Array, differences: Differences = self._differences) -> Any:
            if callable(constraint.jac):
                return constraint.jac(x)
            return differences.jacobian(values, x, values(x), epsilon)

        equal = lower == upper
        if equal.any():
            # A linear function has no error from long steps, and loses less to rounding.
            long_steps = replace(self._differences, absolute=None, relative=np.ones(1))
            rows = jacobian_rows(name, jacobian(start.copy(), long_steps), first.size, start.shape)
            self._equalities.append(
                _Equality(
                    name,
                    lambda x: values(x)[equal] - lower[equal],
                    rows[equal],
                    start,
                    first[equal] - lower[equal],
                    abs(lower[equal]),
                    epsilon,
                    not equal.all(),
                )
            )
        if equal.all():
            self.converted.append(self._equalities[-1].linear())
        else:
            limits = np.where(equal, -np.inf, lower), np.where(equal, np.inf, upper)
            fun: Any = lambda x: np.ravel(constraint.fun(x))  # noqa: E731
            self.converted.append(NonlinearConstraint(fun, *limits, jac=jacobian))


@dataclass(frozen=True)
class _Equality:
    """residual(x) = 0, as its tangent at the start."""

    name: str
    residual: Callable[[Array], Array]
    rows: Array
    start: Array
    at_start: Array
    limits: Array
    epsilon: float
    shares_constraint: bool

    def linear(self) -> object:
        from scipy.optimize import LinearConstraint

        if not (np.isfinite(self.at_start).all() and np.isfinite(self.rows).all()):
            raise ValueError(f"{self.name} must be linear, but it is not finite at x0.")
        level = self.rows @ self.start - self.at_start
        return LinearConstraint(self.rows, level, level)

    def check(self, x: Array) -> None:
        terms = abs(self.rows) @ (1 + abs(x) + abs(self.start)) + abs(self.at_start) + self.limits
        error = abs(self.at_start + self.rows @ (x - self.start) - self.residual(x))
        rounding = max(1e-10, 16 * self.epsilon)  # A hundredth of the default tol.
        if not np.all(error <= rounding * terms):
            raise ValueError(
                f"{self.name} is an equality, so it must be linear, but its values do not follow "
                "its Jacobian at x0."
            )


def _linearized(constraint: Any, x: Array) -> tuple[Any, Array, Array, Array]:
    name = "a constraint"
    if isinstance(constraint, Objective):
        value, gradient = constraint(x)
        return gradient[None], np.array([value]), np.array([-np.inf]), np.zeros(1)
    if hasattr(constraint, "fun"):
        values = _arrays.vector(name, constraint.fun(x.copy())).copy()
        inside = np.isfinite(values).all()
        given = constraint.jac(x.copy()) if inside else np.full((values.size, x.size), np.nan)
        J = jacobian_rows(name, given, values.size, x.shape).copy()
    else:
        sparse: bool = scipy.sparse.issparse(constraint.A)
        J = (_arrays.sparse_in_doubles if sparse else _arrays.real)(name, constraint.A)
        values = J @ x
    return J, values, *limits_of(name, constraint, values.shape)


def _from_dictionary(name: str, constraint: dict[str, Any]) -> object:
    """SciPy's older form, which means fun(x) ≥ 0 or fun(x) = 0."""
    from scipy.optimize import NonlinearConstraint

    kind, fun, jac = (
        str(constraint.get("type")).lower(),
        constraint.get("fun"),
        constraint.get("jac"),
    )
    if kind not in ("eq", "ineq") or not callable(fun):
        raise ValueError(
            f"{name} must have the type 'eq' or 'ineq' and a callable fun: {constraint!r}."
        )
    given = constraint.get("args", ())
    unpacks = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim > 0)
    args = tuple(given) if unpacks else (given,)
    return NonlinearConstraint(
        lambda x: fun(x, *args),
        0,
        0 if kind == "eq" else np.inf,
        jac=(lambda x: jac(x, *args)) if callable(jac) else "3-point",
    )
