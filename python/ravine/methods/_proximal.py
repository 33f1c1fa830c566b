"""The method for a smooth function plus simple kinks."""

from dataclasses import dataclass

from ravine.methods._base import Method


@dataclass(frozen=True, kw_only=True)
class Proximal(Method):
    """A proximal L-BFGS method, in Rⁿ or on the sphere, whose zeros are exact.

    It takes a smooth function plus bounds, kinks in single variables, and the norms of disjoint
    groups of variables. A bare callable counts as smooth.

    Parameters
    ----------
    memory : int, optional
        The number of steps that it remembers; 10 by default. More than 100 count as 100.

    Examples
    --------
    >>> lasso = rv.LeastSquares(np.eye(3), [3, 0.5, -2]) + rv.PiecewiseLinear(np.eye(3), 0)
    >>> rv.minimize(lasso, method=rv.methods.Proximal(memory=5)).x
    array([ 2.,  0., -1.])
    """

    name = "proximal"
    memory: int | None = None
