"""The published methods in plain NumPy, to read and to compare with."""

from ravine.reference._minimax import constant_step
from ravine.reference._nonsmooth import r_algorithm
from ravine.reference._run import Run

__all__ = ["Run", "constant_step", "r_algorithm"]
