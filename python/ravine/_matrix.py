"""A symmetric matrix in any of the forms that users hold."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine import _arrays, _core

MatrixLike: TypeAlias = (
    "ArrayLike | scipy.sparse.sparray[Any, Any] | scipy.sparse.spmatrix[Any] | LinearOperator[Any]"
)


class Matrix:
    """The C++ matrix, together with the Python objects that it borrows."""

    def __init__(
        self, name: str, data: Any, check: bool = True, epsilon: float | None = None
    ) -> None:
        self.name = name
        self.check = check
        self.data = data
        if isinstance(data, LinearOperator):
            _arrays.require_real_dtype(name, np.dtype(data.dtype))
            if data.shape[0] != data.shape[1]:
                raise ValueError(f"{name} must be square, but its shape is {data.shape}.")
            self.epsilon = epsilon
            self._matvec = data.matvec
            self.core = _core.SymmetricMatrix.product(data.shape[0], self._matvec)
        elif type(data) is not np.ndarray and scipy.sparse.issparse(data):
            parts = _arrays.sparse_parts(name, data)
            self.epsilon = epsilon or _arrays.precision(data)
            self.core = _core.SymmetricMatrix.sparse(parts, check, self.epsilon, name)
        else:
            self.data = _arrays.dense_matrix(name, data)
            self.epsilon = epsilon or _arrays.precision(data)
            self.core = _core.SymmetricMatrix.dense(self.data, check, self.epsilon, name)
        self.size: int = self.data.shape[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, (self.name, self.data, self.check, self.epsilon)
