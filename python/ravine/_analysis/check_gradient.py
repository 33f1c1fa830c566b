"""Finds a wrong gradient."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, precision, shapes
from ravine._objectives.algebra import has_data
from ravine._solvers.callables import Function, core_function


@dataclass(frozen=True)
class GradientCheck:
    """The outcome of `check_gradient`. It is true if the gradient is `ok`.

    Attributes
    ----------
    ok : bool
        Whether every entry agrees with the differences of values.
    coordinate : int
        The worst entry. For a matrix x, it counts down one column after another. A complex entry
        counts as two: its real part, and its imaginary part.
    error : float
        How far that entry lies outside the slopes on the two sides of x.
    given, estimate : float
        That entry, and the mean of those slopes.
    """

    __module__ = "ravine"

    ok: bool
    coordinate: int
    error: float
    given: float
    estimate: float

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.ok:
            return "The gradient agrees with the differences of values."
        return (
            f"The gradient is wrong: its entry {self.coordinate} is {self.given:.6g}, "
            f"but the differences of values give {self.estimate:.6g}."
        )


def check_gradient(
    fun: Function,
    x: ArrayLike,
    *,
    args: tuple[object, ...] = (),
    jac: Literal[True] | Function = True,
) -> GradientCheck:
    """Compare a gradient with differences of values, one coordinate at a time.

    A subgradient at a kink passes. It takes 2 calls for most coordinates, and up to 26.
    If values or gradients come as float32, it allows for that precision.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args) -> (value, gradient)``.
    x : array_like
        The point: a vector, or an array of any shape. A random one shows the most.
    args, jac
        As in `minimize`.

    Returns
    -------
    GradientCheck

    Examples
    --------
    >>> print(rv.check_gradient(lambda x: (x @ x, x), [0, 3]))
    The gradient is wrong: its entry 1 is 3, but the differences of values give 6.
    """
    complex_ = arrays.is_complex(x)
    point = shapes.point("x", x, complex_)
    if has_data(fun) and fun._layout is None:
        point = arrays.vector("x", point)
    layout = shapes.Layout(point.shape, "F", complex_)
    function, flat = core_function(fun, args, jac, layout), layout.flat("x", point)
    watch = precision.Watch({})
    token = precision.current.set(watch)
    try:
        if callable(function) and np.isfinite(flat).all():
            (function := precision.Ahead(function)).ask(flat)
        elif has_data(fun) and fun._has_operator():
            fun(point)
        return GradientCheck(*_core.check_gradient(function, flat, watch.epsilon))
    finally:
        precision.current.reset(token)
