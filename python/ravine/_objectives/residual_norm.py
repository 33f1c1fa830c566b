"""The objective of robust and of uniform fits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, labels
from ravine._objectives.fit import Fit, StoredMatrix


class ResidualNorm(Fit):
    """The function ‖Ax − b‖, for least-absolute-deviation, square-root and Chebyshev fits.

    Parameters
    ----------
    A : array_like or sparse matrix
        Of any shape. A float64 array in C or Fortran order is not copied.
    b : array_like
        An entry for each row of A, or one number for all.
    ord : 1, 2 or inf
        The sum of the residuals' magnitudes, their Euclidean length, or the largest of them.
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
        A: StoredMatrix,
        b: ArrayLike,
        ord: float,
        *,
        check: bool = True,
    ) -> None:
        self._ord = np.inf if isinstance(ord, str) and ord == "inf" else arrays.number("ord", ord)
        if self._ord not in (1, 2, np.inf):
            raise ValueError(f"ord must be 1, 2 or inf, but it is {ord!r}.")
        matrix = self._hold(A)
        self._b = self._for_each_row("b", b, labels.of(A))
        self._adopt(_core.ResidualNorm(matrix, self._b, self._ord, arrays.flag("check", check)))

    @property
    def ord(self) -> float:
        """1, 2 or inf."""
        return self._ord

    def _reordered(self, places: labels.Order) -> "ResidualNorm":
        return ResidualNorm(self._A[:, places], self._b, self._ord)

    def __reduce__(self) -> tuple[Any, ...]:
        return ResidualNorm, (self._A, self._b, self._ord)

    def __repr__(self) -> str:
        return f"<ResidualNorm of order {self._ord:g}, A: {self._A.shape[0]} × {self.n}>"
