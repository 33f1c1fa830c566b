"""The forms in which users give a function, reduced to fun(x) -> (value, gradient)."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable

from ravine._inputs import arrays, precision, shapes
from ravine._inputs.arrays import Array
from ravine._inputs.functions import compiled, value_and_gradient
from ravine._inputs.outside import Outside
from ravine._inputs.shapes import Layout
from ravine._objectives.algebra import Objective, Smooth, Sum, has_data

Function: TypeAlias = Callable[..., Any]


def core_function(
    objective: object, args: object, jac: object, layout: Layout | None = None
) -> object:
    """What the C++ library is to call: an objective of its own, or a function of x alone.

    Without a `layout`, the solver's variables are a real vector.
    """
    if isinstance(objective, Objective) and objective._has_callable:
        _require_own_gradient(objective, jac)
    if not has_data(objective):
        function = _unshaped(objective, as_arguments(args), jac)
        return function if layout is None else layout.function(function)
    if jac is not True or as_arguments(args):
        kind = type(objective).__name__
        raise TypeError(f"args and jac are for callables; a {kind} has its own gradient.")
    own = objective._layout
    if own is None or (layout is not None and (len(layout.shape) > 1 or len(own.shape) == 1)):
        return objective._checked()
    return objective._core


def core_terms(objective: Objective, args: object, jac: object, layout: Layout) -> list[Any]:
    """The same for an objective with a `Smooth`, as the pairs (weight, term) that C++ sums."""
    _require_own_gradient(objective, jac)
    terms = objective.terms if isinstance(objective, Sum) else [(1.0, objective)]

    def converted(term: Objective) -> object:
        if not isinstance(term, Smooth):
            return term._core
        return core_function(term if has_data(term.fun) else term.fun, args, True, layout)

    return [(weight, converted(term)) for weight, term in terms]


def _require_own_gradient(objective: Objective, jac: object) -> None:
    objective._checked()
    if jac is not True:
        raise TypeError("jac does not go with a Smooth, whose function returns its gradient too.")


def start_of(objective: object, x0: ArrayLike, complex_: bool = False) -> Array:
    """A user's function sees the start's shape, and Ravine's own terms fix its size."""
    if has_data(objective):
        return arrays.vector("x0", x0, objective.n, complex_)
    point = shapes.point("x0", x0, complex_)
    if isinstance(objective, Objective) and objective.n > 0:
        arrays.vector("x0", point.ravel(), objective.n)
    return point


def core_hessian(hessp: Function | None, args: object, layout: Layout) -> Function | None:
    if hessp is None:
        return None
    if not callable(hessp):
        raise TypeError(f"hessp must be callable, but it is {hessp!r}.")
    extra = as_arguments(args)
    return layout.hessian(lambda x, v: hessp(x, v, *extra))


def _unshaped(objective: object, extra: tuple[object, ...], jac: object) -> object:
    if isinstance(objective, LowLevelCallable):
        if extra or jac is not True:
            raise TypeError(
                "args and jac are for Python callables; a LowLevelCallable writes its own "
                "gradient and takes its data as user_data."
            )
        return compiled(objective)
    if not callable(objective):
        raise TypeError(
            f"The objective must be callable, but its type is {type(objective).__name__}. "
            "For a matrix A, pass Quadratic(A)."
        )
    if callable(jac):
        return precision.watched(_joined(objective, jac, extra))
    if jac is not True:
        raise ValueError(
            f"jac must be True or a callable, but it is {jac!r}. The methods need a gradient."
        )
    return precision.watched((lambda x: objective(x, *extra)) if extra else objective)


def _joined(fun: Function, jac: Function, extra: tuple[object, ...]) -> Function:
    def both(x: Array) -> object:
        value = fun(x.copy(), *extra)
        if isinstance(value, Outside):
            return value
        return value, jac(x, *extra) if _is_finite(value) else None

    return both


def _is_finite(value: object) -> bool:
    return math.isfinite(arrays.number("the objective's value", np.real(value)))  # type: ignore[call-overload]


def as_arguments(args: object) -> tuple[object, ...]:
    """As in SciPy, anything but a tuple is a single argument."""
    return args if isinstance(args, tuple) else (args,)


def completed(returned: object, size: int) -> tuple[float, object]:
    """Called from C++ for whatever is not already a tuple of a float and a gradient."""
    value, gradient = value_and_gradient(returned)
    return value, np.zeros(size) if gradient is None and not math.isfinite(value) else gradient
