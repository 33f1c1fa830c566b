"""The methods, as frozen dataclasses. A method's name, such as "ralg", stands for its defaults."""

from ravine.methods._base import Method
from ravine.methods._nonsmooth import Amsg2p, Polyak, RAlgorithm
from ravine.methods._sphere import Krylov, Spectral

__all__ = ["Amsg2p", "Krylov", "Method", "Polyak", "RAlgorithm", "Spectral"]
