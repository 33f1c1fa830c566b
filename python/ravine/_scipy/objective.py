"""The objective that SciPy's methods take, as the one that `minimize` takes."""

import copy
import dataclasses
from typing import Any

import numpy as np

from ravine._inputs import arrays
from ravine._inputs.arrays import Array
from ravine._inputs.functions import value_and_gradient
from ravine._runs.controls import State
from ravine._scipy.differences import Differences
from ravine._solvers.callables import Function


class OutOfCalls(Exception):
    """The limit on calls has come in the middle of a gradient's differences."""


class ScipyObjective:
    """fun(x) -> (value, gradient) from any of SciPy's forms. It counts, and keeps the lowest."""

    def __init__(
        self,
        fun: Function,
        jac: Any,
        args: tuple[object, ...],
        differences: Differences,
        most_calls: float,
    ) -> None:
        self._fun, self._jac, self._args, self._differences = fun, jac, args, differences
        self._most_calls = most_calls
        self.by_differences = not (jac is True or callable(jac))
        self.nfev = self.njev = 0
        self.first_value = np.nan
        self._epsilon = arrays.EPSILON
        self._lowest: tuple[float, Any, Any] = np.inf, None, None
        self._last: tuple[float, Any, Any] = self._lowest

    def __call__(self, x: Array) -> Any:
        answer = self._call(x)
        if self._jac is True:
            self.njev += 1
            value, gradient = value_and_gradient(
                answer[:2] if isinstance(answer, tuple) else answer
            )
        else:
            if isinstance(answer, tuple) and len(answer) > 1:
                raise TypeError("fun must return one number. For (value, gradient), pass jac=True.")
            value = arrays.number("the objective's value", answer)
            self.first_value = value if self.nfev == 1 else self.first_value
            gradient = self._derivative(x, value, answer) if np.isfinite(value) else None
            answer = answer, gradient
        self._last = value, x.copy(), copy.copy(gradient)
        if value < self._lowest[0]:
            self._lowest = self._last
        return answer

    def at_lowest(self, state: State) -> State:
        """The state with the lowest point so far in place of the last one."""
        value, x, _ = self._lowest
        return state if x is None else dataclasses.replace(state, x=x.copy(), fun=value)

    def gradients_afforded(self) -> int:
        """How many evaluations the limit on calls has room for, beside those of `is_smooth`."""
        if not self.by_differences:
            return int(min(self._most_calls, 1e18))
        calls = min(self._most_calls, 1e18) - Differences.CALLS_FOR_KINKS
        return int(calls // (1 + 2 * self._differences.lower.size))

    def gradient(self, x: Array) -> Array:
        """In float64, and without a call where it is known. It is NaN if no call is left."""
        known = [g for _, point, g in (self._last, self._lowest) if np.array_equal(point, x)]
        calls = 1 + 2 * x.size * self.by_differences
        if not known and self._lowest[1] is not None and self.nfev + calls <= self._most_calls:
            known = [self(x)[1]]
        if not known or known[0] is None:
            return np.full(x.size, np.nan)
        return arrays.vector("the gradient", known[0], x.size).copy()

    def is_smooth(self, x: Array, value: float, gradient: Array) -> bool:
        """Whether the values around x confirm the gradient, where that came from differences."""
        if not self.by_differences:
            return True
        if np.isnan(gradient).any():
            raise OutOfCalls
        values, first = np.array([value]), np.array([self.first_value])
        kinks = self._differences.kinks(
            self._values, x, values, gradient[None], first, self._epsilon
        )
        return not kinks.any()

    def _values(self, x: Array) -> Array:
        return np.array([arrays.number("the objective's value", self._call(x))])

    def _call(self, x: Array) -> Any:
        if self.by_differences and self.nfev >= self._most_calls:
            raise OutOfCalls
        self.nfev += 1
        return self._fun(x.copy(), *self._args)

    def _derivative(self, x: Array, value: float, as_given: object) -> Any:
        self.njev += 1
        if not self.by_differences:
            return self._jac(x.copy(), *self._args)
        self._epsilon = arrays.precision(as_given)
        return self._differences.jacobian(self._values, x, np.array([value]), self._epsilon)[0]
