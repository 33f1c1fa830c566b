"""The base of all objectives, and the classes that its operators make."""

import functools
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, SupportsIndex, TypeGuard, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy import LowLevelCallable

from ravine import _core
from ravine._inputs import arrays, labels, shapes
from ravine._inputs.arrays import Array
from ravine._inputs.functions import compiled, value_and_gradient
from ravine._inputs.labels import Labels, Order
from ravine._inputs.matrix import Matrix, MatrixLike, MatrixSum, Source, as_operator
from ravine._inputs.outside import Outside
from ravine._inputs.shapes import Layout

Given = TypeVar("Given")


class Objective:
    """Holds the C++ object, `_native`, and keeps alive all that it borrows."""

    _native: object
    _size: int
    _layout: Layout | None = None  # Of variables that are no real vector.
    _labels: Labels = None  # Of the variables, if the data had any.
    _sources: tuple[Source, ...] = ()
    _has_callable = False  # A Smooth, which the solvers call as they do a user's function.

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
        """The number of variables, or 0 if any will do, as for a `Smooth`."""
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
        _refuse_bare_function(other)
        if not _is_number(other):
            return NotImplemented
        if other == 0:  # As the built-in sum begins.
            return Sum([(1, self)])
        if self.n == 0:
            return self + Smooth(_Constant(Quadratic(None, [0], other).c))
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


def _refuse_bare_function(term: object) -> None:
    if callable(term) or isinstance(term, LowLevelCallable):
        raise TypeError(
            "A function cannot be added to one of Ravine's objectives as it is. If it is smooth, "
            "add Smooth(fun). Otherwise write one function that returns the sum."
        )


def has_data(objective: object) -> TypeGuard[Objective]:
    """Whether it is one of Ravine's objectives, and no user's function is a part of it."""
    return isinstance(objective, Objective) and not objective._has_callable


class Smooth(Objective):
    """A function of your own that you declare to be smooth. It adds to Ravine's objectives.

    With bounds, a 1-norm or norms of groups of variables, "auto" takes "proximal" for it.

    Parameters
    ----------
    fun : callable or scipy.LowLevelCallable
        ``fun(x, *args) -> (value, gradient)``, or outside its domain ``(inf, None)``. It sees x in
        the shape of the start, and in the order of the other terms' labels if they have any.

    Examples
    --------
    >>> loss = rv.Smooth(lambda x: (np.cosh(x - [3, 0.5]).sum(), np.sinh(x - [3, 0.5])))
    >>> rv.minimize(loss + rv.PiecewiseLinear(np.eye(2), 0)).x.round(4)
    array([2.1186, 0.    ])
    """

    __module__ = "ravine"
    _size = 0
    _has_callable = True

    def __init__(self, fun: "Callable[..., Any] | LowLevelCallable[Any, Any]") -> None:
        if not callable(fun) and not isinstance(fun, LowLevelCallable):
            raise TypeError(f"fun must be callable, but its type is {type(fun).__name__}.")
        self._fun: Any = fun
        self._native = fun if callable(fun) else compiled(fun)

    @property
    def fun(self) -> Any:
        """The function that was given."""
        return self._fun

    def __call__(self, x: ArrayLike, *args: object) -> Any:
        """Return what the function returns at `x`."""
        point = arrays.converted("x", x, arrays.is_complex(x))
        if callable(self._fun):
            return self._fun(point.copy(), *args)
        value, gradient = _core.evaluate(self._native, arrays.vector("x", point.ravel()))
        return value, gradient.reshape(point.shape)

    def _reordered(self, places: Order) -> "Smooth":
        return Smooth(_Reordered(self, places))

    def __reduce__(self) -> tuple[Any, ...]:
        return Smooth, (self._fun,)

    def __repr__(self) -> str:
        return f"<Smooth: {getattr(self._fun, '__name__', type(self._fun).__name__)}>"


@dataclass(frozen=True)
class _Constant:
    value: float

    def __call__(self, x: Array, *args: object) -> tuple[float, Array]:
        return self.value, np.zeros_like(x)


@dataclass(frozen=True)
class _Reordered:
    """A function whose variable i is variable places[i] of another."""

    function: Smooth
    places: Order

    def __call__(self, x: Array, *args: object) -> Any:
        answer = self.function(x[np.argsort(self.places)], *args)
        if isinstance(answer, Outside):
            return Outside(answer.violation, answer.gradient[self.places])
        return answer if answer[1] is None else (answer[0], np.asarray(answer[1])[self.places])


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
                _refuse_bare_function(term)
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
        self._size = max(term.n for term in functions)
        self._has_callable = any(term._has_callable for term in functions)

    def __call__(self, x: ArrayLike, *args: object) -> Any:
        """Return the value at `x` and a subgradient there. `args` are for any `Smooth`."""
        if not self._has_callable:
            return super().__call__(x, *args)
        point = arrays.converted("x", labels.aligned("x", x, self._labels), arrays.is_complex(x))
        layout = Layout(point.shape or (1,), "C", arrays.is_complex(x))
        point = point.reshape(layout.shape)
        total, gradient, precision = 0.0, np.zeros_like(point), arrays.EPSILON
        for weight, term in self._terms:
            if weight == 0:
                continue
            answer = term(point, *args) if isinstance(term, Smooth) else term(point.ravel())
            if isinstance(answer, Outside):
                return answer
            value, slope = value_and_gradient(answer)
            if not np.isfinite(value):
                return value, None
            total += weight * value
            gradient += weight * layout.shaped(layout.flat("the gradient", slope))
            precision = max(precision, *map(arrays.precision, answer))
        single = np.complex64 if layout.complex else np.float32
        return total, gradient if precision == arrays.EPSILON else gradient.astype(single)

    @property
    def terms(self) -> tuple[tuple[float, Objective], ...]:
        """The pairs (weight, objective), in order. None of the objectives is a sum."""
        return self._terms

    def _reordered(self, places: Order) -> "Sum":
        return Sum([(weight, term._reordered(places)) for weight, term in self._terms])

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, (self._terms,)

    def __repr__(self) -> str:
        parts = (f"{w:g} * " * bool(w != 1) + type(term).__name__ for w, term in self._terms)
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
