"""The solver for a product of spheres. The C++ library takes a matrix as its rows in a row."""

from typing import Literal, Unpack

from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays
from ravine._inputs.shapes import Layout
from ravine._objectives.algebra import Quadratic
from ravine._runs import controls
from ravine._runs.controls import Controls
from ravine._runs.result import Result
from ravine._runs.run import run
from ravine._solvers.callables import Function, core_function, core_hessian
from ravine._solvers.geometry import in_its_field
from ravine._solvers.matrix_variables import matrix_start, of_matrices
from ravine.methods._base import Method, resolve


@controls.spelled_out
def minimize_on_spheres(
    objective: Quadratic | Function,
    /,
    x0: ArrayLike | None = None,
    *,
    k: int | None = None,
    radius: float = 1.0,
    method: str | Method = "auto",
    args: tuple[object, ...] = (),
    jac: Literal[True] | Function = True,
    hessp: Function | None = None,
    maximize: bool = False,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise over the n × k matrices X whose rows all have the length `radius`.

    Parameters
    ----------
    objective : Quadratic or callable
        A `Quadratic` without b means ½tr(XᵀAX) + c, which is S. Burer and R. Monteiro's form of a
        semidefinite programme. An n × k matrix b adds tr(bᵀX). Otherwise
        ``fun(X, *args) -> (value, gradient)``, with an n × k gradient.
    x0 : array_like, shape (n, k)
        The start, whose rows are scaled to the radius. A `Quadratic` needs none. A complex one
        makes the variables complex.
    k : int, optional
        The length of a row. If neither `x0` nor b gives it, it is the least rank at which the gap
        generically closes. Columns that the minimum does not need may come back as zeros.
    radius : float
        The radius of each sphere.
    method : str or Method
        "auto", "cg" or "lbfgs".
    args : tuple
        Further arguments for the objective, `jac` and `hessp`.
    jac : True or callable
        ``jac(X, *args) -> gradient``, if the objective returns only the value.
    hessp : callable, optional
        ``hessp(X, V, *args)`` gives the Hessian among all matrices times V, for the test that the
        answer is no saddle. Without it, differences of gradients serve.
    maximize : bool
        Maximise instead.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result
        `x` is n × k, and `multiplier` has an entry for each row, with ∇f + diag(μ)X = 0. For a
        `Quadratic` without b, `bound` holds for every k, and the status is OPTIMAL if it closes
        the gap.

    Examples
    --------
    Three unit vectors that are as far apart as can be:

    >>> result = rv.minimize_on_spheres(rv.Quadratic(1 - np.eye(3)))
    >>> round(result.fun, 6), result.status
    (-1.5, Status.OPTIMAL)
    """
    objective, complex_ = in_its_field(of_matrices(objective), x0)
    start, (n, columns) = matrix_start(objective, x0, k, complex_)
    layout = Layout((n, -1 if columns is None else columns), "C", complex_)
    return run(
        minimize_on_spheres,
        controls,
        _core.minimize_on_spheres,
        core_function(objective, args, jac, layout),
        None if start is None else layout.flat("x0", start),
        columns,
        arrays.number("radius", radius),
        resolve(method),
        core_hessian(hessp, args, layout),
        arrays.flag("maximize", maximize),
        complex_,
        layout=layout,
    )
