"""The solver for Rⁿ."""

from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ravine import _arrays, _controls, _core
from ravine._callables import Function, core_function
from ravine._controls import Controls
from ravine._objective import Objective
from ravine._result import Result
from ravine._run import run
from ravine.methods._base import Method, resolve


@_controls.spelled_out
def minimize(
    objective: Function,
    /,
    x0: ArrayLike | None = None,
    *,
    method: str | Method = "auto",
    args: tuple[object, ...] = (),
    jac: Literal[True] | Function = True,
    maximize: bool = False,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise a convex function, smooth or not.

    Parameters
    ----------
    objective : callable
        ``fun(x, *args) -> (value, subgradient)``.
    x0 : array_like
        The start. It may be left out if the objective knows its size.
    method : str or Method
        A method of `ravine.methods`, or its name.
    args : tuple
        Further arguments for the objective and `jac`.
    jac : True or callable
        ``jac(x, *args) -> subgradient``, if the objective returns only the value.
    maximize : bool
        Maximise a concave function instead.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result

    Examples
    --------
    >>> result = rv.minimize(lambda x: (abs(x - 3).sum(), np.sign(x - 3)), [0.0, 1.0])
    >>> result.x.round(4)
    array([3., 3.])
    """
    function = core_function(objective, args, jac)
    size = objective.n if isinstance(objective, Objective) else None
    if x0 is None and size is None:
        raise TypeError("x0 must be given, since a callable does not know its size.")
    return run(
        minimize,
        controls,
        _core.minimize,
        function,
        np.zeros(size or 0) if x0 is None else _arrays.vector("x0", x0, size),
        resolve(method),
        _arrays.flag("maximize", maximize),
    )
