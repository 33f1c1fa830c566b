"""The solver for the Stiefel manifold. The C++ library takes a matrix as its columns in a row."""

import dataclasses
from typing import Literal, Unpack

from numpy.typing import ArrayLike

from ravine import _arrays, _controls, _core
from ravine._arrays import Array
from ravine._callables import Function, core_function, value_and_gradient
from ravine._controls import Controls, State
from ravine._geometry import Geometry
from ravine._matrix import MatrixLike
from ravine._objective import Objective
from ravine._quadratic import Quadratic
from ravine._result import Result
from ravine._run import run
from ravine._sum import Sum, as_quadratic
from ravine.methods._base import Method, resolve


@_controls.spelled_out
def minimize_on_stiefel(
    objective: Quadratic | Function,
    /,
    x0: ArrayLike | None = None,
    *,
    k: int | None = None,
    method: str | Method = "auto",
    args: tuple[object, ...] = (),
    jac: Literal[True] | Function = True,
    maximize: bool = False,
    metric: "MatrixLike | None" = None,
    preconditioner: "MatrixLike | None" = None,
    orthogonal_to: ArrayLike | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise over the n × k matrices X with orthonormal columns.

    Parameters
    ----------
    objective : Quadratic or callable
        A `Quadratic` without b means ½tr(XᵀAX) + c, whose minimum gives the k lowest eigenpairs
        of A. Otherwise ``fun(X, *args) -> (value, gradient)``, with an n × k gradient.
    x0 : array_like, shape (n, k)
        The start, whose columns are made orthonormal. A `Quadratic` needs none.
    k : int
        The number of columns, if `x0` does not give it.
    method : str or Method
        "auto", "cg" or "lbfgs"; for a `Quadratic` also "krylov", "cholesky" or "spectral".
    args : tuple
        Further arguments for the objective and `jac`.
    jac : True or callable
        ``jac(X, *args) -> gradient``, if the objective returns only the value.
    maximize : bool
        Maximise instead, which gives a quadratic's highest eigenpairs, the highest first.
    metric, preconditioner, orthogonal_to : optional
        As in `minimize_on_sphere`. With a metric M the constraint is XᵀMX = I, and a `Quadratic`
        gives the eigenpairs of Ax = λMx.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result
        `x` is n × k. For a `Quadratic`, its columns are the eigenvectors of `eigenvalues`.

    Examples
    --------
    >>> rv.minimize_on_stiefel(rv.Quadratic(np.diag([3, 1, 2, 1])), k=3).eigenvalues
    array([1., 1., 2.])
    """
    objective = as_quadratic(objective) if isinstance(objective, Sum) else objective
    function = core_function(objective, args, jac)
    start = None if x0 is None else _block("x0", x0)
    if isinstance(objective, Quadratic) and start is not None and start.shape == (1, objective.n):
        start = start.T  # A vector held as a row, as np.matrix does.
    shape = _shape(objective, start, None if k is None else _arrays.integer("k", k))
    if not isinstance(objective, Quadratic):
        if not callable(function):
            raise TypeError(f"A {type(objective).__name__} is no function of a matrix.")
        function = on_columns(function, shape)
    if callable(callback := controls.get("callback")):
        controls["callback"] = lambda state: callback(_with_matrix(state, shape))
    geometry = Geometry(metric, preconditioner, orthogonal_to)
    return run(
        minimize_on_stiefel,
        controls,
        _core.minimize_on_stiefel,
        function,
        None if start is None else start.ravel("F"),
        shape[1],
        resolve(method),
        _arrays.flag("maximize", maximize),
        geometry.parts,
    )


def _block(name: str, data: object) -> Array:
    array = _arrays.real(name, data)
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"{name} must be an n × k matrix, but its shape is {array.shape}.")
    return array.reshape(len(array), -1)


def _shape(objective: object, start: Array | None, k: int | None) -> tuple[int, int]:
    if start is None:
        if not isinstance(objective, Quadratic):
            raise TypeError("x0 must be given for any objective but a Quadratic.")
        if k is None:
            raise TypeError("k, the number of columns, must be given if x0 is not.")
        return objective.n, k
    n = objective.n if isinstance(objective, Objective) else start.shape[0]
    shape = (n, start.shape[1] if k is None else k)
    if start.shape != shape:
        raise ValueError(f"x0 must have the shape (n, k) = {shape}, but it has {start.shape}.")
    return shape


def on_columns(function: Function, shape: tuple[int, int]) -> Function:
    def flat(x: Array) -> tuple[float, Array]:
        value, returned = value_and_gradient(function(x.reshape(shape, order="F")))
        gradient = _block("the gradient", returned)
        if gradient.shape != shape:
            raise ValueError(
                f"the gradient must have x's shape {shape}, but it has {gradient.shape}."
            )
        return value, gradient.ravel("F")

    return flat


def _with_matrix(state: State, shape: tuple[int, int]) -> State:
    return dataclasses.replace(state, x=state.x.reshape(shape, order="F"))
