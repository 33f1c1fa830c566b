"""What the objectives that are evaluated in C++ share."""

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
