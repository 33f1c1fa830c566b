"""The objective of robust and of uniform fits."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _arrays, _core, _labels
from ravine._arrays import Array, SparseParts
from ravine._matrix import as_operator
from ravine._objective import Fit


def general_matrix(name: str, data: object) -> Array | SparseParts:
    """A dense or sparse matrix of any shape, as the C++ library takes it."""
    if scipy.sparse.issparse(data):
        return _arrays.sparse_parts(name, data)
    if isinstance(as_operator(data), LinearOperator):
        raise TypeError(f"{name} must be a dense or sparse matrix, but it is an operator.")
    return _arrays.dense_matrix(name, data)


class ResidualNorm(Fit):
    """The function ‖Ax − b‖, for least-absolute-deviation and Chebyshev fits.

    Parameters
    ----------
    A : array_like or sparse matrix
        Of any shape. A float64 array in C or Fortran order is not copied, so it must not change
        afterwards.
    b : array_like
        An entry for each row of A.
    ord : 1 or inf
        The sum of the residuals' magnitudes, or the largest of them.
    check : bool
        False skips the scan that makes sure that A is finite.

    Examples
    --------
    >>> deviation = rv.ResidualNorm(np.ones((3, 1)), [1, 2, 100], 1)
    >>> rv.minimize(deviation).x.round(6)  # The median.
    array([2.])
    """

    __module__ = "ravine"

    def __init__(
        self,
        A: "ArrayLike | scipy.sparse.sparray[Any, Any] | scipy.sparse.spmatrix[Any]",
        b: ArrayLike,
        ord: float,
        *,
        check: bool = True,
    ) -> None:
        self._ord = np.inf if isinstance(ord, str) and ord == "inf" else _arrays.number("ord", ord)
        if self._ord not in (1, np.inf):
            raise ValueError(f"ord must be 1 or inf, but it is {ord!r}.")
        matrix = general_matrix("A", A)
        self._A = A if isinstance(matrix, tuple) else matrix
        self._labels = _labels.of(A, 1)
        self._b = _arrays.vector("b", _labels.aligned("b", b, _labels.of(A))).copy()
        self._b.flags.writeable = False
        largest = self._ord == np.inf
        self._native = _core.ResidualNorm(matrix, self._b, largest, _arrays.flag("check", check))
        self._size = np.shape(self.A)[1]

    @property
    def ord(self) -> float:
        """1 or inf."""
        return self._ord

    def _reordered(self, places: _labels.Order) -> "ResidualNorm":
        return ResidualNorm(self._A[:, places], self._b, self._ord)

    def __reduce__(self) -> tuple[Any, ...]:
        return ResidualNorm, (self._A, self._b, self._ord)

    def __repr__(self) -> str:
        return f"<ResidualNorm of order {self._ord:g}, A: {self._A.shape[0]} × {self.n}>"
