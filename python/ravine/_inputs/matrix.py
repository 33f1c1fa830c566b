"""Matrices in any of the forms that users hold."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _core
from ravine._inputs import arrays, labels, precision
from ravine._inputs.arrays import EPSILON, Array, SparseParts
from ravine._inputs.labels import Labels, Order

MatrixLike: TypeAlias = (
    "ArrayLike | scipy.sparse.sparray[Any, Any] | scipy.sparse.spmatrix[Any] | LinearOperator[Any]"
)


class Source:
    """A user's sparse matrix, which C++ has copied, or operator. C++ watches a dense one itself."""

    def __init__(self, name: str, data: Any) -> None:
        self._name, self._data = name, data
        self.is_operator = isinstance(data, LinearOperator)
        if not self.is_operator:
            self._probe = np.sqrt(np.arange(2.0, 2 + data.shape[1]))
            self._image = data @ self._probe

    def require_unchanged(self) -> None:
        if (
            self.is_operator
            or (image := self._data @ self._probe).tobytes() == self._image.tobytes()
        ):
            return
        # SciPy sorts a matrix's entries in place, which changes the rounding.
        rounding = EPSILON * np.sqrt(self._probe.size) * 4 * (abs(self._data.copy()) @ self._probe)
        if not np.all(abs(image - self._image) <= rounding):
            raise ValueError(
                f"{self._name} has changed since the objective was built. Build the objective "
                "again to use the new entries, or build it from a copy to keep the old ones."
            )


class Matrix:
    """A symmetric or Hermitian matrix of C++, with the Python objects that it borrows."""

    sources: tuple[Source, ...] = ()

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
        self.labels: Labels = None
        if type(data) is not np.ndarray:
            data = as_operator(labels.aligned_square(name, data))
            self.labels = labels.of_square(data)
        self.data = data
        core = _core.Hermitian if complex_ else _core.SymmetricMatrix
        if isinstance(data, LinearOperator):
            if not complex_:
                arrays.require_real_dtype(name, np.dtype(data.dtype))
            if data.shape[0] != data.shape[1]:
                raise ValueError(f"{name} must be square, but its shape is {data.shape}.")
            self.epsilon = epsilon
            self._matvec = precision.watched(data.matvec) if exact else data.matvec
            self._matmat = _on_columns(data) if _has_own_matmat(data) else None
            if complex_:
                self._matvec = _on_complex(self._matvec, data, name)
                self._matmat = self._matmat and _on_complex(self._matmat, data, name)
            self.core = core.product(data.shape[0], self._matvec, self._matmat, name)
        elif type(data) is not np.ndarray and scipy.sparse.issparse(data):
            parts = arrays.sparse_parts(name, data, complex_)
            self.epsilon = epsilon or arrays.precision(data)
            self.core = core.sparse(parts, check, self.epsilon, name)
        else:
            self.data = arrays.dense_matrix(name, data, complex_)
            self.epsilon = epsilon or (EPSILON if self.data is data else arrays.precision(data))
            self.core = core.dense(self.data, check, self.epsilon, name)
        self.size: int = self.data.shape[0]
        if not isinstance(self.data, np.ndarray):
            self.sources = (Source(name, self.data),)

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, (self.name, self.data, self.check, self.epsilon, self.complex)

    def permuted(self, places: Order) -> "Matrix":
        data = labels.permuted(self.data, places)
        return Matrix(self.name, data, self.check, self.epsilon, self.complex)

    @functools.cached_property
    def complexified(self) -> "Matrix":
        """The same matrix, for complex vectors."""
        if self.complex:
            return self
        return Matrix(self.name, self.data, self.check, self.epsilon, True)


class MatrixSum(Matrix):
    """A weighted sum that C++ has made of matrices, and of the AᵀA of fits."""

    def __init__(self, terms: list[tuple[float, Any]], size: int, needs_entries: bool) -> None:
        """A term is a `Matrix`, or a fit of C++. The caller keeps alive what a fit borrows."""
        self.name, self.check, self.epsilon, self.labels, self.size = "A", False, None, None, size
        self.complex = any(isinstance(term, Matrix) and term.complex for _, term in terms)
        self._terms = [
            (weight, term.complexified if self.complex else term) for weight, term in terms
        ]
        cores = [(weight, getattr(term, "core", term)) for weight, term in self._terms]
        self.core = _core.weighted_sum(cores, needs_entries)

    @functools.cached_property
    def data(self) -> Any:
        """Of a real sum."""
        shape, entries = (self.size, self.size), _core.entries_of(self.core)
        if entries is None:
            half_square = _core.Quadratic(self.core, None, 0)
            operator: Any = LinearOperator
            return operator(shape, lambda x: _core.evaluate(half_square, x)[1], dtype=float)
        return scipy.sparse.csr_array(entries, shape) if isinstance(entries, tuple) else entries


def general_matrix(name: str, data: object) -> Array | SparseParts:
    """A dense or sparse matrix of any shape, as the C++ library takes it."""
    if scipy.sparse.issparse(data):
        return arrays.sparse_parts(name, data)
    if isinstance(as_operator(data), LinearOperator):
        raise TypeError(f"{name} must be a dense or sparse matrix, but it is an operator.")
    return arrays.dense_matrix(name, data)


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
        if arrays.is_complex(operator):
            image = product(x)
        else:
            image = product(x.real.copy()) + 1j * product(x.imag.copy())
        return arrays.as_real(arrays.vector(f"the product with {name}", image, x.size, True))

    return call
