"""Fast optimisation on spheres, and of nonsmooth convex functions."""

from ravine import kernels, methods, reference
from ravine._config import show_config
from ravine._controls import State
from ravine._core import version as __version__
from ravine._minimax import MaxOfQuadratics
from ravine._minimize import minimize
from ravine._nearest_point import nearest_point
from ravine._quadratic import Quadratic
from ravine._result import History, Interrupted, Result, Status
from ravine._sphere import minimize_on_sphere

__all__ = [
    "History",
    "Interrupted",
    "MaxOfQuadratics",
    "Quadratic",
    "Result",
    "State",
    "Status",
    "__version__",
    "kernels",
    "methods",
    "minimize",
    "minimize_on_sphere",
    "nearest_point",
    "reference",
    "show_config",
]
