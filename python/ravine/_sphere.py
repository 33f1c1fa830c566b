"""The solvers for the sphere and the ball."""

from typing import Literal, Unpack

from numpy.typing import ArrayLike

from ravine import _arrays, _controls, _core
from ravine._arrays import Array
from ravine._callables import Function, core_function, core_hessian
from ravine._controls import Controls
from ravine._geometry import core_geometry, in_its_field
from ravine._least_squares import LeastSquares
from ravine._matrix import MatrixLike
from ravine._objective import Objective
from ravine._quadratic import Quadratic, require_quadratic
from ravine._result import Result
from ravine._run import run
from ravine._shapes import Layout
from ravine._sum import Sum, collapsed
from ravine.methods._base import Method, resolve


@_controls.spelled_out
def minimize_on_sphere(
    objective: Quadratic | LeastSquares | Function,
    /,
    x0: ArrayLike | None = None,
    *,
    radius: float = 1.0,
    method: str | Method = "auto",
    args: tuple[object, ...] = (),
    jac: Literal[True] | Function = True,
    hessp: Function | None = None,
    maximize: bool = False,
    metric: "MatrixLike | None" = None,
    preconditioner: "MatrixLike | None" = None,
    orthogonal_to: ArrayLike | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise a quadratic or any other function subject to ‖x‖ = radius.

    Parameters
    ----------
    objective : Quadratic, LeastSquares or callable
        ``fun(x, *args) -> (value, gradient)``, with the gradient in Rⁿ.
    x0 : array_like
        The start, which is scaled to the radius. A `Quadratic` or a `LeastSquares` needs none. A
        complex one makes the variables complex, with the gradient ∂f/∂Re x + i·∂f/∂Im x.
    radius : float
        The sphere's radius.
    method : str or Method
        For a `Quadratic` or a `LeastSquares`, "auto" gives the global minimum whatever `x0` is. For
        a callable it gives a local minimum, and does not stop at a saddle. For a callable with
        kinks, take "ralg", as "auto" does for Ravine's own objectives that have them.
    args : tuple
        Further arguments for the objective, `jac` and `hessp`.
    jac : True or callable
        ``jac(x, *args) -> gradient``, if the objective returns only the value.
    hessp : callable, optional
        ``hessp(x, v, *args)`` gives the Hessian in Rⁿ times v. Without it, differences of
        gradients serve.
    maximize : bool
        Maximise instead.
    metric : array_like, sparse matrix or LinearOperator, optional
        A positive definite M. The constraint is then xᵀMx = radius², and ∇f(x) + μMx = 0.
    preconditioner : array_like, sparse matrix or LinearOperator, optional
        Near (A + σM)⁻¹, where A is the Hessian, as `M` is for SciPy's `cg`. It changes the cost,
        never the answer.
    orthogonal_to : array_like, optional
        A vector, or a matrix of columns, to which x must be orthogonal in the metric.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result
        With the `multiplier` μ in ∇f(x) + μx = 0.

    Examples
    --------
    >>> result = rv.minimize_on_sphere(rv.Quadratic(np.diag([-1, 2]), [-1.2, -4]))
    >>> result.x, result.status
    (array([0.6, 0.8]), Status.OPTIMAL)
    """
    objective, complex_ = in_its_field(
        collapsed(objective), x0, metric, preconditioner, orthogonal_to
    )
    geometry = core_geometry(metric, preconditioner, orthogonal_to, complex_)
    start, layout = _start(objective, x0, complex_)
    return run(
        minimize_on_sphere,
        layout.controls(controls),
        _core.minimize_on_sphere,
        core_function(objective, args, jac, layout),
        start,
        _arrays.number("radius", radius),
        resolve(method),
        core_hessian(hessp, args, layout),
        _arrays.flag("maximize", maximize),
        complex_,
        geometry,
        present=layout.present,
    )


@_controls.spelled_out
def minimize_in_ball(
    quadratic: Quadratic | LeastSquares | Sum,
    /,
    x0: ArrayLike | None = None,
    *,
    radius: float = 1.0,
    method: str | Method = "auto",
    maximize: bool = False,
    metric: "MatrixLike | None" = None,
    preconditioner: "MatrixLike | None" = None,
    orthogonal_to: ArrayLike | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Solve the trust-region subproblem: a quadratic's global minimum subject to ‖x‖ ≤ radius.

    What a solve learns of A stays with the quadratic, so that a solve with another radius, or of
    ``quadratic.with_b(b)``, takes less work.

    Parameters
    ----------
    quadratic : Quadratic or LeastSquares
        A may be indefinite or singular.
    x0 : array_like, optional
        A guess, which can only save work.
    radius : float
        The ball's radius.
    method : str or Method
        "auto", "krylov", "cholesky" or "spectral". For the cheap steps of a Newton loop,
        "steihaug" or ``Krylov(hard_case=False)``.
    maximize : bool
        Maximise instead.
    metric, preconditioner, orthogonal_to : optional
        As in `minimize_on_sphere`.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result
        Its `multiplier` is 0 if the minimum lies inside the ball.

    Examples
    --------
    >>> q = rv.Quadratic(np.diag([1, 2]), [-3, -8])
    >>> rv.minimize_in_ball(q, radius=10).x
    array([3., 4.])
    """
    objective, complex_ = in_its_field(
        collapsed(quadratic), x0, metric, preconditioner, orthogonal_to
    )
    if not isinstance(objective, LeastSquares):
        require_quadratic(objective)
    geometry = core_geometry(metric, preconditioner, orthogonal_to, complex_)
    start, layout = _start(objective, x0, complex_)
    return run(
        minimize_in_ball,
        layout.controls(controls),
        _core.minimize_in_ball,
        core_function(objective, (), True, layout),
        start,
        _arrays.number("radius", radius),
        resolve(method),
        _arrays.flag("maximize", maximize),
        geometry,
        present=layout.present,
    )


def _start(objective: object, x0: ArrayLike | None, complex_: bool) -> tuple[Array | None, Layout]:
    if x0 is None and isinstance(objective, (Quadratic, LeastSquares)):
        return None, Layout((objective._size,), "C", complex_)
    if x0 is None:
        raise TypeError("x0 must be given for any objective but a Quadratic or a LeastSquares.")
    size = objective.n if isinstance(objective, Objective) else None
    start = _arrays.vector("x0", x0, size, complex_)
    return _arrays.as_real(start), Layout(start.shape, "C", complex_)
