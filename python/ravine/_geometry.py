"""The arguments that shape a sphere, a ball or a Stiefel manifold."""

from numpy.typing import ArrayLike

from ravine import _arrays, _core
from ravine._arrays import Array
from ravine._matrix import Matrix, MatrixLike


class Geometry:
    """Gives the C++ library its `parts`, and keeps alive what they borrow."""

    def __init__(
        self,
        metric: "MatrixLike | None",
        preconditioner: "MatrixLike | None" = None,
        orthogonal_to: ArrayLike | None = None,
    ) -> None:
        self._metric = None if metric is None else Matrix("metric", metric)
        self._preconditioner = (
            None
            if preconditioner is None
            else Matrix("preconditioner", preconditioner, exact=False)
        )
        self.parts: tuple[
            _core.SymmetricMatrix | None, _core.SymmetricMatrix | None, Array | None
        ] = (
            None if self._metric is None else self._metric.core,
            None if self._preconditioner is None else self._preconditioner.core,
            None if orthogonal_to is None else _columns(orthogonal_to),
        )


def _columns(data: ArrayLike) -> Array:
    array = _arrays.real("orthogonal_to", data)
    return _arrays.dense_matrix("orthogonal_to", array[:, None] if array.ndim == 1 else array)
