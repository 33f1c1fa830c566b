"""What a function returns at a point outside its domain, if it knows why."""

from numpy.typing import ArrayLike

from ravine._inputs import arrays


class Outside:
    """Return it from an objective of `minimize` in place of ``(inf, None)``, with the reason.

    Parameters
    ----------
    violation : float
        The positive value at x of a convex function that is at most 0 on the whole domain. It may
        be another function at each call. `maximize` does not change its sign.
    gradient : array_like
        A subgradient of that function at x.

    Examples
    --------
    >>> def fun(x):
    ...     return rv.Outside(x @ x - 1, 2 * x) if x @ x > 1 else (x[0], np.array([1.0, 0]))
    >>> round(rv.minimize(fun, [3.0, 4.0], convex=True).fun, 6)
    -1.0
    """

    __module__ = "ravine"

    def __init__(self, violation: float, gradient: ArrayLike) -> None:
        self.violation = arrays.number("Outside's violation", violation)
        self.gradient = arrays.real("Outside's gradient", gradient).flatten()
        if self.gradient.size == 0:
            raise ValueError("Outside's gradient must have an entry for each variable.")

    def __repr__(self) -> str:
        return f"Outside({self.violation!r}, {self.gradient!r})"
