"""The methods for the sphere."""

from dataclasses import dataclass

from ravine.methods._base import Method


@dataclass(frozen=True, kw_only=True)
class Krylov(Method):
    """A quadratic's global minimum from products with A alone, by the Lanczos process.

    Parameters
    ----------
    max_basis : int, optional
        The most vectors that each of its two bases keeps; by default as many as fit in 384 MiB.
        Later ones are computed a second time when they are needed.
    """

    name = "krylov"
    max_basis: int | None = None


@dataclass(frozen=True, kw_only=True)
class Spectral(Method):
    """A quadratic's global minimum, with a proof, from the eigendecomposition of A."""

    name = "spectral"
