"""The methods, as frozen dataclasses. A method's name, such as "ralg", stands for its defaults."""

from ravine.methods._base import Method
from ravine.methods._interior import InteriorPoint
from ravine.methods._minimax import ConstantStep, DualNewton, Planar, TwoPieces
from ravine.methods._nonsmooth import Amsg2p, Bundle, Polyak, RAlgorithm
from ravine.methods._proximal import Proximal
from ravine.methods._sphere import (
    LBFGS,
    Armijo,
    Cholesky,
    ConjugateGradient,
    Geodesic,
    HeavyBall,
    Krylov,
    Newton,
    Penalty,
    Projection,
    Rayleigh,
    Spectral,
    Steihaug,
    TangentProjection,
)

__all__ = [
    "LBFGS",
    "Amsg2p",
    "Armijo",
    "Bundle",
    "Cholesky",
    "ConjugateGradient",
    "ConstantStep",
    "DualNewton",
    "Geodesic",
    "HeavyBall",
    "InteriorPoint",
    "Krylov",
    "Method",
    "Newton",
    "Penalty",
    "Planar",
    "Polyak",
    "Projection",
    "Proximal",
    "RAlgorithm",
    "Rayleigh",
    "Spectral",
    "Steihaug",
    "TangentProjection",
    "TwoPieces",
]
