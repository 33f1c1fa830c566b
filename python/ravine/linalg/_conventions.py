"""How SciPy's iterative solvers take their arguments and report a failure."""

import functools
from collections.abc import Collection
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator

from ravine._inputs import arrays
from ravine._inputs.matrix import as_operator
from ravine._runs.result import Result

# The steps of one of ARPACK's iterations, with its usual basis.
_STEPS_PER_RESTART = 20


def matrix(name: str, data: Any) -> Any:
    """An operator, a sparse matrix or an array, with two axes."""
    data = as_operator(data)
    if not isinstance(data, LinearOperator) and not scipy.sparse.issparse(data):
        data = np.atleast_2d(np.asarray(data))
    if len(data.shape) != 2 or 0 in data.shape:
        raise ValueError(f"{name} must be a matrix with entries, but its shape is {data.shape}.")
    if np.dtype(data.dtype).kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, but its type is {data.dtype}.")
    return data


def answer_type(A: Any) -> np.dtype[Any]:
    """Single precision stays single."""
    given = np.dtype(A.dtype)
    return given if given.char in "fF" else np.dtype(complex if given.kind == "c" else float)


def count(k: Any, most: float) -> int:
    if np.ndim(k) != 0 or not isinstance(k, int | float | np.number) or k != int(k):
        raise ValueError(f"k must be an integer, but it is {k!r}.")
    if k < 1:
        raise ValueError(f"k must be at least 1, but it is {k}.")
    if k > most:
        raise ValueError(f"k must be at most {most}, but it is {k}.")
    return int(k)


def choice(name: str, value: object, known: Collection[object]) -> None:
    if not isinstance(value, str | bool | np.bool_) or value not in known:
        raise ValueError(f"{name} must be one of {list(known)}, but it is {value!r}.")


def controls(tol: Any, maxiter: Any, rng: Any, finest: float) -> dict[str, Any]:
    """`finest` stands for tol=0: it leaves residuals whose squares are rounding."""
    tol = arrays.number("tol", tol)
    if not 0 <= tol < np.inf:
        raise ValueError(f"tol must be finite and at least 0, but it is {tol}.")
    chosen: dict[str, Any] = {"tol": min(max(tol, 1e-14), 1e-3) if tol else finest}
    if maxiter is not None:
        if np.ndim(maxiter) != 0 or maxiter != int(maxiter) or maxiter < 1:
            raise ValueError(f"maxiter must be a positive integer, but it is {maxiter!r}.")
        chosen["max_iterations"] = min(_STEPS_PER_RESTART * int(maxiter), 2**62)
    if rng is not None:
        chosen["seed"] = int(np.random.default_rng(rng).integers(2**31))
    return chosen


def check_start(v0: Any, size: int) -> None:
    if v0 is not None and (np.size(v0) != size or np.asarray(v0).dtype.kind not in "iufc"):
        raise ValueError(f"v0 must be a vector of {size} numbers, but its shape is {np.shape(v0)}.")


def pairs_of(result: Result) -> tuple[Any, Any]:
    """The values and vectors of a success."""
    if not result.success:
        failure: Any = ArpackNoConvergence
        raise failure(result.message, np.zeros(0), np.zeros((len(result.x), 0)))
    return result.eigenvalues, result.x


def by_columns(product: Any, X: Any) -> Any:
    """An operator's product with a matrix. One that was written for vectors misreads columns."""
    return np.column_stack([np.ravel(product(column)) for column in np.ascontiguousarray(X.T)])


def times(A: Any, X: Any) -> Any:
    product = functools.partial(by_columns, A.matvec) if isinstance(A, LinearOperator) else A.dot
    return np.asarray(product(X))
