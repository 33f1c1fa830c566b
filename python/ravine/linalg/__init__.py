"""SciPy's `eigsh` and `svds` on Ravine's solvers, so that a program changes one import."""

from ravine.linalg._eigsh import eigsh
from ravine.linalg._svds import svds

__all__ = ["eigsh", "svds"]
