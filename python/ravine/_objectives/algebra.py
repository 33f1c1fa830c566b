"""The base of all objectives, and the two classes that its operators make."""

import functools
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, SupportsIndex, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, labels, shapes
from ravine._inputs.arrays import Array
from ravine._inputs.labels import Labels, Order
from ravine._inputs.matrix import Matrix, MatrixLike, MatrixSum, Source, as_operator
from ravine._inputs.shapes import Layout

Given = TypeVar("Given")


class Objective:
    """Holds the C++ object, `_native`, and keeps alive all that it borrows."""

    _native: object
    _size: int
    _layout: Layout | None = None  # Of variables that are no real vector.
    _labels: Labels = None  # Of the variables, if the data had any.
    _sources: tuple[Source, ...] = ()

    __array_ufunc__ = None  # So that a NumPy number times an objective comes to __rmul__.

    def _has_operator(self) -> bool:
        return any(source.is_operator for source in self._sources)

    def _checked(self) -> object:
        """The same object, once it is sure that its data have not changed."""
        for source in self._sources:
            source.require_unchanged()
        return self._native

    @property
    def _core(self) -> object:
        """The same, for a solver whose variables are a real vector."""
        if self._layout is None:
            return self._checked()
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
        point = layout.flat("x", labels.aligned("x", x, self._labels))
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
        if not _is_number(factor):
            return NotImplemented
        return Sum([(factor, self)])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Sum":
        if not _is_number(divisor):
            return NotImplemented
        return self * (1 / float(divisor))


def _is_number(value: object) -> bool:
    return isinstance(arrays.scalar(value), numbers.Real)


class Quadratic(Objective):
    """The function ½xᵀAx + bᵀx + c.

    If A or b is complex, it is ½xᴴAx + Re(bᴴx) + c, and A must be Hermitian. On the Stiefel
    manifold and on a product of spheres it is ½tr(XᵀAX) + tr(bᵀX) + c.

    Parameters
    ----------
    A : array_like, sparse matrix, LinearOperator or None
        A symmetric matrix, or None for a linear function. Any object with `shape` and `matvec`
        serves as an operator. A float64 array in C or Fortran order is not copied. If A changes,
        build the quadratic again.
    b : array_like, optional
        The linear term, zero by default: a vector, or a matrix like X. Labels of pandas and xarray
        are matched with those of A.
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
            rows = len(shapes.point("b", b, arrays.is_complex(b)))
            A = scipy.sparse.csr_array((rows, rows))
        complex_ = b is not None and arrays.is_complex(b)
        if isinstance(A, Matrix):
            matrix = A.complexified if complex_ else A
        else:
            A = as_operator(A)
            check = arrays.flag("check", check)
            matrix = Matrix("A", A, check, None, complex_ or arrays.is_complex(A))
        self._labels = matrix.labels
        self._given_b = None
        if b is not None:
            if type(b) is not np.ndarray:
                self._labels = labels.first(matrix.labels, labels.of_vector(b))
                b = labels.aligned("b", b, self._labels)
            self._given_b = _linear_term(b, matrix)
            self._given_b.setflags(write=False)
        numbers = self._given_b
        self._c = arrays.number("c", c)
        if numbers is not None and numbers.ndim > 1:
            self._layout = shapes.Layout(numbers.shape, "F", matrix.complex)
            columns = arrays.as_real(numbers.ravel("F"))
            self._native = _core.BlockQuadratic(matrix.core, columns, self._c)
        else:
            if matrix.complex:
                self._layout = shapes.Layout((matrix.size,), "C", True)
                numbers = None if numbers is None else arrays.as_real(numbers)
            self._native = _core.Quadratic(matrix.core, numbers, self._c)
        self._matrix: Any = matrix
        self._size = matrix.size
        self._sources = () if self._linear else matrix.sources

    @functools.cached_property
    def _b(self) -> Array:
        if self._given_b is not None:
            return self._given_b
        zeros = np.zeros(self._size, complex if self._matrix.complex else float)
        zeros.setflags(write=False)
        return zeros

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        """Return the value and the gradient at any `x` that a solver could give for it."""
        if not self._matrix.complex and arrays.is_complex(x):
            return self._complexified()(x)
        shape: shapes.Shape = getattr(x, "shape", ())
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
        b = labels.aligned("b", b, self._labels)
        other = Quadratic(None if self._linear and b is not None else self._matrix, b, c)
        other._labels = labels.first(self._labels, other._labels)
        return other

    def _expansion(self) -> tuple[Any, Array, float]:
        """The matrix as `MatrixSum` takes it, b and c. A `LeastSquares` has this too."""
        return self._matrix, self._b, self._c

    def _complexified(self) -> "Quadratic":
        """The same function of complex variables."""
        return self if self._matrix.complex else self.with_b(self._b + 0j, self._c)

    def _reordered(self, places: Order) -> "Quadratic":
        A = None if self._linear else self._matrix.permuted(places)
        return Quadratic(A, self._b[places], self._c)

    def __reduce__(self) -> tuple[Any, ...]:
        return Quadratic, (None if self._linear else self._matrix, self._b, self._c)

    def __repr__(self) -> str:
        return f"<Quadratic in {self.n} variables, A: {type(self.A).__name__}>"


def _linear_term(b: ArrayLike, matrix: Matrix) -> Array:
    """A copy, as a vector or as a matrix of several columns."""
    n = matrix.size
    array = arrays.converted("b", b, matrix.complex)
    if array.shape == (n,) or (array.ndim == 2 and len(array) == n and array.shape[1] > 1):
        return array.copy()
    if array.ndim == 2 and 1 not in array.shape:
        raise ValueError(f"b must have {n} entries, or rows, but its shape is {array.shape}.")
    return arrays.vector("b", array, n, matrix.complex).copy()


def require_quadratic(quadratic: object) -> Quadratic:
    if not isinstance(quadratic, Quadratic):
        raise TypeError(
            f"The objective must be a Quadratic, but its type is {type(quadratic).__name__}. "
            "For a matrix A, pass Quadratic(A)."
        )
    return quadratic


class Sum(Objective):
    """A sum of Ravine's objectives with weights, as ``f + g`` and ``s * f`` make it.

    Parameters
    ----------
    terms : iterable of (weight, objective)
        The weights must not be negative.

    Examples
    --------
    >>> fit = rv.LeastSquares(np.eye(3), [3, -0.5, 1.5])
    >>> lasso = fit + 1.0 * rv.PiecewiseLinear(np.eye(3), 0)
    >>> rv.minimize(lasso).x
    array([2. , 0. , 0.5])
    """

    __module__ = "ravine"

    def __init__(self, terms: Iterable[tuple[float, Objective]]) -> None:
        flat: list[tuple[float, Objective]] = []
        for given, term in terms:
            factor = arrays.number("an objective's factor", given)
            if not isinstance(term, Objective):
                kind = type(term).__name__
                raise TypeError(
                    f"A term must be one of Ravine's objectives, but its type is {kind}."
                )
            inner = term.terms if isinstance(term, Sum) else [(1.0, term)]
            flat += [(factor * weight, each) for weight, each in inner]
        functions, self._labels = labels.agreeing("terms", [term for _, term in flat])
        flat = [(weight, term) for (weight, _), term in zip(flat, functions, strict=True)]
        self._terms = tuple(flat)
        self._sources = tuple({source: 0 for term in functions for source in term._sources})
        if all(isinstance(term, Quadratic) for _, term in flat) and any(t._layout for _, t in flat):
            self._whole = _summed(flat, False)  # C++ sums only functions of a real vector.
            self._native, self._layout = self._whole._native, self._whole._layout
        else:
            self._native = _core.Sum([(weight, term._core) for weight, term in flat])
        self._size = flat[0][1].n

    @property
    def terms(self) -> tuple[tuple[float, Objective], ...]:
        """The pairs (weight, objective), in order. None of the objectives is a sum."""
        return self._terms

    def _reordered(self, places: Order) -> "Sum":
        return Sum([(weight, term._reordered(places)) for weight, term in self._terms])

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, (self._terms,)

    def __repr__(self) -> str:
        parts = (f"{w:g} * " * (w != 1) + type(term).__name__ for w, term in self._terms)
        return f"<Sum in {self.n} variables: {' + '.join(parts)}>"


def as_quadratic(objective: Given, needs_entries: bool = False) -> Given | Quadratic:
    """A `LeastSquares`, or a sum of those and of quadratics, as one `Quadratic`. The rest stays.

    Unless its entries are needed, it is known by its terms' products where AᵀA would cost too much.
    """
    if isinstance(objective, Quadratic) or not isinstance(objective, Objective):
        return objective
    terms = objective.terms if isinstance(objective, Sum) else [(1.0, objective)]
    if not all(hasattr(term, "_expansion") for _, term in terms):
        return objective
    objective._checked()
    return _summed(terms, needs_entries)


def _summed(terms: Sequence[tuple[float, Any]], needs_entries: bool) -> Quadratic:
    if any(not 0 <= weight < np.inf for weight, _ in terms):
        raise ValueError("an objective's factor must be finite and not negative.")
    parts: list[Any] = [(weight, *term._expansion()) for weight, term in terms]
    linear = [weight * b for weight, _, b, _ in parts if b.any()] or [parts[0][2]]
    if len({b.shape for b in linear}) > 1 or len({len(b) for _, _, b, _ in parts}) > 1:
        given = [b.shape for _, _, b, _ in parts]
        raise ValueError(f"The terms must have the same variables, but theirs are {given}.")
    matrix: Any = MatrixSum([part[:2] for part in parts], len(linear[0]), needs_entries)
    matrix.borrowed = terms
    return Quadratic(matrix, sum(linear), sum(weight * c for weight, _, _, c in parts))
