"""The objective of least-squares fits."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _core
from ravine._inputs import arrays, labels, precision
from ravine._inputs.arrays import Array
from ravine._inputs.matrix import MatrixLike, as_operator
from ravine._objectives.algebra import Given, Quadratic, Sum, as_quadratic
from ravine._objectives.fit import Fit


class LeastSquares(Fit):
    """The function ½‖Ax − b‖².

    On the sphere and in the ball it is solved from A itself. A `Quadratic` of AᵀA would square the
    condition number.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator
        Of any shape. An operator needs `rmatvec`. A float64 array in C or Fortran order is not
        copied. If A changes, build the objective again.
    b : array_like
        An entry for each row of A, or one number for all.
    check : bool
        False skips the scan that makes sure that A is finite.

    Examples
    --------
    >>> fit = rv.LeastSquares([[1, 0], [0, 1], [0, 0]], [3, 4, 1])
    >>> rv.minimize_in_ball(fit, radius=1).x
    array([0.6, 0.8])
    """

    __module__ = "ravine"

    def __init__(self, A: MatrixLike, b: ArrayLike, *, check: bool = True) -> None:
        A, b = as_operator(A), labels.aligned("b", b, labels.of(A))
        rows = A.shape[0] if isinstance(A, LinearOperator) else None
        if isinstance(arrays.scalar(b), numbers.Real) and len(shape := np.shape(A)) == 2:
            b = np.full(shape[0], arrays.number("b", b))
        self._b = arrays.vector("b", b, rows).copy()
        self._b.flags.writeable = False
        if isinstance(A, LinearOperator):
            arrays.require_real_dtype("A", np.dtype(A.dtype))
            self._A, self._products = A, [precision.watched(f) for f in (A.matvec, A.rmatvec)]
            self._size = int(A.shape[1])
            self._adopt(_core.LeastSquares(self._size, *self._products, self._b))
        else:
            self._adopt(_core.LeastSquares(self._hold(A), self._b, arrays.flag("check", check)))

    def _expansion(self) -> tuple[Any, Array, float]:
        value, gradient = self(np.zeros(self.n))
        return self._native, gradient, value

    def _reordered(self, places: labels.Order) -> "LeastSquares":
        return LeastSquares(self._A[:, places], self._b)

    def __reduce__(self) -> tuple[Any, ...]:
        return LeastSquares, (self._A, self._b)

    def __repr__(self) -> str:
        return f"<LeastSquares, A: {self._A.shape[0]} × {self.n}>"


class _Stacked(LeastSquares):
    """A fit that C++ has made of a sum, for the length of a solve."""

    def __init__(self, native: object, size: int) -> None:
        self._native, self._size = native, size


def collapsed(
    objective: Given, with_ridges: bool = True, needs_entries: bool = False
) -> Given | Quadratic | LeastSquares:
    """A sum of fits as one fit, which may take in ridges too. Any other sum goes `as_quadratic`."""
    if not isinstance(objective, Sum) or objective._has_callable:
        return objective
    has_ridge = any(isinstance(term, Quadratic) for _, term in objective.terms)
    if objective._layout is None and (with_ridges or not has_ridge):
        fit = _core.stacked(objective._core)
        if fit is not None:
            return _Stacked(fit, objective.n)
    return as_quadratic(objective, needs_entries)
