"""The forms in which users give a function, reduced to fun(x) -> (value, gradient)."""

import re
from collections.abc import Callable
from typing import Any, TypeAlias

from scipy import LowLevelCallable

from ravine import _arrays, _core
from ravine._objective import Objective

Function: TypeAlias = Callable[..., Any]


def core_function(objective: object, args: object, jac: object) -> object:
    """What the C++ library is to call: an objective of its own, or a function of x alone."""
    extra = as_arguments(args)
    if isinstance(objective, Objective):
        if extra or jac is not True:
            kind = type(objective).__name__
            raise TypeError(f"args and jac are for callables; a {kind} has its own gradient.")
        return objective._core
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
        return lambda x: (objective(x.copy(), *extra), jac(x, *extra))
    if jac is not True:
        raise ValueError(
            f"jac must be True or a callable, but it is {jac!r}. The methods need a gradient."
        )
    return (lambda x: objective(x, *extra)) if extra else objective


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


def value_and_gradient(returned: object) -> tuple[float, object]:
    """Called from C++ for whatever is not already a tuple of a float and a gradient."""
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise TypeError(
            f"The objective must return (value, gradient), but it returned "
            f"{type(returned).__name__}. If it gives only the value, pass the gradient as jac. "
            "minimize also takes (value, gradient, item)."
        )
    return _arrays.number("the objective's value", returned[0]), returned[1]
