"""How SciPy's iterative solvers take their arguments and report a failure.

The errors have the types of SciPy's and their key words, since programs may look for those.
"""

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
    if isinstance(data, str):
        raise TypeError(f"`{name}` must be a matrix or an operator; type not understood: str.")
    if not isinstance(data, LinearOperator) and not scipy.sparse.issparse(data):
        data = np.atleast_2d(np.asarray(data))
    if len(data.shape) != 2:
        raise ValueError(f"`{name}` has the shape {data.shape}, but an array must have ndim <= 2.")
    if 0 in data.shape:
        raise ValueError(f"`{name}` must not be empty. Its shape is {data.shape}.")
    if np.dtype(data.dtype).kind not in "biufc":
        raise ValueError(f"`{name}` must be of numeric data type, but it holds {data.dtype}.")
    return data


def answer_type(A: Any) -> np.dtype[Any]:
    """Single precision stays single."""
    given = np.dtype(A.dtype)
    return given if given.char in "fF" else np.dtype(complex if given.kind == "c" else float)


def _is_within(name: str, value: Any, least: int, most: float) -> bool:
    """Whether it is an integer between those two."""
    try:
        return bool(int(value) == value and least <= value <= most)
    except OverflowError:
        return False
    except (TypeError, ValueError) as error:
        raise type(error)(f"`{name}` must be an integer: {error}.") from None


def count(name: str, value: Any, least: int, most: int) -> int:
    if not _is_within(name, value, least, most):
        raise ValueError(
            f"`{name}` must be an integer satisfying {least} <= {name} <= {most}, but it is "
            f"{value!r}."
        )
    return int(value)


def choice(name: str, value: object, known: Collection[object]) -> None:
    if not isinstance(value, str | int | np.bool_) or value not in known:
        raise ValueError(f"`{name}` must be in {list(known)}, but it is {value!r}.")


def controls(tol: Any, maxiter: Any, rng: Any, finest: float) -> dict[str, Any]:
    """`finest` stands for tol=0: it leaves residuals whose squares are rounding."""
    try:
        if tol < 0 or not np.isfinite(tol):
            raise ValueError(f"`tol` must be a non-negative floating point value. It is {tol}.")
    except TypeError as error:
        raise TypeError(f"`tol` must be a number: {error}.") from None
    tol = arrays.number("tol", tol)
    chosen: dict[str, Any] = {"tol": min(max(tol, 1e-14), 1e-3) if tol else finest}
    if maxiter is not None:
        if not _is_within("maxiter", maxiter, 1, np.inf):
            raise ValueError(f"`maxiter` must be a positive integer. It is {maxiter!r}.")
        chosen["max_iterations"] = min(_STEPS_PER_RESTART * int(maxiter), 2**62)
    if rng is not None:
        chosen["seed"] = int(np.random.default_rng(rng).integers(2**31))
    return chosen


def check_start(v0: Any, size: int, kinds: str) -> None:
    """`kinds` are the letters of the types that it may have."""
    if (given := np.asarray(v0).dtype).kind not in kinds:
        raise ValueError(f"`v0` must be of floating or complex floating data type. It is {given}.")
    if np.shape(np.atleast_1d(v0)) != (size,):
        raise ValueError(f"`v0` must have shape ({size},), but it has {np.shape(v0)}.")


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
