"""Pictures of runs and problems, on Matplotlib. Each function takes `ax=` and returns the axes."""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ImportError("ravine.plot needs Matplotlib. Install it: pip install matplotlib") from None

from ravine.plot._convergence import convergence
from ravine.plot._path import path
from ravine.plot._secular import secular
from ravine.plot._step_curve import step_curve

__all__ = ["convergence", "path", "secular", "step_curve"]
