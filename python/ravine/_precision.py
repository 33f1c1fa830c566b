"""Notices functions and operators that answer in single precision.

Tolerances are fixed before a run, but a function shows its precision only by answering. So the
first answer of each is looked at, and a coarse one makes the work begin again. Those first answers
are handed out once more, so that no function is called twice for them.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from ravine import _arrays
from ravine._arrays import EPSILON, Array

Found = TypeVar("Found")
Function = Callable[[Array], Any]


class _Coarser(BaseException):
    """No handler for errors in a user's function should catch it."""


class Watch:
    """What one solve has seen of its functions."""

    __slots__ = ("_assumed", "_attempt", "_first", "_tol", "epsilon")

    def __init__(self, tol: float = 1) -> None:
        """A `tol` below a precision is the user's word that answers are better than their type."""
        self.epsilon = EPSILON
        """The coarsest machine epsilon among the answers."""
        self._assumed = EPSILON  # By the present attempt.
        self._attempt = 0
        self._tol = tol
        self._first: dict[Function, tuple[int, Array, Any] | None] = {}

    def run(self, work: Callable[..., Found], *arguments: object) -> Found:
        """Call `work(*arguments, epsilon)` until no function turns out coarser than that."""
        while True:
            token = current.set(self)
            try:
                return work(*arguments, self._assumed)
            except _Coarser:
                self._attempt += 1
            finally:
                current.reset(token)

    def ask(self, function: Function, x: Array, is_objective: bool = False) -> Any:
        """`function(x)`. By the objective's second call every function has had its first."""
        if function not in self._first:
            point = x.copy()
            answer = function(x)
            self._first[function] = self._attempt, point, answer
            self._see(answer)
            return answer
        first, self._first[function] = self._first[function], None
        if first and first[0] < self._attempt and np.array_equal(first[1], x):
            self._first[function] = self._attempt, *first[1:]
            return first[2]
        if is_objective:
            current.set(None)
        return function(x)

    def _see(self, answer: object) -> None:
        epsilon = EPSILON
        for part in answer[:2] if isinstance(answer, (tuple, list)) else [answer]:
            epsilon = max(epsilon, _arrays.precision(part))
        if epsilon > self.epsilon:
            self.epsilon = epsilon
            if self._tol >= default_tol(epsilon):
                self._assumed = epsilon
                raise _Coarser


current: ContextVar[Watch | None] = ContextVar("ravine.precision", default=None)


def watched(function: Function) -> Function:
    """The same function, whose precision a solve will follow."""
    return lambda x: function(x) if (watch := current.get()) is None else watch.ask(function, x)


def default_tol(epsilon: float) -> float:
    """A value is the sum of many roundings, and a certificate the difference of several values."""
    roundings = 100
    return float(f"{roundings * epsilon:.0e}")


def describe(epsilon: float) -> str:
    return "single precision" if epsilon <= np.finfo(np.float32).eps else "half precision"
