"""The published methods in plain NumPy, to read and to compare with."""

from ravine.reference._nonsmooth import amsg2p, polyak, r_algorithm
from ravine.reference._run import Run

__all__ = ["Run", "amsg2p", "polyak", "r_algorithm"]
