"""A symmetric or Hermitian matrix in any of the forms that users hold."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _arrays, _core, _labels, _precision
from ravine._arrays import EPSILON, Array

MatrixLike: TypeAlias = (
    "ArrayLike | scipy.sparse.sparray[Any, Any] | scipy.sparse.spmatrix[Any] | LinearOperator[Any]"
)


class Matrix:
    """The C++ matrix, together with the Python objects that it borrows."""

    def __init__(
        self,
        name: str,
        data: Any,
        check: bool = True,
        epsilon: float | None = None,
        complex_: bool = False,
        *,
        exact: bool = True,
    ) -> None:
        """The precision of a matrix that need not be `exact` does not limit that of a solve.

        With `complex_` it acts on complex vectors, and its entries may be complex.
        """
        self.name = name
        self.check = check
        self.complex = complex_
        self.labels: _labels.Labels = None
        if type(data) is not np.ndarray:
            data = as_operator(_labels.aligned_square(name, data))
            self.labels = _labels.of_square(data)
        self.data = data
        core = _core.Hermitian if complex_ else _core.SymmetricMatrix
        if isinstance(data, LinearOperator):
            if not complex_:
                _arrays.require_real_dtype(name, np.dtype(data.dtype))
            if data.shape[0] != data.shape[1]:
                raise ValueError(f"{name} must be square, but its shape is {data.shape}.")
            self.epsilon = epsilon
            self._matvec = _precision.watched(data.matvec) if exact else data.matvec
            self._matmat = _on_columns(data) if _has_own_matmat(data) else None
            if complex_:
                self._matvec = _on_complex(self._matvec, data, name)
                self._matmat = self._matmat and _on_complex(self._matmat, data, name)
            self.core = core.product(data.shape[0], self._matvec, self._matmat, name)
        elif type(data) is not np.ndarray and scipy.sparse.issparse(data):
            parts = _arrays.sparse_parts(name, data, complex_)
            self.epsilon = epsilon or _arrays.precision(data)
            self.core = core.sparse(parts, check, self.epsilon, name)
        else:
            self.data = _arrays.dense_matrix(name, data, complex_)
            self.epsilon = epsilon or (EPSILON if self.data is data else _arrays.precision(data))
            self.core = core.dense(self.data, check, self.epsilon, name)
        self.size: int = self.data.shape[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, (self.name, self.data, self.check, self.epsilon, self.complex)

    def permuted(self, places: _labels.Order) -> "Matrix":
        data = _labels.permuted(self.data, places)
        return Matrix(self.name, data, self.check, self.epsilon, self.complex)

    @functools.cached_property
    def complexified(self) -> "Matrix":
        """The same matrix, for complex vectors."""
        if self.complex:
            return self
        return Matrix(self.name, self.data, self.check, self.epsilon, True)


def as_operator(data: Any) -> Any:
    """A LinearOperator from any object with `shape` and `matvec`. Other data stay as they are."""
    if type(data) is np.ndarray or isinstance(data, LinearOperator):
        return data
    if not (hasattr(data, "shape") and callable(getattr(data, "matvec", None))):
        return data
    products = {name: getattr(data, name, None) for name in ("matvec", "rmatvec", "matmat")}
    # Without a dtype, SciPy would learn it from a product with small integers.
    dtype = np.dtype(getattr(data, "dtype", None))
    operator: Any = LinearOperator
    return operator(data.shape, dtype=dtype, **products)


def _has_own_matmat(operator: Any) -> bool:
    """SciPy's stand-in passes n × 1 matrices to matvec, which one written for vectors misreads."""
    parts = [part for part in getattr(operator, "args", ()) if isinstance(part, LinearOperator)]
    return (
        type(operator)._matmat is not vars(LinearOperator)["_matmat"]
        and getattr(operator, "_CustomLinearOperator__matmat_impl", True) is not None
        and all(_has_own_matmat(part) for part in parts)
    )


def _on_columns(operator: Any) -> Callable[[Array], object]:
    """matmat for columns that stand one after another."""
    return lambda x: np.asarray(operator.matmat(x.reshape(-1, operator.shape[0]).T)).ravel("F")


def _on_complex(
    product: Callable[[Array], Any], operator: Any, name: str
) -> Callable[[Array], Array]:
    """For vectors of real and imaginary parts. A real operator may not expect complex numbers."""

    def call(parts: Array) -> Array:
        x: Any = parts.view(np.complex128)
        if _arrays.is_complex(operator):
            image = product(x)
        else:
            image = product(x.real.copy()) + 1j * product(x.imag.copy())
        return _arrays.as_real(_arrays.vector(f"the product with {name}", image, x.size, True))

    return call
