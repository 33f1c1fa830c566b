"""A user's function that is a sum of parts."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ravine._inputs import arrays
from ravine._inputs.arrays import Array
from ravine._inputs.outside import Outside


class SumOf:
    """A sum of K functions, whose cuts the bundle method keeps apart to save calls.

    Calling it gives the sum's value and subgradient, so it serves wherever a callable does.

    Parameters
    ----------
    parts : callable
        ``parts(x, *args) -> (values, subgradients)``: the K values, and a dense or sparse K × n
        matrix with a row for each. A third item has a first axis of length K, and so then has the
        result's `primal`. It may also return an `Outside`.

    Examples
    --------
    >>> distances = rv.SumOf(lambda x: (abs(x - [1, 2, 7]), np.sign(x - [1, 2, 7])[:, None]))
    >>> rv.minimize(distances, [0.0], convex=True).x.round(6)
    array([2.])
    """

    __module__ = "ravine"

    def __init__(self, parts: Callable[..., Any]) -> None:
        if not callable(parts):
            raise TypeError(f"parts must be callable, but its type is {type(parts).__name__}.")
        self.parts = parts

    def __call__(self, x: ArrayLike, *args: object) -> Any:
        point = arrays.real("x", x)
        answer = self.parts(point, *args)
        if isinstance(answer, Outside):
            return answer
        values, rows = _read(answer, point.size)
        if rows is None:
            return float(values.sum()), None
        coarsest = max(answer[:2], key=arrays.precision)
        kind = np.float32 if arrays.precision(coarsest) > arrays.EPSILON else float
        gradient = np.asarray(rows.sum(axis=0), kind).reshape(point.shape)
        return float(values.sum()), gradient, *answer[2:]


def compressed(answer: object, n: int) -> tuple[NDArray[Any], ...]:
    """Called from C++: the values, and the entries, starts and columns of the rows."""
    values, rows = _read(answer, n)
    none = np.empty(0, np.int64)
    if rows is not None and not isinstance(rows, np.ndarray):
        return values, rows.data, rows.indptr, rows.indices
    return values, none if rows is None else rows, none, none


def _read(answer: object, n: int) -> tuple[Array, Any]:
    """There are no rows outside the domain."""
    if not isinstance(answer, tuple | list) or len(answer) not in (2, 3):
        raise TypeError(
            f"parts must return (values, subgradients), but it returned {type(answer).__name__}."
        )
    values, given = arrays.vector("the parts' values", answer[0]), answer[1]
    if not np.isfinite(values).all():
        return values, None
    name = "the parts' subgradients"

    if scipy.sparse.issparse(given):
        rows = cast(Any, given).tocsr()
        arrays.require_real_dtype(name, rows.dtype)
        rows = rows.astype(float)
    else:
        rows = arrays.real(name, given)
        rows = rows.reshape(len(rows), -1) if rows.ndim > 2 else rows
    if rows.shape != (values.size, n):
        raise ValueError(f"{name} must have the shape {(values.size, n)}, but have {rows.shape}.")
    return values, rows
