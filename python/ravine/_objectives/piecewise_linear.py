"""The objective of quantile fits, hinge losses and weighted 1-norms."""

from typing import Any

from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, labels
from ravine._inputs.arrays import Array
from ravine._objectives.fit import Fit, StoredMatrix


class PiecewiseLinear(Fit):
    """The function Σ max(lo·rᵢ, hi·rᵢ) of the residual r = Ax − b.

    Parameters
    ----------
    A : array_like or sparse matrix
        As for `ResidualNorm`, which does not copy a float64 array either.
    b : array_like
        An entry for each row of A, or one number for all.
    slopes : (lo, hi)
        Each is a number or has an entry for each row, and lo ≤ hi. (−1, 1) gives the 1-norm,
        (0, 1) a hinge, and (−τ, 1 − τ) the loss of the τ-quantile.
    check : bool
        False skips the scan that makes sure that A is finite.

    Examples
    --------
    >>> loss = rv.PiecewiseLinear(np.ones((5, 1)), [1, 2, 3, 4, 100], slopes=(-0.7, 0.3))
    >>> rv.minimize(loss).x  # The 0.7-quantile.
    array([4.])
    """

    __module__ = "ravine"

    def __init__(
        self,
        A: StoredMatrix,
        b: ArrayLike,
        slopes: tuple[ArrayLike, ArrayLike] = (-1, 1),
        *,
        check: bool = True,
    ) -> None:
        matrix = self._hold(A)
        names = labels.first(labels.of(A), labels.of_vector(b))
        self._b = self._for_each_row("b", b, names)
        try:
            lo, hi = slopes
        except (TypeError, ValueError):
            raise TypeError(f"slopes must be a pair (lo, hi), but it is {slopes!r}.") from None
        self._slopes = (
            self._for_each_row("slopes[0]", lo, names),
            self._for_each_row("slopes[1]", hi, names),
        )
        check = arrays.flag("check", check)
        self._adopt(_core.PiecewiseLinear(matrix, self._b, self._slopes, check))

    @property
    def slopes(self) -> tuple[Array, Array]:
        """lo and hi for each row, read-only."""
        return self._slopes

    def _reordered(self, places: labels.Order) -> "PiecewiseLinear":
        return PiecewiseLinear(self._A[:, places], self._b, self._slopes)

    def __reduce__(self) -> tuple[Any, ...]:
        return PiecewiseLinear, (self._A, self._b, self._slopes)

    def __repr__(self) -> str:
        return f"<PiecewiseLinear, A: {self._A.shape[0]} × {self.n}>"
