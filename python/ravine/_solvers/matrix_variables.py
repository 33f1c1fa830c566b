"""What the solvers share whose variables are an n × k matrix."""

from typing import TypeVar

from numpy.typing import ArrayLike

from ravine._inputs import arrays, shapes
from ravine._inputs.arrays import Array
from ravine._objectives.algebra import Quadratic, Sum, as_quadratic, has_data

Given = TypeVar("Given")


def of_matrices(objective: Given) -> Given | Quadratic:
    """A callable or a `Quadratic`. Ravine's other objectives are refused."""
    whole = as_quadratic(objective) if isinstance(objective, Sum) else objective
    if not isinstance(whole, Quadratic) and has_data(whole):
        raise TypeError(f"A {type(whole).__name__} is no function of a matrix.")
    return whole


def matrix_start(
    objective: object, x0: ArrayLike | None, k: int | None, complex_: bool
) -> tuple[Array | None, tuple[int, int | None]]:
    """The start, if there is one, and (n, k) as far as the arguments give it."""
    start = None if x0 is None else shapes.block("x0", x0, complex_)
    columns = None if k is None else arrays.integer("k", k)
    if isinstance(objective, Quadratic):
        n, b = objective._size, objective._given_b
        if b is not None and (b.ndim > 1 or b.any()):
            if columns not in (None, b.size // n):
                raise ValueError(f"b must have k = {columns} columns, but its shape is {b.shape}.")
            columns = b.size // n
        if start is not None and start.shape == (1, n):
            start = start.T  # A vector held as a row, as np.matrix does.
    elif has_data(objective):
        n = objective._size
    elif start is None:
        raise TypeError("x0 must be given for any objective but a Quadratic.")
    else:
        n = len(start)
    if start is None:
        return None, (n, columns)
    shape = (n, start.shape[1] if columns is None else columns)
    if start.shape != shape:
        raise ValueError(f"x0 must have the shape (n, k) = {shape}, but it has {start.shape}.")
    return start, shape
