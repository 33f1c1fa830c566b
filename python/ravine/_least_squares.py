"""The objective of least-squares fits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _arrays, _core, _labels, _precision
from ravine._matrix import MatrixLike, as_operator
from ravine._objective import Fit
from ravine._residual_norm import general_matrix


class LeastSquares(Fit):
    """The function ½‖Ax − b‖².

    On the sphere and in the ball it is solved from A itself. A `Quadratic` of AᵀA would square the
    condition number.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator
        Of any shape. An operator needs `rmatvec`. A float64 array in C or Fortran order is not
        copied, so it must not change afterwards; nor must what an operator computes.
    b : array_like
        An entry for each row of A.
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
        A, b = as_operator(A), _labels.aligned("b", b, _labels.of(A))
        self._labels = _labels.of(A, 1)
        rows = A.shape[0] if isinstance(A, LinearOperator) else None
        self._b = _arrays.vector("b", b, rows).copy()
        self._b.flags.writeable = False
        if isinstance(A, LinearOperator):
            _arrays.require_real_dtype("A", np.dtype(A.dtype))
            self._A, self._products = A, [_precision.watched(f) for f in (A.matvec, A.rmatvec)]
            self._native = _core.LeastSquares(int(A.shape[1]), *self._products, self._b)
        else:
            matrix = general_matrix("A", A)
            self._A = A if isinstance(matrix, tuple) else matrix
            self._native = _core.LeastSquares(matrix, self._b, _arrays.flag("check", check))
        self._size = np.shape(self.A)[1]

    def _reordered(self, places: _labels.Order) -> "LeastSquares":
        return LeastSquares(self._A[:, places], self._b)

    def __reduce__(self) -> tuple[Any, ...]:
        return LeastSquares, (self._A, self._b)

    def __repr__(self) -> str:
        return f"<LeastSquares, A: {self._A.shape[0]} × {self.n}>"
