"""The arguments that shape a sphere, a ball or a Stiefel manifold."""

from typing import TypeVar

from numpy.typing import ArrayLike

from ravine._inputs import arrays
from ravine._inputs.arrays import Array
from ravine._inputs.matrix import Matrix, MatrixLike
from ravine._objectives.algebra import Objective, Quadratic

Given = TypeVar("Given")


def in_its_field(objective: Given, x0: object, *shaping: object) -> tuple[Given | Quadratic, bool]:
    """The objective, and whether its variables are complex.

    A callable's are if its start is, and a quadratic's if anything in the problem is.
    """
    if not isinstance(objective, Quadratic):
        return objective, not isinstance(objective, Objective) and arrays.is_complex(x0)
    for given in (x0, *shaping):
        if given is not None and arrays.is_complex(given):
            return objective._complexified(), True
    return objective, objective._matrix.complex


def core_geometry(
    metric: "MatrixLike | None",
    preconditioner: "MatrixLike | None",
    orthogonal_to: ArrayLike | None,
    complex_: bool,
) -> tuple[Matrix | None, Matrix | None, Array | None]:
    """What the C++ library borrows from for the length of a solve."""
    return (
        None if metric is None else Matrix("metric", metric, complex_=complex_),
        None
        if preconditioner is None
        else Matrix("preconditioner", preconditioner, complex_=complex_, exact=False),
        None if orthogonal_to is None else _columns(orthogonal_to, complex_),
    )


def _columns(data: ArrayLike, complex_: bool) -> Array:
    array = arrays.converted("orthogonal_to", data, complex_)
    columns = array[:, None] if array.ndim == 1 else array
    return arrays.as_real(arrays.dense_matrix("orthogonal_to", columns, complex_).T).T
