"""What the objectives that are evaluated in C++ share."""

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ravine import _arrays, _core
from ravine._arrays import Array

if TYPE_CHECKING:
    from ravine._sum import Sum


class Objective:
    """Holds the C++ object, `_core`, and keeps alive all that it borrows."""

    _core: object
    _size: int

    __array_ufunc__ = None  # So that a NumPy number times an objective comes to __rmul__.

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._size

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        """Return the value at `x` and a gradient there."""
        return _core.evaluate(self._core, _arrays.vector("x", x, self._size))

    def __add__(self, other: "Objective | float") -> "Sum":
        from ravine._quadratic import Quadratic
        from ravine._sum import Sum

        if isinstance(other, Objective):
            return Sum([(1, self), (1, other)])
        if not _is_number(other):
            return NotImplemented
        if other == 0:  # As the built-in sum begins.
            return Sum([(1, self)])
        return self + Quadratic(None, np.zeros(self.n), other)

    __radd__ = __add__

    def __sub__(self, constant: float) -> "Sum":
        if not _is_number(constant):
            return NotImplemented
        return self + -float(constant)

    def __mul__(self, factor: float) -> "Sum":
        from ravine._sum import Sum

        if not _is_number(factor):
            return NotImplemented
        return Sum([(factor, self)])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Sum":
        if not _is_number(divisor):
            return NotImplemented
        return self * (1 / float(divisor))


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real)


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
