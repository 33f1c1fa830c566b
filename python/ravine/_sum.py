"""Sums and multiples of the objectives that are evaluated in C++."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ravine import _arrays, _core, _labels
from ravine._least_squares import LeastSquares
from ravine._objective import Objective
from ravine._quadratic import Quadratic

Given = TypeVar("Given")


class Sum(Objective):
    """A sum of Ravine's objectives with weights, as ``f + g`` and ``s * f`` make it.

    Parameters
    ----------
    terms : iterable of (weight, objective)
        The weights must not be negative.

    Examples
    --------
    >>> fit = rv.LeastSquares(np.eye(3), [3, -0.5, 1.5])
    >>> lasso = fit + 1.0 * rv.PiecewiseLinear(np.eye(3), 0)
    >>> rv.minimize(lasso).x
    array([2. , 0. , 0.5])
    """

    __module__ = "ravine"

    def __init__(self, terms: Iterable[tuple[float, Objective]]) -> None:
        flat: list[tuple[float, Objective]] = []
        for given, term in terms:
            factor = _arrays.number("an objective's factor", given)
            if not isinstance(term, Objective):
                kind = type(term).__name__
                raise TypeError(
                    f"A term must be one of Ravine's objectives, but its type is {kind}."
                )
            inner = term.terms if isinstance(term, Sum) else [(1.0, term)]
            flat += [(factor * weight, each) for weight, each in inner]
        functions, self._labels = _labels.agreeing("terms", [term for _, term in flat])
        flat = [(weight, term) for (weight, _), term in zip(flat, functions, strict=True)]
        self._terms = tuple(flat)
        if all(isinstance(term, Quadratic) for _, term in flat) and any(t._layout for _, t in flat):
            self._whole = _combined(flat)  # C++ sums only functions of a real vector.
            self._native, self._layout = self._whole._native, self._whole._layout
        else:
            self._native = _core.Sum([(weight, term._core) for weight, term in flat])
        self._size = flat[0][1].n

    @property
    def terms(self) -> tuple[tuple[float, Objective], ...]:
        """The pairs (weight, objective), in order. None of the objectives is a sum."""
        return self._terms

    def _reordered(self, places: _labels.Order) -> "Sum":
        return Sum([(weight, term._reordered(places)) for weight, term in self._terms])

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, (self._terms,)

    def __repr__(self) -> str:
        parts = (f"{w:g} * " * (w != 1) + type(term).__name__ for w, term in self._terms)
        return f"<Sum in {self.n} variables: {' + '.join(parts)}>"


def as_quadratic(objective: Given) -> Given | Quadratic:
    """A `LeastSquares`, or a sum of those and of quadratics, as one `Quadratic`. The rest stays."""
    if isinstance(objective, LeastSquares):
        return _combined([(1.0, objective)])
    if isinstance(objective, Sum) and all(
        isinstance(term, Quadratic | LeastSquares) for _, term in objective.terms
    ):
        return _combined(objective.terms)
    return objective


def _combined(terms: Sequence[tuple[float, Objective]]) -> Quadratic:
    parts = [(weight, *_expansion(term)) for weight, term in terms]
    if any(not 0 <= weight < np.inf for weight, _ in terms):
        raise ValueError("an objective's factor must be finite and not negative.")
    linear = [weight * b for weight, _, b, _ in parts if b.any()] or [parts[0][2]]
    if len({b.shape for b in linear}) > 1 or len({len(b) for _, _, b, _ in parts}) > 1:
        shapes = [b.shape for _, _, b, _ in parts]
        raise ValueError(f"The terms must have the same variables, but theirs are {shapes}.")
    matrices = [(weight, A) for weight, A, _, _ in parts if A is not None]
    if any(isinstance(A, LinearOperator) for _, A in matrices):
        matrices = [(weight, aslinearoperator(A)) for weight, A in matrices]
    total = None
    for weight, A in matrices:
        total = weight * A if total is None else total + weight * A
    return Quadratic(total, sum(linear), sum(weight * c for weight, _, _, c in parts))


def collapsed(objective: Given) -> Given | Quadratic | LeastSquares:
    """The same for solvers that take a `LeastSquares` itself, with one or several stacked."""
    if not isinstance(objective, Sum):
        return objective
    fits = [
        (np.sqrt(weight), term)
        for weight, term in objective.terms
        if isinstance(term, LeastSquares)
    ]
    if len(fits) < len(objective.terms) or any(
        isinstance(fit.A, LinearOperator) for _, fit in fits
    ):
        return as_quadratic(objective)
    blocks = [root * _in_doubles(fit.A) for root, fit in fits]
    sparse = any(scipy.sparse.issparse(block) for block in blocks)
    A = (
        scipy.sparse.vstack([scipy.sparse.csr_array(each) for each in blocks])
        if sparse
        else np.vstack(blocks)
    )
    return LeastSquares(A, np.concatenate([root * fit.b for root, fit in fits]))


def _expansion(term: Any) -> tuple[Any, Any, float]:
    A = _in_doubles(term.A)
    if isinstance(term, Quadratic):
        return A, term.b, term.c
    return A.T @ A, -(A.T @ term.b), term.b @ term.b / 2


def _in_doubles(A: Any) -> Any:
    sparse: bool = scipy.sparse.issparse(A)
    return _arrays.sparse_in_doubles("A", A) if sparse else A
