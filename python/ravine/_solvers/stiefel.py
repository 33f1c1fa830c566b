"""The solver for the Stiefel manifold. The C++ library takes a matrix as its columns in a row."""

from typing import Literal, Unpack

from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays
from ravine._inputs.matrix import MatrixLike
from ravine._inputs.shapes import Layout
from ravine._objectives.algebra import Quadratic
from ravine._objectives.least_squares import LeastSquares
from ravine._runs import controls
from ravine._runs.controls import Controls
from ravine._runs.result import Result
from ravine._runs.run import run
from ravine._solvers.callables import Function, core_function, core_hessian
from ravine._solvers.geometry import Preconditioner, core_geometry, in_its_field
from ravine._solvers.matrix_variables import matrix_start, of_matrices
from ravine.methods._base import Method, resolve


@controls.spelled_out
def minimize_on_stiefel(
    objective: Quadratic | LeastSquares | Function,
    /,
    x0: ArrayLike | None = None,
    *,
    k: int | None = None,
    method: str | Method = "auto",
    args: tuple[object, ...] = (),
    jac: Literal[True] | Function = True,
    hessp: Function | None = None,
    maximize: bool = False,
    metric: "MatrixLike | None" = None,
    preconditioner: "Preconditioner | None" = None,
    orthogonal_to: ArrayLike | None = None,
    near: float | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise over the n × k matrices X with orthonormal columns.

    Parameters
    ----------
    objective : Quadratic, LeastSquares or callable
        A `Quadratic` without b means ½tr(XᵀAX) + c, whose minimum gives the k lowest eigenpairs
        of A. An n × k matrix b adds tr(bᵀX), as in a Procrustes problem.
        ``LeastSquares(A, 0)`` means ½‖AX‖², whose maximum gives the k leading right singular
        vectors, with the squared singular values as `eigenvalues`. Otherwise
        ``fun(X, *args) -> (value, gradient)``, with an n × k gradient.
    x0 : array_like, shape (n, k)
        The start, whose columns are made orthonormal. A `Quadratic` needs none. A complex one
        makes the variables complex. For k = n, a real descent keeps its determinant's sign.
    k : int
        The number of columns, if neither `x0` nor b gives it.
    method : str or Method
        "auto", "cg" or "lbfgs"; for eigenpairs also "krylov", "cholesky" or "spectral".
    args : tuple
        Further arguments for the objective, `jac` and `hessp`.
    jac : True or callable
        ``jac(X, *args) -> gradient``, if the objective returns only the value.
    hessp : callable, optional
        ``hessp(X, V, *args)`` gives the Hessian among all matrices times V, for the test that the
        answer is no saddle. Without it, differences of gradients serve.
    maximize : bool
        Maximise instead, which gives a quadratic's highest eigenpairs, the highest first.
    metric, preconditioner, orthogonal_to : optional
        As in `minimize_on_sphere`. With a metric M the constraint is XᵀMX = I, and a `Quadratic`
        gives the eigenpairs of Ax = λMx. M may then be semidefinite.
    near : float, optional
        Find the k eigenpairs nearest to this number, in rising order. It needs A's entries.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result
        `x` is n × k. For a `Quadratic` without b, its columns are the eigenvectors of
        `eigenvalues`.

    Examples
    --------
    >>> rv.minimize_on_stiefel(rv.Quadratic(np.diag([3, 1, 2, 1])), k=3).eigenvalues
    array([1., 1., 2.])
    """
    objective, complex_ = in_its_field(
        objective if isinstance(objective, LeastSquares) else of_matrices(objective),
        x0,
        metric,
        preconditioner,
        orthogonal_to,
    )
    start, (n, columns) = matrix_start(objective, x0, k, complex_)
    if columns is None:
        raise TypeError("k, the number of columns, must be given if x0 is not.")
    layout = Layout((n, columns), "F", complex_)
    geometry = core_geometry(metric, preconditioner, orthogonal_to, complex_, n)
    return run(
        minimize_on_stiefel,
        controls,
        _core.minimize_on_stiefel,
        core_function(objective, args, jac, layout),
        None if start is None else layout.flat("x0", start),
        columns,
        resolve(method),
        core_hessian(hessp, args, layout),
        arrays.flag("maximize", maximize),
        complex_,
        None if near is None else arrays.number("near", near),
        geometry,
        layout=layout,
    )
