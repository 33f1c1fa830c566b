"""The objective that SciPy's methods take, as the one that `minimize` takes."""

import copy
import dataclasses
from typing import Any

import numpy as np

from ravine import _arrays
from ravine._arrays import Array
from ravine._callables import Function, value_and_gradient
from ravine._controls import State
from ravine._differences import Differences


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
        self._lowest: tuple[float, Array | None, Any] = np.inf, None, None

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
            value = _arrays.number("the objective's value", answer)
            self.first_value = value if self.nfev == 1 else self.first_value
            gradient = self._derivative(x, value, answer) if np.isfinite(value) else None
            answer = answer, gradient
        if value < self._lowest[0]:
            self._lowest = value, x.copy(), copy.copy(gradient)
        return answer

    def at_lowest(self, state: State) -> State:
        """The state with the lowest point so far in place of the last one."""
        value, x, _ = self._lowest
        return state if x is None else dataclasses.replace(state, x=x.copy(), fun=value)

    def affords(self, evaluations: int) -> bool:
        cost = 1 + 2 * self._differences.lower.size * self.by_differences
        return self.nfev + evaluations * cost <= self._most_calls

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """In float64, and without a call at the lowest point so far. What is unknown is NaN."""
        value, lowest, gradient = self._lowest
        if lowest is None or not np.array_equal(lowest, x):
            known = lowest is not None and self.affords(1)
            value, gradient = value_and_gradient(self(x)[:2]) if known else (np.nan, None)
        if gradient is None:
            return value, np.full(x.size, np.nan)
        return value, _arrays.vector("the gradient", gradient, x.size).copy()

    def _call(self, x: Array) -> Any:
        if self.by_differences and self.nfev >= self._most_calls:
            raise OutOfCalls
        self.nfev += 1
        return self._fun(x.copy(), *self._args)

    def _derivative(self, x: Array, value: float, as_given: object) -> Any:
        self.njev += 1
        if not self.by_differences:
            return self._jac(x.copy(), *self._args)
        return self._differences.jacobian(
            lambda y: np.array([_arrays.number("the objective's value", self._call(y))]),
            x,
            np.array([value]),
            _arrays.precision(as_given),
        )[0]
