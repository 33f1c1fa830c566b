"""What the objectives that are evaluated in C++ share."""

import numbers
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ravine import _core
from ravine._arrays import Array
from ravine._labels import Labels, Order, aligned
from ravine._shapes import Layout

if TYPE_CHECKING:
    from ravine._sum import Sum


class Objective:
    """Holds the C++ object, `_native`, and keeps alive all that it borrows."""

    _native: object
    _size: int
    _layout: Layout | None = None  # Of variables that are no real vector.
    _labels: Labels = None  # Of the variables, if the data came from pandas.

    __array_ufunc__ = None  # So that a NumPy number times an objective comes to __rmul__.

    @property
    def _core(self) -> object:
        """The same object, for a solver whose variables are a real vector."""
        if self._layout is None:
            return self._native
        if len(self._layout.shape) > 1:
            raise ValueError(
                f"b must be a vector here, but its shape is {self._layout.shape}. A matrix is for "
                "minimize_on_stiefel and minimize_on_spheres."
            )
        raise TypeError(
            "The objective must hold real numbers here. Only minimize_on_sphere, "
            "minimize_in_ball, minimize_on_stiefel, minimize_on_spheres, and certify with sphere "
            "or ball, take a complex Quadratic."
        )

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._size

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        """Return the value at `x` and a gradient there."""
        layout = self._layout or Layout((self._size,))
        point = layout.flat("x", aligned("x", x, self._labels))
        value, gradient = _core.evaluate(self._native, point)
        return value, gradient if layout.plain else layout.shaped(gradient)

    def _reordered(self, places: Order) -> "Objective":
        """The same function, whose variable i is variable places[i] of this one."""
        raise NotImplementedError

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Labels are stored as a list, so that a pickle does not depend on pandas' version."""
        parts = self.__reduce__()
        return parts if self._labels is None else (*parts[:2], {"_labels": list(self._labels)})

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
