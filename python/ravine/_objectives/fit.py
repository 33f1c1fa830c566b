"""What the functions of a residual Ax − b share."""

from typing import Any

import numpy as np

from ravine._inputs import labels
from ravine._inputs.arrays import Array, SparseParts
from ravine._inputs.matrix import Source, general_matrix
from ravine._objectives.algebra import Objective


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
