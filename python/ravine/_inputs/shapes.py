"""Variables that are no real vector. The C++ library sees their numbers in a row."""

import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ravine._inputs import arrays
from ravine._inputs.arrays import Array

Shape: TypeAlias = tuple[int, ...]


def point(name: str, data: object, complex_: bool = False) -> Array:
    """A number, a row or a column becomes a vector. Any other shape is kept."""
    array = arrays.converted(name, data, complex_)
    if array.size == 0 or array.ndim < 2 or (array.ndim == 2 and 1 in array.shape):
        return arrays.vector(name, array, None, complex_)
    return array


def block(name: str, data: object, complex_: bool) -> Array:
    """An n × k matrix. A vector becomes a column."""
    array = arrays.converted(name, data, complex_)
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"{name} must be an n × k matrix, but its shape is {array.shape}.")
    return array.reshape(len(array), -1)


class Layout:
    """Takes the user's points and functions to and from rows of real numbers."""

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
            return arrays.as_real(arrays.vector(name, data, self.shape[0], self.complex))
        array = arrays.converted(name, data, self.complex)
        as_vector = self.order == "C" or self.shape[1:] == (1,)
        if array.shape != self.shape and not (
            as_vector and array.shape == (math.prod(self.shape),)
        ):
            raise ValueError(f"{name} must have x's shape {self.shape}, but it has {array.shape}.")
        return arrays.as_real(array.ravel(self.order))

    def shaped(self, numbers: Array) -> NDArray[Any]:
        """One point, or with more axes a stack of them."""
        entries = numbers.view(np.complex128) if self.complex else numbers
        if entries.ndim == 1:
            return entries.reshape((*self.shape[:-1], -1), order=self.order)
        shape = (*self.shape[:-1], entries.shape[-1] // math.prod(self.shape[:-1]))
        return entries.reshape(*entries.shape[:-1], *shape, order=self.order)

    def function(self, function: object) -> Any:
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

    def of_x(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """From one that takes x in this layout, whose answer stays as it is."""
        return function if self.plain else lambda x: function(self.shaped(x))

    def hessian(self, hessp: Callable[..., Any] | None) -> Callable[..., Any] | None:
        if self.plain or hessp is None:
            return hessp
        return lambda x, v: self.flat("what hessp returns", hessp(self.shaped(x), self.shaped(v)))


def _real_part(value: Any, x: Array, gradient: Array) -> object:
    """An expression such as vdot(x, A @ x) is real but for the rounding of its terms."""
    if not arrays.is_complex(value):
        return value
    # Where both vanish, nothing shows how large the terms were.
    terms = max(abs(value) + np.abs(x) @ np.abs(gradient), 1)
    return value if abs(value.imag) > math.sqrt(arrays.precision(value)) * terms else value.real
