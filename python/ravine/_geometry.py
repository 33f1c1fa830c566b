"""The arguments that shape a sphere, a ball or a Stiefel manifold."""

from typing import TypeVar

from numpy.typing import ArrayLike

from ravine import _arrays, _core
from ravine._arrays import Array
from ravine._matrix import Matrix, MatrixLike
from ravine._objective import Objective
from ravine._quadratic import Quadratic

Given = TypeVar("Given")


def in_its_field(objective: Given, x0: object, *shaping: object) -> tuple[Given | Quadratic, bool]:
    """The objective, and whether its variables are complex.

    A callable's are if its start is, and a quadratic's if anything in the problem is.
    """
    if not isinstance(objective, Quadratic):
        return objective, not isinstance(objective, Objective) and _arrays.is_complex(x0)
    if objective._matrix.complex or any(map(_arrays.is_complex, (x0, *shaping))):
        return objective._complexified(), True
    return objective, False


class Geometry:
    """Gives the C++ library its `parts`, and keeps alive what they borrow."""

    def __init__(
        self,
        metric: "MatrixLike | None",
        preconditioner: "MatrixLike | None" = None,
        orthogonal_to: ArrayLike | None = None,
        complex_: bool = False,
    ) -> None:
        self._metric = None if metric is None else Matrix("metric", metric, complex_=complex_)
        self._preconditioner = (
            None
            if preconditioner is None
            else Matrix("preconditioner", preconditioner, complex_=complex_, exact=False)
        )
        self.parts: tuple[
            _core.SymmetricMatrix | None, _core.SymmetricMatrix | None, Array | None
        ] = (
            None if self._metric is None else self._metric.core,
            None if self._preconditioner is None else self._preconditioner.core,
            None if orthogonal_to is None else _columns(orthogonal_to, complex_),
        )


def _columns(data: ArrayLike, complex_: bool) -> Array:
    array = _arrays.converted("orthogonal_to", data, complex_)
    columns = array[:, None] if array.ndim == 1 else array
    return _arrays.as_real(_arrays.dense_matrix("orthogonal_to", columns, complex_).T).T
