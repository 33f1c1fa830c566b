"""The forms in which users give a function, reduced to fun(x) -> (value, gradient)."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import LowLevelCallable

from ravine import _core
from ravine._inputs import arrays, precision
from ravine._inputs.arrays import Array
from ravine._inputs.outside import Outside
from ravine._inputs.shapes import Layout
from ravine._objectives.algebra import Objective

Function: TypeAlias = Callable[..., Any]


def core_function(
    objective: object, args: object, jac: object, layout: Layout | None = None
) -> object:
    """What the C++ library is to call: an objective of its own, or a function of x alone.

    Without a `layout`, the solver's variables are a real vector.
    """
    if not isinstance(objective, Objective):
        function = _unshaped(objective, as_arguments(args), jac)
        return function if layout is None else layout.function(function)
    if jac is not True or as_arguments(args):
        kind = type(objective).__name__
        raise TypeError(f"args and jac are for callables; a {kind} has its own gradient.")
    own = objective._layout
    if own is None or (layout is not None and (len(layout.shape) > 1 or len(own.shape) == 1)):
        return objective._checked()
    return objective._core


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
        return _compiled(objective)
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


def _compiled(function: Any) -> object:
    """The capsule is the tuple's first item, which SciPy hides from indexing."""
    wanted = "int (int, double *, double *, double *, void *)"
    if re.sub(r"\bconst\b|\s", "", function.signature) != wanted.replace(" ", ""):
        raise ValueError(
            f"A LowLevelCallable must have the signature {wanted!r}, for (n, x, value, gradient, "
            f"data), but it has {function.signature!r}."
        )
    return _core.CompiledFunction(tuple.__getitem__(function, 0))


def as_arguments(args: object) -> tuple[object, ...]:
    """As in SciPy, anything but a tuple is a single argument."""
    return args if isinstance(args, tuple) else (args,)


def completed(returned: object, size: int) -> tuple[float, object]:
    """Called from C++ for whatever is not already a tuple of a float and a gradient."""
    value, gradient = value_and_gradient(returned)
    return value, np.zeros(size) if gradient is None and not math.isfinite(value) else gradient


def value_and_gradient(returned: object) -> tuple[float, object]:
    if isinstance(returned, Outside):
        return math.inf, None
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise TypeError(
            f"The objective must return (value, gradient), but it returned "
            f"{type(returned).__name__}. If it gives only the value, pass the gradient as jac. "
            "minimize also takes (value, gradient, item)."
        )
    return arrays.number("the objective's value", returned[0]), returned[1]
