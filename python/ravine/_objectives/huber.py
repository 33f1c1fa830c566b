"""The objective of fits that outliers do not pull far."""

from typing import Any

from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, labels
from ravine._objectives.fit import Fit, StoredMatrix


class Huber(Fit):
    """Huber's loss Σ h(rᵢ) of the residual r = Ax − b.

    h(r) is ½r² up to |r| = δ, and δ(|r| − ½δ) beyond.

    Parameters
    ----------
    A : array_like or sparse matrix
        As for `ResidualNorm`, which does not copy a float64 array either.
    b : array_like
        An entry for each row of A, or one number for all.
    delta : float
        δ, in the units of b.
    check : bool
        False skips the scan that makes sure that A is finite.

    Examples
    --------
    >>> loss = rv.Huber(np.ones((5, 1)), [1, 2, 3, 4, 100], delta=2)
    >>> rv.minimize(loss).x.round(6)
    array([3.])
    """

    __module__ = "ravine"

    def __init__(
        self, A: StoredMatrix, b: ArrayLike, delta: float = 1.0, *, check: bool = True
    ) -> None:
        matrix = self._hold(A)
        self._b = self._for_each_row("b", b, labels.of(A))
        self._delta = arrays.number("delta", delta)
        self._adopt(_core.Huber(matrix, self._b, self._delta, arrays.flag("check", check)))

    @property
    def delta(self) -> float:
        """The residual at which the loss turns from a square into a line."""
        return self._delta

    def _reordered(self, places: labels.Order) -> "Huber":
        return Huber(self._A[:, places], self._b, self._delta)

    def __reduce__(self) -> tuple[Any, ...]:
        return Huber, (self._A, self._b, self._delta)

    def __repr__(self) -> str:
        return f"<Huber with delta {self._delta:g}, A: {self._A.shape[0]} × {self.n}>"
