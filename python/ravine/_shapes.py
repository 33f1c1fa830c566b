"""Variables that are no real vector. The C++ library sees their numbers in a row."""

import dataclasses
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ravine import _arrays
from ravine._arrays import Array

if TYPE_CHECKING:
    from ravine._controls import Controls
    from ravine._result import Result

Shape: TypeAlias = tuple[int, ...]


def point(name: str, data: object, complex_: bool = False) -> Array:
    """A number, a row or a column becomes a vector. Any other shape is kept."""
    array = _arrays.converted(name, data, complex_)
    if array.size == 0 or array.ndim < 2 or (array.ndim == 2 and 1 in array.shape):
        return _arrays.vector(name, array, None, complex_)
    return array


def block(name: str, data: object, complex_: bool) -> Array:
    """An n × k matrix. A vector becomes a column."""
    array = _arrays.converted(name, data, complex_)
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"{name} must be an n × k matrix, but its shape is {array.shape}.")
    return array.reshape(len(array), -1)


class Layout:
    """Takes the user's points, functions and results to and from rows of real numbers."""

    __slots__ = ("complex", "order", "plain", "shape")

    def __init__(self, shape: Shape, order: Literal["C", "F"] = "C", complex: bool = False) -> None:
        """The shape's last length may be −1, where the solver chooses it."""
        self.shape = shape
        self.order = order
        self.complex = complex
        self.plain = len(shape) == 1 and not complex

    def flat(self, name: str, data: object) -> Array:
        """In C order, an array of the right size may also come as a vector."""
        if len(self.shape) == 1:
            return _arrays.as_real(_arrays.vector(name, data, self.shape[0], self.complex))
        array = _arrays.converted(name, data, self.complex)
        as_vector = self.order == "C" or self.shape[1:] == (1,)
        if array.shape != self.shape and not (
            as_vector and array.shape == (math.prod(self.shape),)
        ):
            raise ValueError(f"{name} must have x's shape {self.shape}, but it has {array.shape}.")
        return _arrays.as_real(array.ravel(self.order))

    def shaped(self, numbers: Array) -> NDArray[Any]:
        """One point, or with more axes a stack of them."""
        entries = numbers.view(np.complex128) if self.complex else numbers
        if entries.ndim == 1:
            return entries.reshape((*self.shape[:-1], -1), order=self.order)
        shape = (*self.shape[:-1], entries.shape[-1] // math.prod(self.shape[:-1]))
        return entries.reshape(*entries.shape[:-1], *shape, order=self.order)

    def function(self, function: object) -> object:
        """From one that takes x, and gives its gradient, in this layout. Compiled code stays."""
        if self.plain or not callable(function):
            return function

        def flat(x: Array) -> Any:
            answer = function(self.shaped(x))
            if not isinstance(answer, (tuple, list)) or len(answer) < 2:
                return answer  # To be refused where every malformed answer is.
            if answer[1] is None:  # Outside the domain.
                return np.real(answer[0]), *answer[1:]
            gradient = self.flat("the gradient", answer[1])
            value = _real_part(answer[0], x, gradient) if self.complex else answer[0]
            return value, gradient, *answer[2:]

        return flat

    def hessian(self, hessp: Callable[..., Any] | None) -> Callable[..., Any] | None:
        if self.plain or hessp is None:
            return hessp
        return lambda x, v: self.flat("what hessp returns", hessp(self.shaped(x), self.shaped(v)))

    def controls(self, controls: "Controls") -> "Controls":
        """With a callback that sees x in this layout."""
        if self.plain or not controls or not callable(callback := controls.get("callback")):
            return controls
        return {
            **controls,
            "callback": lambda state: callback(dataclasses.replace(state, x=self.shaped(state.x))),
        }

    def present(self, result: "Result") -> None:
        """Gives this layout to each field that holds points."""
        if self.plain:
            return
        result.x = self.shaped(result.x)
        if result.bound_multipliers is not None:
            result.bound_multipliers = self.shaped(result.bound_multipliers)
        if result.cut_points is not None:
            result.cut_points = self.shaped(result.cut_points)
        if (history := result.history) is not None and history.x is not None:
            history.x = self.shaped(history.x)
        if history is not None and history.x0 is not None:
            history.x0 = self.shaped(history.x0)


def _real_part(value: Any, x: Array, gradient: Array) -> object:
    """An expression such as vdot(x, A @ x) is real but for the rounding of its terms."""
    if not _arrays.is_complex(value):
        return value
    # Where both vanish, nothing shows how large the terms were.
    terms = max(abs(value) + np.abs(x) @ np.abs(gradient), 1)
    return value if abs(value.imag) > math.sqrt(_arrays.precision(value)) * terms else value.real
