"""The methods, as frozen dataclasses. A method's name, such as "ralg", stands for its defaults."""

from ravine.methods._base import Method
from ravine.methods._nonsmooth import RAlgorithm
from ravine.methods._sphere import Krylov, Spectral

__all__ = ["Krylov", "Method", "RAlgorithm", "Spectral"]
