"""What the objectives that are evaluated in C++ share."""

from typing import Any

from numpy.typing import ArrayLike

from ravine import _arrays, _core
from ravine._arrays import Array


class Objective:
    """Holds the C++ object, `_core`, and keeps alive all that it borrows."""

    _core: object
    _size: int

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._size

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        """Return the value at `x` and a gradient there."""
        return _core.evaluate(self._core, _arrays.vector("x", x, self._size))


class Fit(Objective):
    """A function of the residual Ax − b."""

    _A: Any
    _b: Array

    @property
    def A(self) -> Any:
        """The matrix: a float64 array, or the sparse matrix or operator that was given."""
        return self._A

    @property
    def b(self) -> Array:
        """The right-hand side, read-only."""
        return self._b
