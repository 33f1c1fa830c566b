"""Standard test problems and worked examples, each with its start, optimal value and source."""

from ravine.problems._catalogue import Problem, get, names, scalable, small, worked

__all__ = ["Problem", "get", "names", "scalable", "small", "worked"]
