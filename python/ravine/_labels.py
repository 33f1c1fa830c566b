"""Matches pandas objects by their labels. It never imports pandas."""

import functools
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ravine import _arrays

Labels: TypeAlias = Sequence[Hashable] | None
Order: TypeAlias = NDArray[np.intp]
Solver = TypeVar("Solver", bound=Callable[..., object])


def of(data: Any, axis: int = 0) -> Labels:
    """The labels of a `Series`, or those of a `DataFrame` along that axis."""
    return data.axes[axis] if _arrays.is_pandas(data) and axis < data.ndim else None


def of_vector(data: Any) -> Labels:
    """The same for a vector, which may be held as a single row."""
    return of(data, _long_axis(data)) if _arrays.is_pandas(data) else None


def first(*candidates: Labels) -> Labels:
    for labels in candidates:
        if labels is not None:
            return labels
    return None


def order(name: str, given: Any, wanted: Any) -> Order | None:
    """Where each wanted label stands among the given ones. None leaves the data as they are."""
    if given is None or wanted is None or len(given) != len(wanted):
        return None
    if hasattr(given, "equals") and given.equals(wanted):
        return None
    given, wanted = list(given), list(wanted)
    if given == wanted:
        return None
    places, known = {label: i for i, label in enumerate(given)}, set(wanted)
    if len(places) == len(given) and places.keys() == known:
        return np.array([places[label] for label in wanted])
    if not (_is_default(given) or _is_default(wanted)):
        extra = [label for label in given if label not in known]
        missing = [label for label in wanted if label not in places]
        cause = (
            f"it has {_listed(extra)} and lacks {_listed(missing)}"
            if extra or missing
            else f"it repeats some of {_listed(list(places))} in another order"
        )
        _arrays.warn(
            f"The labels of {name} do not match: {cause}. Its entries are taken by position."
        )
    return None


def aligned(name: str, data: Any, labels: Labels, axis: int | None = None) -> Any:
    """`data` in the order of `labels`, along a vector or by default a matrix's rows."""
    if labels is None or not _arrays.is_pandas(data):
        return data
    axis = _long_axis(data) if axis is None else axis
    places = order(name, of(data, axis), labels)
    return data if places is None else data.take(places, axis=axis)


def aligned_square(name: str, data: Any, labels: Labels = None) -> Any:
    """A matrix with rows and columns in the order of `labels`, by default that of its columns."""
    if not _arrays.is_pandas(data) or data.ndim < 2:
        return data
    if _is_default(data.columns) and not _are_numbers(data.index) and len(data) == data.shape[1]:
        data = data.set_axis(data.index, axis=1)  # Only the rows have been named.
    data = aligned(name, data, labels, 1)
    return aligned(f"{name}'s rows", data, of(data, 1), 0)


def of_square(data: Any) -> Labels:
    """Those of the columns, unless only the rows have been named."""
    if not _arrays.is_pandas(data) or data.ndim < 2:
        return None
    return of(data, 0 if _is_default(data.columns) and not _are_numbers(data.index) else 1)


def permuted(matrix: Any, places: Order) -> Any:
    """A square matrix of any kind, or None, with its rows and columns in that order."""
    if isinstance(matrix, np.ndarray):
        return matrix[np.ix_(places, places)]
    if matrix is None:
        return None
    picker: Any = scipy.sparse.csr_array(scipy.sparse.identity(len(places)))[places]
    if isinstance(matrix, LinearOperator):
        return aslinearoperator(picker) @ matrix @ aslinearoperator(picker.T)
    return picker @ _arrays.sparse_in_doubles("A", matrix) @ picker.T


def of_objective(objective: object) -> Labels:
    """The labels of its variables."""
    labels: Labels = getattr(objective, "_labels", None) if _is_ours(objective) else None
    return labels


def aligned_objective(name: str, objective: Any, labels: Labels) -> Any:
    """The same function, with its variables in the order of `labels`."""
    places = order(name, of_objective(objective), labels)
    if places is None:
        return objective
    reordered = objective._reordered(places)
    reordered._labels = labels
    return reordered


def agreeing(name: str, objectives: Sequence[Any]) -> tuple[list[Any], Labels]:
    """The objectives in the order of the first that has labels, and those labels."""
    known = [labels for labels in map(of_objective, objectives) if labels is not None]
    if not known:
        return list(objectives), None
    labels = first(*(each for each in known if not _are_numbers(each)), *known)
    return [aligned_objective(f"{name}[{i}]", f, labels) for i, f in enumerate(objectives)], labels


def aligning(solver: Solver) -> Solver:
    """Has a function of an objective and a point take its arguments in the variables' order."""

    @functools.wraps(solver)
    def call(*given: Any, **keywords: Any) -> object:
        if given and ("pandas" in sys.modules or getattr(given[0], "_labels", None) is not None):
            given = _align_arguments(given, keywords)
        return solver(*given, **keywords)

    return cast(Solver, call)


def _align_arguments(given: tuple[Any, ...], keywords: dict[str, Any]) -> tuple[Any, ...]:
    """Changes `keywords` in place. A callable has no labels, so it sees x in the order of x0."""
    objective = given[0]
    labels = of_objective(objective)
    if labels is None:
        start = of_vector(given[1] if len(given) > 1 else keywords.get("x0"))
        metric = of_square(keywords.get("metric"))
        labels = first(metric, start) if _is_ours(objective) else first(start, metric)
        if labels is None:
            return given
    for name in keywords.keys() & _ALIGNMENTS.keys():
        keywords[name] = _ALIGNMENTS[name](name, keywords[name], labels)
    return objective, *(aligned("the point", each, labels) for each in given[1:])


def _aligned_bounds(name: str, bounds: Any, labels: Labels) -> Any:
    if isinstance(bounds, tuple | list) and len(bounds) == 2:
        sides = [aligned(f"{name}[{i}]", side, labels) for i, side in enumerate(bounds)]
        return tuple(sides) if isinstance(bounds, tuple) else sides
    if _arrays.is_pandas(bounds) and bounds.ndim == 2 and len(bounds) > 1:
        return aligned(name, bounds, labels, int(len(bounds) != len(cast(Any, labels))))
    return bounds


def _aligned_constraints(name: str, constraints: Any, labels: Labels) -> Any:
    if isinstance(constraints, dict | str) or not isinstance(constraints, Iterable):
        return aligned_objective(name, constraints, labels)
    return [aligned_objective(f"{name}[{i}]", each, labels) for i, each in enumerate(constraints)]


_ALIGNMENTS: dict[str, Callable[[str, Any, Labels], object]] = {
    **dict.fromkeys(["x0", "orthogonal_to"], aligned),
    **dict.fromkeys(["metric", "preconditioner"], aligned_square),
    "bounds": _aligned_bounds,
    "constraints": _aligned_constraints,
}


def _is_default(labels: Sequence[Hashable]) -> bool:
    """pandas numbers what has no labels."""
    return list(labels) == list(range(len(labels)))


def _are_numbers(labels: Sequence[Hashable]) -> bool:
    """Whether they are those numbers in any order."""
    return set(labels) == set(range(len(labels)))


def _is_ours(objective: object) -> bool:
    return hasattr(type(objective), "_reordered")


def _long_axis(data: Any) -> int:
    return int(data.ndim == 2 and len(data) == 1)


def _listed(labels: list[Hashable]) -> str:
    shown = 5
    return "[" + ", ".join([*map(repr, labels[:shown]), *["..."] * (len(labels) > shown)]) + "]"
