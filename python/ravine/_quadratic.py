"""The quadratic objective."""

import functools
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ravine import _arrays, _core, _labels, _shapes
from ravine._arrays import Array
from ravine._matrix import Matrix, MatrixLike, as_operator
from ravine._objective import Objective


class Quadratic(Objective):
    """The function ½xᵀAx + bᵀx + c.

    If A or b is complex, it is ½xᴴAx + Re(bᴴx) + c, and A must be Hermitian. On the Stiefel
    manifold and on a product of spheres it is ½tr(XᵀAX) + tr(bᵀX) + c.

    Parameters
    ----------
    A : array_like, sparse matrix, LinearOperator or None
        A symmetric matrix, or None for a linear function. Any object with `shape` and `matvec`
        serves as an operator.
        A float64 array in C or Fortran order is not copied, so it must not
        change afterwards; nor must what an operator computes.
    b : array_like, optional
        The linear term, zero by default: a vector, or a matrix like X. pandas labels are matched
        with those of A.
    c : float
        The constant.
    check : bool
        False skips the scan that makes sure that A is finite and symmetric.

    Examples
    --------
    >>> q = rv.Quadratic([[2, 0], [0, 4]], [1, 0])
    >>> q([1, 1])
    (4.0, array([3., 4.]))
    """

    __module__ = "ravine"

    def __init__(
        self,
        A: "MatrixLike | None",
        b: ArrayLike | None = None,
        c: float = 0.0,
        *,
        check: bool = True,
    ) -> None:
        self._linear = A is None
        if A is None:
            if b is None:
                raise TypeError("b must be given for a linear function, whose A is None.")
            rows = len(_shapes.point("b", b, _arrays.is_complex(b)))
            A = scipy.sparse.csr_array((rows, rows))
        complex_ = b is not None and _arrays.is_complex(b)
        if isinstance(A, Matrix):
            matrix = A.complexified if complex_ else A
        else:
            A = as_operator(A)
            check = _arrays.flag("check", check)
            matrix = Matrix("A", A, check, None, complex_ or _arrays.is_complex(A))
        self._labels = matrix.labels
        self._given_b = None
        if b is not None:
            if _arrays.is_pandas(b):
                self._labels = _labels.first(matrix.labels, _labels.of_vector(b))
                b = _labels.aligned("b", b, self._labels)
            self._given_b = _linear_term(b, matrix)
            self._given_b.setflags(write=False)
        numbers = self._given_b
        self._c = _arrays.number("c", c)
        if numbers is not None and numbers.ndim > 1:
            self._layout = _shapes.Layout(numbers.shape, "F", matrix.complex)
            columns = _arrays.as_real(numbers.ravel("F"))
            self._native = _core.BlockQuadratic(matrix.core, columns, self._c)
        else:
            if matrix.complex:
                self._layout = _shapes.Layout((matrix.size,), "C", True)
                numbers = None if numbers is None else _arrays.as_real(numbers)
            self._native = _core.Quadratic(matrix.core, numbers, self._c)
        self._matrix: Any = matrix
        self._size = matrix.size

    @functools.cached_property
    def _b(self) -> Array:
        if self._given_b is not None:
            return self._given_b
        zeros = np.zeros(self._size, complex if self._matrix.complex else float)
        zeros.setflags(write=False)
        return zeros

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        """Return the value and the gradient at any `x` that a solver could give for it."""
        if not self._matrix.complex and _arrays.is_complex(x):
            return self._complexified()(x)
        shape: _shapes.Shape = getattr(x, "shape", ())
        if (
            len(shape) == 2
            and shape[0] == self.n
            and shape[1] > 1
            and self._b.ndim == 1
            and not self._b.any()
        ):
            return self.with_b(np.zeros(shape), self._c)(x)
        return super().__call__(x)

    @property
    def A(self) -> Any:
        """The matrix: an array, the sparse matrix or operator that was given, or None."""
        return None if self._linear else self._matrix.data

    @property
    def b(self) -> Array:
        """The linear term, read-only."""
        return self._b

    @property
    def c(self) -> float:
        """The constant."""
        return self._c

    def with_b(self, b: ArrayLike | None, c: float = 0.0) -> "Quadratic":
        """Return another quadratic that shares A and any decomposition made of it."""
        b = _labels.aligned("b", b, self._labels)
        other = Quadratic(None if self._linear and b is not None else self._matrix, b, c)
        other._labels = _labels.first(self._labels, other._labels)
        return other

    def _complexified(self) -> "Quadratic":
        """The same function of complex variables."""
        return self if self._matrix.complex else self.with_b(self._b + 0j, self._c)

    def _reordered(self, places: _labels.Order) -> "Quadratic":
        A = None if self._linear else self._matrix.permuted(places)
        return Quadratic(A, self._b[places], self._c)

    def __reduce__(self) -> tuple[Any, ...]:
        return Quadratic, (None if self._linear else self._matrix, self._b, self._c)

    def __repr__(self) -> str:
        return f"<Quadratic in {self.n} variables, A: {type(self.A).__name__}>"


def _linear_term(b: ArrayLike, matrix: Matrix) -> Array:
    """A copy, as a vector or as a matrix of several columns."""
    n = matrix.size
    array = _arrays.converted("b", b, matrix.complex)
    if array.shape == (n,) or (array.ndim == 2 and len(array) == n and array.shape[1] > 1):
        return array.copy()
    if array.ndim == 2 and 1 not in array.shape:
        raise ValueError(f"b must have {n} entries, or rows, but its shape is {array.shape}.")
    return _arrays.vector("b", array, n, matrix.complex).copy()


def require_quadratic(quadratic: object) -> Quadratic:
    if not isinstance(quadratic, Quadratic):
        raise TypeError(
            f"The objective must be a Quadratic, but its type is {type(quadratic).__name__}. "
            "For a matrix A, pass Quadratic(A)."
        )
    return quadratic
