"""The subgradient methods."""

from dataclasses import dataclass

from ravine.methods._base import Method


@dataclass(frozen=True, kw_only=True)
class RAlgorithm(Method):
    """N. Z. Shor's r-algorithm, in P. I. Stetsyuk's form ralgb5.

    Parameters
    ----------
    alpha : float, optional
        The dilation, above 1.
    h0 : float, optional
        The first step.
    q1 : float, optional
        Shrinks the step after a search of one step; above 0 and at most 1.
    q2, nh : float, int, optional
        After every `nh` steps of a search, the step grows by the factor `q2`.
    """

    name = "ralg"
    alpha: float | None = None
    h0: float | None = None
    q1: float | None = None
    q2: float | None = None
    nh: int | None = None
