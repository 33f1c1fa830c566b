"""Ravine as a method of scipy.optimize.minimize."""

from ravine._scipy.method import _ScipyMethod, scipy_method

__all__ = ["_ScipyMethod", "scipy_method"]  # Pickles of earlier releases name both here.
