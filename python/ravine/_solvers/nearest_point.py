"""The nearest point on quadrics."""

from collections.abc import Iterable
from typing import Unpack

from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, labels
from ravine._objectives.algebra import Quadratic, as_quadratic
from ravine._runs import controls
from ravine._runs.controls import Controls
from ravine._runs.result import Result
from ravine._runs.run import run


@controls.spelled_out
def nearest_point(
    quadrics: Quadratic | Iterable[Quadratic],
    /,
    point: ArrayLike | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise ½‖x − point‖² subject to q(x) = 0 for every quadric q.

    For one quadric the answer is global. For several, the status is OPTIMAL if the bound proves
    that, and CONVERGED for a local minimum. It is INFEASIBLE if a combination of the quadrics
    shows that they have no common point, and STALLED if there is neither that nor a point.

    Parameters
    ----------
    quadrics : Quadratic or sequence of Quadratic
        The functions that must be zero.
    point : array_like, optional
        The origin by default.
    **controls
        Tolerances, limits, callback and the like, which all solvers share.

    Returns
    -------
    Result

    Examples
    --------
    >>> circle = rv.Quadratic(2 * np.eye(2), c=-25)
    >>> rv.nearest_point(circle, [6, 8]).x.round(6)
    array([3., 4.])
    """
    listed = list(quadrics) if isinstance(quadrics, (list, Iterable)) else [quadrics]
    listed, names = labels.agreeing("quadrics", listed)
    cores = []
    for i, given in enumerate(listed):
        listed[i] = quadric = as_quadratic(given)  # The list keeps alive what C++ borrows.
        if not isinstance(quadric, Quadratic):
            raise TypeError(
                f"quadrics[{i}] must be a Quadratic, but its type is {type(quadric).__name__}."
            )
        cores.append(quadric._core)
    if point is not None:
        point = arrays.vector("point", labels.aligned("point", point, names))
    return run(nearest_point, controls, _core.nearest_point, cores, point)
