"""Fast optimisation on spheres, and of nonsmooth convex functions."""

from ravine import kernels, methods, problems, reference
from ravine._config import show_config
from ravine._controls import State
from ravine._core import version as __version__
from ravine._minimize import minimize
from ravine._quadratic import Quadratic
from ravine._residual_norm import ResidualNorm
from ravine._result import History, Interrupted, Result, Status
from ravine._sphere import minimize_on_sphere

__all__ = [
    "History",
    "Interrupted",
    "Quadratic",
    "ResidualNorm",
    "Result",
    "State",
    "Status",
    "__version__",
    "kernels",
    "methods",
    "minimize",
    "minimize_on_sphere",
    "problems",
    "reference",
    "show_config",
]
