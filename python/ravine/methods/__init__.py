"""The methods, as frozen dataclasses. A method's name, such as "ralg", stands for its defaults."""

from ravine.methods._base import Method
from ravine.methods._minimax import ConstantStep, DualNewton, Planar, TwoPieces
from ravine.methods._nonsmooth import RAlgorithm
from ravine.methods._sphere import Krylov, Spectral

__all__ = ["ConstantStep", "DualNewton", "Krylov", "Method", "Planar", "RAlgorithm", "Spectral", "TwoPieces"]
