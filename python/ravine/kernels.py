"""Single steps of the methods, for your own loops. They run on the library's vector sweeps."""

import numpy as np
from numpy.typing import ArrayLike

from ravine import _core
from ravine._inputs.arrays import Array, number, vector

__all__ = ["dilate", "ellipsoidal_update", "geodesic_step", "projected_step"]


def projected_step(x: ArrayLike, g: ArrayLike, step: float) -> Array:
    """Return x − step·g, scaled to length 1.

    Examples
    --------
    >>> rv.kernels.projected_step([1, 0], [0.4, -0.8], 1.0)
    array([0.6, 0.8])
    """
    return _core.projected_step(vector("x", x), vector("g", g), number("step", step))


def geodesic_step(x: ArrayLike, direction: ArrayLike, angle: float) -> Array:
    """Return x·cos(angle) + y·sin(angle), on the unit sphere.

    x is scaled to length 1, and y is the unit vector along the part of `direction` that is
    orthogonal to x. To descend, pass the gradient with a minus sign.

    Examples
    --------
    >>> rv.kernels.geodesic_step([1, 0], [0, 5], np.pi / 2).round(12)
    array([0., 1.])
    """
    return _core.geodesic_step(
        vector("x", x), vector("direction", direction), number("angle", angle)
    )


def dilate(B: Array, xi: ArrayLike, beta: float) -> None:
    """Apply Shor's update B ← B + (β − 1)(Bξ)ξᵀ in place, with ξ scaled to length 1.

    B is a square float64 array in C order, which takes one pass, or in Fortran order.

    Examples
    --------
    >>> B = np.eye(2)
    >>> rv.kernels.dilate(B, [1, 0], 0.5)
    >>> B.diagonal()
    array([0.5, 1. ])
    """
    _core.dilate(_in_place(B), vector("xi", xi), number("beta", beta))


def ellipsoidal_update(B: Array, p: ArrayLike, xi: ArrayLike) -> None:
    """Apply amsg2p's update B ← B + (Bη)ξᵀ in place.

    Here η = (1/s − 1)ξ − (μ/s)p, μ = pᵀξ and s = √(1 − μ²), with p and ξ scaled to length 1. They
    must not be parallel, and a zero p leaves B as it is. amsg2p makes this update only when μ < 0.

    Examples
    --------
    >>> B = np.eye(2)
    >>> rv.kernels.ellipsoidal_update(B, [-0.6, 0.8], [1, 0])
    >>> B.round(12)
    array([[0.8, 0. ],
           [0.6, 1. ]])
    """
    _core.ellipsoidal_update(_in_place(B), vector("p", p), vector("xi", xi))


def _in_place(B: object) -> Array:
    if not isinstance(B, np.ndarray) or isinstance(B, np.ma.MaskedArray) or B.dtype != np.float64:
        kind = f"{type(B).__name__} of {getattr(B, 'dtype', 'numbers')}"
        raise TypeError(f"B is changed in place, so it must be a float64 array, but it is {kind}.")
    if B.ndim != 2:
        raise ValueError(f"B must be a matrix, but its shape is {B.shape}.")
    if not (B.flags.writeable and B.flags.aligned and B.flags.forc):
        raise ValueError("B is changed in place, so it must be writable and in C or Fortran order.")
    return B
