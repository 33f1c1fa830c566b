"""The objective of group penalties, total variation and sums of distances."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ravine import _core
from ravine._inputs import arrays, labels
from ravine._objectives.fit import Fit, StoredMatrix


class SumOfNorms(Fit):
    """The sum, over groups of rows, of the 2-norm of their part of Ax − b.

    Parameters
    ----------
    A : array_like or sparse matrix
        As for `ResidualNorm`, which does not copy a float64 array either.
    b : array_like
        An entry for each row of A, or one number for all.
    groups : int or array_like
        The size of groups of consecutive rows, or a label for each row, such as a number or a name.
    check : bool
        False skips the scan that makes sure that A is finite.

    Examples
    --------
    >>> shrink = rv.LeastSquares(np.eye(4), [3, 4, 0.3, 0.4]) + rv.SumOfNorms(np.eye(4), 0, 2)
    >>> abs(rv.minimize(shrink).x).round(3)
    array([2.4, 3.2, 0. , 0. ])
    """

    __module__ = "ravine"

    def __init__(
        self, A: StoredMatrix, b: ArrayLike, groups: "int | ArrayLike", *, check: bool = True
    ) -> None:
        matrix = self._hold(A)
        names = labels.first(labels.of(A), labels.of_vector(b))
        self._b = self._for_each_row("b", b, names)
        self._groups = _numbered(labels.aligned("groups", groups, names))
        given = self._groups if isinstance(self._groups, int) else self._groups.tolist()
        self._adopt(_core.SumOfNorms(matrix, self._b, given, arrays.flag("check", check)))

    @property
    def groups(self) -> NDArray[np.intp]:
        """The number of each row's group. They count from 0, in the order of the labels."""
        if isinstance(self._groups, int):
            return np.arange(len(self._b)) // self._groups
        return self._groups.copy()

    def _reordered(self, places: labels.Order) -> "SumOfNorms":
        return SumOfNorms(self._A[:, places], self._b, self._groups)

    def __reduce__(self) -> tuple[Any, ...]:
        return SumOfNorms, (self._A, self._b, self._groups)

    def __repr__(self) -> str:
        return f"<SumOfNorms of {self.groups.max() + 1} groups, A: {self._A.shape[0]} × {self.n}>"


def _numbered(groups: Any) -> int | NDArray[np.intp]:
    """A size as it is, and labels as numbers."""
    size = arrays.scalar(groups)
    if isinstance(size, numbers.Integral) and not isinstance(size, bool):
        if abs(int(size)) > np.iinfo(np.int64).max:
            raise ValueError(f"groups must be a size that divides the rows of A, but it is {size}.")
        return int(size)
    if np.ma.is_masked(groups):
        raise ValueError("groups must have a label for each row, but some are masked.")
    try:
        given = np.asarray(groups)
        kinds, numbered = np.unique(given, return_inverse=True)
    except (TypeError, ValueError):
        raise TypeError(
            "groups must have one label for each row, all of one kind, and none missing."
        ) from None
    if given.size != max(given.shape, default=0):
        raise TypeError(
            "groups must be a whole number, or have one label for each row, but it is "
            + (f"an array of shape {given.shape}." if given.ndim else f"{groups!r}.")
        )
    if (kinds != kinds).any():  # NaN and NaT.
        raise ValueError("groups must have a label for each row, but some are missing.")
    return numbered.ravel()
