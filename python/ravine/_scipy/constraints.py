"""The constraints that SciPy's methods take, as those that `minimize` takes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ravine._inputs import arrays
from ravine._inputs.arrays import Array
from ravine._objectives.algebra import Objective
from ravine._scipy.differences import Differences
from ravine._solvers.constraints import jacobian_rows, limits_of


class ScipyConstraints:
    """Missing Jacobians come from differences, and an equality that seems linear is taken so."""

    def __init__(
        self, given: Any, start: Array, differences: Differences, linearize: bool = True
    ) -> None:
        """`start` lies within the bounds."""
        self.converted: list[Any] = []
        self._equalities: list[_Equality] = []
        self._kink_tests: list[tuple[str, Callable[[Array], bool]]] = []
        self._start, self._differences, self._linearize = start, differences, linearize
        if given is None:
            return
        several = isinstance(given, Iterable) and not isinstance(given, dict | str)
        for i, constraint in enumerate(given if several else [given]):
            self._add(f"constraints[{i}]", constraint)
        # After the others, which so keep their numbers in messages.
        self.converted += [each.linear() for each in self._equalities if each.shares_constraint]

    def stay_linear(self, x: Array) -> bool:
        """Whether the equalities that were taken for linear are so at x."""
        return all(equality.is_linear_at(x) for equality in self._equalities)

    def with_kink(self, x: Array) -> str | None:
        """The name of a constraint that binds at x, and has a kink there but no `jac`."""
        return next((name for name, has_kink in self._kink_tests if has_kink(x)), None)

    def violations(self, x: Array) -> list[Array]:
        """For each constraint, how far each value lies outside its limits."""
        found = [_values_and_limits(each, x) for each in self.converted]
        return [abs(c - np.clip(c, low, high)) for c, low, high in found]

    def _add(self, name: str, constraint: Any) -> None:
        from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning

        if isinstance(constraint, dict):
            constraint = _from_dictionary(name, constraint)
        if np.any(getattr(constraint, "keep_feasible", False)):
            arrays.warn(f"keep_feasible of {name} is ignored by this method.", OptimizeWarning)
        if isinstance(constraint, NonlinearConstraint):
            self._add_nonlinear(name, constraint)
        elif isinstance(constraint, LinearConstraint):
            self.converted.append(LinearConstraint(constraint.A, constraint.lb, constraint.ub))
        else:
            self.converted.append(constraint)

    def _add_nonlinear(self, name: str, constraint: Any) -> None:
        from scipy.optimize import NonlinearConstraint

        def values(x: Array) -> Array:
            return arrays.real(f"the value of {name}", constraint.fun(x.copy())).flatten()

        start, given = self._start, constraint.fun(self._start.copy())
        first, epsilon = (
            arrays.real(f"the value of {name}", given).flatten(),
            arrays.precision(given),
        )
        if first.size == 0:
            return
        lower, upper = limits_of(name, constraint, (first.size,))

        def jacobian(x: Array, differences: Differences = self._differences) -> Any:
            if callable(constraint.jac):
                return constraint.jac(x)
            rows = differences.jacobian(values, x, values(x), epsilon)
            # A row is met to a share of its terms. If all those are of fixed variables, differences
            # show none, and the row would be held to the last bit. Any slope there serves as well.
            rows[np.ix_(~rows.any(axis=1), differences.lower == differences.upper)] = 1
            return rows

        def has_kink(x: Array) -> bool:
            here = values(x)
            rows = self._differences.jacobian(values, x, here, epsilon)
            reach = np.cbrt(epsilon) * (abs(rows) @ (1 + abs(x)))  # Over a step of the differences.
            binds = ~linear & ((here <= lower + reach) | (here >= upper - reach))
            return bool(
                binds.any()
                and self._differences.kinks(values, x, here, rows, first, epsilon)[binds].any()
            )

        linear = (lower == upper) & self._linearize
        if linear.any():
            # A linear function has no error from long steps, and loses less to rounding.
            long_steps = replace(self._differences, absolute=None, relative=np.ones(1))
            rows = jacobian_rows(name, jacobian(start.copy(), long_steps), first.size, start.shape)
            equality = _Equality(
                lambda x: values(x)[linear] - lower[linear],
                rows[linear],
                start,
                first[linear] - lower[linear],
                abs(lower[linear]),
                epsilon,
                not linear.all(),
            )
            step = 0.01 * (1 + abs(start)) * np.sin(np.arange(1.0, start.size + 1) ** 2)
            box = self._differences.lower, self._differences.upper
            if all(equality.is_linear_at(np.clip(start + way, *box)) for way in (step, -step)):
                self._equalities.append(equality)
            else:
                linear[:] = False
        if linear.all():
            self.converted.append(self._equalities[-1].linear())
            return
        if not callable(constraint.jac):
            self._kink_tests.append((name, has_kink))
        limits = np.where(linear, -np.inf, lower), np.where(linear, np.inf, upper)
        fun: Any = lambda x: np.ravel(constraint.fun(x))  # noqa: E731
        self.converted.append(NonlinearConstraint(fun, *limits, jac=jacobian))


@dataclass(frozen=True)
class _Equality:
    """residual(x) = 0, as its tangent at the start."""

    residual: Callable[[Array], Array]
    rows: Array
    start: Array
    at_start: Array
    limits: Array
    epsilon: float
    shares_constraint: bool

    def linear(self) -> object:
        from scipy.optimize import LinearConstraint

        level = self.rows @ self.start - self.at_start
        return LinearConstraint(self.rows, level, level)

    def is_linear_at(self, x: Array) -> bool:
        if not (np.isfinite(self.at_start).all() and np.isfinite(self.rows).all()):
            return False
        terms = abs(self.rows) @ (1 + abs(x) + abs(self.start)) + abs(self.at_start) + self.limits
        error = abs(self.at_start + self.rows @ (x - self.start) - self.residual(x))
        rounding = max(1e-10, 16 * self.epsilon)  # A hundredth of the default tol.
        return bool(np.all(error <= rounding * terms))


def _values_and_limits(constraint: Any, x: Array) -> tuple[Array, Any, Any]:
    name = "a constraint"
    if isinstance(constraint, Objective):
        return np.array([constraint(x)[0]]), -np.inf, 0
    given = constraint.fun(x.copy()) if hasattr(constraint, "fun") else constraint.A @ x
    values = arrays.real(name, given).flatten()
    return values, *limits_of(name, constraint, values.shape)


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
