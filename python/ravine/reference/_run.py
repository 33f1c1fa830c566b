"""What the reference methods take and return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ravine._inputs.arrays import Array

Function: TypeAlias = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class Run:
    """The outcome of a reference method.

    Attributes
    ----------
    x, fun : ndarray, float
        The answer and its value.
    nfev : int
        Calls of the objective, or products with A.
    reason : str
        The name of the test or limit that ended the run.
    path : list of ndarray
        The point after each iteration.
    """

    x: Array
    fun: float
    nfev: int
    reason: str
    path: list[Array]

    @property
    def nit(self) -> int:
        """The number of iterations."""
        return len(self.path)
