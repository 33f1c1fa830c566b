"""The arguments that shape a sphere, a ball or a Stiefel manifold."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ravine._inputs import arrays
from ravine._inputs.arrays import Array
from ravine._inputs.matrix import Matrix, MatrixLike
from ravine._objectives.algebra import Quadratic, has_data

Given = TypeVar("Given")


class Solver(Protocol):
    def solve(self, vector: Any, /) -> Any: ...


Preconditioner: TypeAlias = "MatrixLike | Callable[[Any], Any] | Solver"


def in_its_field(objective: Given, x0: object, *shaping: object) -> tuple[Given | Quadratic, bool]:
    """The objective, and whether its variables are complex.

    A callable's are if its start is, and a quadratic's if anything in the problem is.
    """
    if not isinstance(objective, Quadratic):
        return objective, not has_data(objective) and arrays.is_complex(x0)
    for given in (x0, *shaping):
        if given is not None and _solve_of(given) is None and arrays.is_complex(given):
            return objective._complexified(), True
    return objective, objective._matrix.complex


def core_geometry(
    metric: "MatrixLike | None",
    preconditioner: "Preconditioner | None",
    orthogonal_to: ArrayLike | None,
    complex_: bool,
    n: int = 0,
) -> tuple[Matrix | None, Matrix | None, Array | None]:
    """What the C++ library borrows from for the length of a solve in n variables."""
    if (solve := _solve_of(preconditioner)) is not None:
        preconditioner = _as_inverse(solve, n, complex_)
    return (
        None if metric is None else Matrix("metric", metric, complex_=complex_),
        None
        if preconditioner is None
        else Matrix("preconditioner", preconditioner, complex_=complex_, exact=False),
        None if orthogonal_to is None else _columns(orthogonal_to, complex_),
    )


def _solve_of(given: object) -> Callable[[Any], Any] | None:
    """The function that a preconditioner stands for, if it is no matrix or operator."""
    if hasattr(given, "matvec") or hasattr(given, "__array__"):
        return None
    solve = getattr(given, "solve", given)
    return solve if callable(solve) else None


def _as_inverse(solve: Callable[[Any], Any], n: int, complex_: bool) -> Any:
    def apply(vector: Any) -> Any:
        image = np.asarray(solve(vector))
        if image.size != n:
            raise ValueError(
                f"preconditioner must return a vector of {n} entries, but its shape is "
                f"{image.shape}."
            )
        return image

    operator: Any = LinearOperator
    return operator((n, n), apply, dtype=complex if complex_ else float)


def _columns(data: ArrayLike, complex_: bool) -> Array:
    array = arrays.converted("orthogonal_to", data, complex_)
    columns = array[:, None] if array.ndim == 1 else array
    return arrays.as_real(arrays.dense_matrix("orthogonal_to", columns, complex_).T).T
