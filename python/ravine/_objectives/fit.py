"""What the functions of a residual Ax − b share."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ravine._inputs import arrays, labels
from ravine._inputs.arrays import Array, SparseParts
from ravine._inputs.matrix import Source, general_matrix
from ravine._objectives.algebra import Objective

StoredMatrix: TypeAlias = "ArrayLike | scipy.sparse.sparray[Any, Any] | scipy.sparse.spmatrix[Any]"


class Fit(Objective):
    """A function of the residual Ax − b."""

    _A: Any
    _b: Array

    def _hold(self, A: Any) -> Array | SparseParts:
        """Keeps a dense or sparse A, and returns it as the C++ library takes it."""
        matrix = general_matrix("A", A)
        self._A = A if isinstance(matrix, tuple) else matrix
        self._labels, self._size = labels.of(A, 1), self._A.shape[1]
        return matrix

    def _for_each_row(self, name: str, data: ArrayLike, names: labels.Labels) -> Array:
        """A read-only copy, with one number repeated for all of A's rows."""
        rows = self._A.shape[0]
        given = arrays.real(name, labels.aligned(name, data, names))
        entries = np.full(rows, given) if given.ndim == 0 else arrays.vector(name, given, rows)
        entries = entries.copy()
        entries.flags.writeable = False
        return entries

    def _adopt(self, native: object) -> None:
        """C++ has checked a sparse matrix's indices by now, which SciPy's products trust."""
        self._native = native
        self._sources = () if isinstance(self._A, np.ndarray) else (Source("A", self._A),)

    @property
    def A(self) -> Any:
        """The matrix: a float64 array, or the sparse matrix or operator that was given."""
        return self._A

    @property
    def b(self) -> Array:
        """The right-hand side, read-only."""
        return self._b
