"""Variables that are no vector. The C++ library sees their entries in a row."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from ravine import _arrays
from ravine._arrays import Array
from ravine._controls import State
from ravine._result import Result

Shape: TypeAlias = tuple[int, ...]


def point(name: str, data: object) -> Array:
    """A number, a row or a column becomes a vector. Any other shape is kept."""
    array = _arrays.real(name, data)
    if array.size == 0 or array.ndim < 2 or (array.ndim == 2 and 1 in array.shape):
        return _arrays.vector(name, array)
    return array


def on_vectors(
    function: Callable[[Array], Any], shape: Shape, order: Literal["C", "F"] = "C"
) -> Callable[[Array], Any]:
    """From a function that takes x, and gives its gradient, in that shape."""

    def flat(x: Array) -> Any:
        answer = function(x.reshape(shape, order=order))
        if not isinstance(answer, tuple | list) or len(answer) < 2:
            return answer  # To be refused where every malformed answer is.
        gradient = _arrays.real("the gradient", answer[1])
        if gradient.shape != shape and (order == "F" or gradient.shape != (math.prod(shape),)):
            raise ValueError(
                f"the gradient must have x's shape {shape}, but it has {gradient.shape}."
            )
        return answer[0], gradient.ravel(order), *answer[2:]

    return flat


def shaped_callback(callback: Callable[[State], object], shape: Shape) -> Callable[[State], object]:
    return lambda state: callback(dataclasses.replace(state, x=state.x.reshape(shape)))


def shape_result(result: Result, shape: Shape) -> None:
    """Gives that shape to each field that holds points."""
    for holder, names in [
        (result, ["x", "bound_multipliers", "cut_points"]),
        (result.history, ["x", "x0"]),
    ]:
        for name in names:
            if (points := getattr(holder, name, None)) is not None:
                setattr(holder, name, points.reshape(*points.shape[:-1], *shape))
