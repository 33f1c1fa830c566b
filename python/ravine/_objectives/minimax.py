"""The maximum of quadratics."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs import arrays, labels
from ravine._inputs.arrays import Array
from ravine._inputs.matrix import Matrix, MatrixLike
from ravine._objectives.algebra import Objective, Quadratic, as_quadratic, require_quadratic
from ravine._objectives.least_squares import LeastSquares, collapsed


class MaxOfQuadratics(Objective):
    """The largest of m quadratics ½xᵀAᵢx + bᵢᵀx + cᵢ.

    Parameters
    ----------
    A : array_like of shape (m, n, n), or sequence
        Symmetric matrices, dense or sparse, with None for an affine piece. A matrix that is given
        for several pieces is stored and multiplied once. A float64 array in C or Fortran order is
        not copied. If a matrix changes, build the objective again.
    b : array_like of shape (m, n)
        The linear terms.
    c : array_like of shape (m,), optional
        The constants, zero by default.
    check : bool
        False skips the scan that makes sure that the matrices are finite and symmetric.

    Examples
    --------
    >>> f = rv.MaxOfQuadratics([np.eye(2), np.diag([4, 6])], [[0, 0], [-3, -4]], [0, 2.5])
    >>> result = rv.minimize(f)
    >>> result.x.round(6), result.weights.round(4)
    (array([0.5, 0.5]), array([0.6667, 0.3333]))
    """

    __module__ = "ravine"

    _core: _core.MaxOfQuadratics

    def __init__(
        self,
        A: "ArrayLike | Iterable[MatrixLike | None]",
        b: ArrayLike,
        c: ArrayLike | None = None,
        *,
        check: bool = True,
    ) -> None:
        self._matrices, names = _matrices(A, arrays.flag("check", check))
        self._labels = labels.first(names, labels.of(b, 1), *map(labels.of, _rows(b)))
        pieces = labels.first(labels.of(A), labels.of(b))
        b = labels.aligned("b", b, pieces, 0)
        c = labels.aligned("c", c, pieces)
        b = [
            labels.aligned(f"b[{i}]", row, self._labels) for i, row in enumerate(_rows(b))
        ] or labels.aligned("b", b, self._labels, 1)
        self._b = arrays.dense_matrix("b", b).copy()
        self._c = np.zeros(self.m) if c is None else arrays.vector("c", c, self.m).copy()
        self._b.setflags(write=False)
        self._c.setflags(write=False)
        self._sources = tuple(s for each in set(self._matrices) if each for s in each.sources)
        cores = [matrix and matrix.core for matrix in self._matrices]
        self._native = _core.MaxOfQuadratics(cores, self._b, self._c)
        self._size = self._b.shape[1]

    @staticmethod
    def of(pieces: Iterable[Objective]) -> "MaxOfQuadratics":
        """The largest of some `Quadratic` and `LeastSquares` objects, or sums of them.

        Examples
        --------
        >>> groups = [rv.LeastSquares([[1]], [0]), rv.LeastSquares([[1]], [4])]
        >>> rv.minimize(rv.MaxOfQuadratics.of(groups)).x.round(6)
        array([2.])
        """
        return _OfPieces(pieces)

    @property
    def m(self) -> int:
        """The number of pieces."""
        return len(self._matrices)

    @property
    def A(self) -> tuple[Any, ...]:
        """Each piece's float64 array or sparse matrix, or None."""
        return tuple(matrix and matrix.data for matrix in self._matrices)

    @property
    def b(self) -> Array:
        """The linear terms, read-only."""
        return self._b

    @property
    def c(self) -> Array:
        """The constants, read-only."""
        return self._c

    def normal_form(self) -> tuple["MaxOfQuadratics", Array, Array]:
        """Change the variables so that the first piece, which must be strictly convex, is ½‖z‖².

        Returns
        -------
        problem : MaxOfQuadratics
            The pieces fᵢ(Dz + s) − f₀(s). If there are two, the second matrix is diagonal.
        D, s : ndarray
            The change of variables, x = Dz + s.

        Examples
        --------
        >>> f = rv.MaxOfQuadratics([[[4]], None], [[-4], [1]])
        >>> problem, D, s = f.normal_form()
        >>> D, s, problem.c
        (array([[0.5]]), array([1.]), array([0., 3.]))
        """
        numbers, matrix_of, b, c, D, s = self._core.normal_form()
        matrices = [entries.reshape(self.n, self.n) for entries in numbers]
        A = [None if k < 0 else matrices[k] for k in matrix_of]
        return MaxOfQuadratics(A, b.reshape(self.m, self.n), c), D.reshape(self.n, self.n), s

    def _reordered(self, places: labels.Order) -> "MaxOfQuadratics":
        moved = {matrix: matrix and matrix.permuted(places) for matrix in set(self._matrices)}
        A: Any = [moved[matrix] for matrix in self._matrices]
        return MaxOfQuadratics(A, self._b[:, places], self._c)

    def __reduce__(self) -> tuple[Any, ...]:
        return MaxOfQuadratics, (self._matrices, self._b, self._c)

    def __repr__(self) -> str:
        return f"<MaxOfQuadratics of {self.m} pieces in {self.n} variables>"


class _OfPieces(MaxOfQuadratics):
    """Keeps the pieces, from which C++ has made the matrices."""

    def __init__(self, pieces: Iterable[Objective]) -> None:
        if not isinstance(pieces, Iterable):
            raise TypeError(f"pieces must be a sequence, but its type is {type(pieces).__name__}.")
        self._pieces, self._labels = labels.agreeing("pieces", list(pieces))
        self._parts = [collapsed(piece, False, needs_entries=True) for piece in self._pieces]
        for i, piece in enumerate(self._parts):
            if not isinstance(piece, Quadratic | LeastSquares):
                raise TypeError(
                    f"pieces[{i}] must be a Quadratic or a LeastSquares, but its type is "
                    f"{type(piece).__name__}."
                )
        self._native = _core.largest_of([piece._core for piece in self._parts])
        self._sources = tuple(source for piece in self._pieces for source in piece._sources)
        b, self._c = self._core.expansion()
        self._b = b.reshape(self.m, -1)
        self._b.flags.writeable = self._c.flags.writeable = False
        self._size = self._b.shape[1]

    @property
    def m(self) -> int:
        return len(self._pieces)

    @cached_property
    def A(self) -> tuple[Any, ...]:
        return tuple(require_quadratic(as_quadratic(piece, True)).A for piece in self._pieces)

    def _reordered(self, places: labels.Order) -> MaxOfQuadratics:
        return _OfPieces([piece._reordered(places) for piece in self._pieces])

    def __reduce__(self) -> tuple[Any, ...]:
        return MaxOfQuadratics.of, (self._pieces,)


def _rows(b: object) -> Sequence[Any]:
    """Those of a list, each of which may have labels of its own."""
    return b if isinstance(b, (list, tuple)) else []


def _matrices(A: Any, check: bool) -> tuple[list[Matrix | None], labels.Labels]:
    """A matrix for each piece, the same wherever the same object is given, and their labels."""
    expected = "A must be an (m, n, n) array or a sequence of matrices"
    if A.dtype.kind != "O" if isinstance(A, np.ndarray) else scipy.sparse.issparse(A):
        if len(shape := getattr(A, "shape", ())) != 3:
            raise ValueError(f"{expected}, but its shape is {shape}.")
        if isinstance(A, np.ndarray) and len(A) > 0 and A.strides[0] == 0:
            A = [A[0]] * len(A)
    if not isinstance(A, Iterable) or isinstance(A, (str, dict)):
        raise TypeError(f"{expected}, but its type is {type(A).__name__}.")
    pieces = list(A)
    names = (
        None
        if isinstance(A, np.ndarray) and A.ndim == 3
        else labels.first(*map(labels.of_square, pieces))
    )
    made: dict[int, Matrix | None] = {id(None): None}
    for i, piece in enumerate(pieces):
        if id(piece) not in made:
            name = f"A[{i}]"
            data = piece if names is None else labels.aligned_square(name, piece, names)
            made[id(piece)] = data if isinstance(data, Matrix) else Matrix(name, data, check)
    return [made[id(piece)] for piece in pieces], names
