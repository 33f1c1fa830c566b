"""Matches the objects of pandas and xarray by their labels. It imports neither."""

import functools
import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ravine._inputs import arrays

Labels: TypeAlias = Sequence[Hashable] | None
Order: TypeAlias = NDArray[np.intp]
Solver = TypeVar("Solver", bound=Callable[..., object])


def _table(data: Any) -> Any:
    """A `Series` or a `DataFrame` that shares the numbers of labelled data, or else None."""
    if type(data) is np.ndarray or "pandas" not in sys.modules:
        return None
    is_xarray: bool = isinstance(data, getattr(sys.modules.get("xarray"), "DataArray", ()))
    if is_xarray and data.ndim > 0:
        # The further axes of a stack of matrices are read from each matrix.
        return data[(slice(None),) * min(data.ndim, 2) + (0,) * (data.ndim - 2)].to_pandas()
    return data if arrays.is_pandas(data) else None


def of(data: Any, axis: int = 0) -> Labels:
    """The labels along that axis, if the data have any."""
    table = _table(data)
    return None if table is None or axis >= table.ndim else table.axes[axis]


def of_vector(data: Any) -> Labels:
    """The same for a vector, which may be held as a single row."""
    return None if (table := _table(data)) is None else of(table, _long_axis(table))


def of_square(data: Any) -> Labels:
    """Those of the columns, unless only the rows have been named."""
    rows, columns = of(data, 0), of(data, 1)
    if rows is None or columns is None:
        return None
    return rows if _is_default(columns) and not _are_numbers(rows) else columns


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
    matched = len(places) == len(given) and places.keys() == known
    if not (_is_default(given) or _is_default(wanted)):
        if matched:
            return np.array([places[label] for label in wanted])
        extra = [label for label in given if label not in known]
        missing = [label for label in wanted if label not in places]
        cause = (
            f"it has {_listed(extra)} and lacks {_listed(missing)}"
            if extra or missing
            else f"it repeats some of {_listed(list(places))} in another order"
        )
        raise ValueError(
            f"The labels of {name} do not match: {cause}. Give both the same labels, or pass "
            ".to_numpy() to match the entries by position."
        )
    if matched:
        raise ValueError(
            f"The labels of {name} are {_listed(given)} where {_listed(wanted)} are expected. "
            "Default numbers beside a shuffle of them may be meant as labels or as positions. For "
            "labels, put both in one order, as with .sort_index(), .loc or .sortby(). For "
            "positions, pass .to_numpy()."
        )
    return None


def aligned(name: str, data: Any, labels: Labels, axis: int | None = None) -> Any:
    """`data` in the order of `labels`, along a vector or by default a matrix's rows."""
    if labels is None or (table := _table(data)) is None or data.ndim > 2:
        return data
    axis = _long_axis(table) if axis is None else axis
    places = order(name, of(table, axis), labels)
    return data if places is None else table.take(places, axis=axis)


def aligned_square(name: str, data: Any, labels: Labels = None) -> Any:
    """A matrix with rows and columns in the order of `labels`, by default that of its columns."""
    if (table := _table(data)) is None or data.ndim != 2 or len(table) != table.shape[1]:
        return data
    table = aligned(name, table.set_axis(of_square(table), axis=1), labels, 1)
    return aligned(f"{name}'s rows", table, of(table, 1), 0)


def permuted(matrix: Any, places: Order) -> Any:
    """A square matrix of any kind, or None, with its rows and columns in that order."""
    if isinstance(matrix, np.ndarray):
        return matrix[np.ix_(places, places)]
    if matrix is None:
        return None
    picker: Any = scipy.sparse.csr_array(scipy.sparse.identity(len(places)))[places]
    if isinstance(matrix, LinearOperator):
        return aslinearoperator(picker) @ matrix @ aslinearoperator(picker.T)
    return picker @ arrays.sparse_in_doubles("A", matrix) @ picker.T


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
    labels = _leading(map(of_objective, objectives))
    if labels is None:
        return list(objectives), None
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
    objective, names = given[0], keywords.keys() & _ALIGNMENTS.keys()
    if not names and len(given) == 1:
        return given
    start = of_vector(given[1] if len(given) > 1 else keywords.get("x0"))
    metric = of_square(keywords.get("metric"))
    has_data = _is_ours(objective) and not objective._has_callable
    own = [of_objective(objective), *((metric, start) if has_data else (start, metric))]
    # If none of those has labels, the rest must still agree with each other.
    rest = [
        *map(of_vector, _parts(keywords.get("bounds"), 2)),
        *map(of_objective, _parts(keywords.get("constraints"))),
    ]
    labels = first(*own, _leading(rest))
    if labels is None:
        return given
    for name in names:
        keywords[name] = _ALIGNMENTS[name](name, keywords[name], labels)
    return objective, *(aligned("the point", each, labels) for each in given[1:])


def _parts(argument: Any, count: int | None = None) -> Sequence[Any]:
    is_list = isinstance(argument, tuple | list) and count in (None, len(argument))
    return argument if is_list else [argument] * (count is None)


def _aligned_bounds(name: str, bounds: Any, labels: Labels) -> Any:
    if sides := _parts(bounds, 2):
        return [aligned(f"{name}[{i}]", side, labels) for i, side in enumerate(sides)]
    if (table := _table(bounds)) is None or bounds.ndim != 2 or len(table) == 1:
        return bounds
    # A table has a row of two limits for each variable, or a column, as its labels may show.
    wanted = set(cast(Any, labels))
    named = [set(axis) == wanted and not _are_numbers(axis) for axis in table.axes]
    by_columns = len(table) != len(cast(Any, labels)) or named == [False, True]
    table = aligned(name, table, labels, int(by_columns))
    if table.shape == (2, 2) and any(named):
        return [tuple(pair) for pair in (table.T if by_columns else table).to_numpy()]
    return table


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


def _leading(candidates: Iterable[Labels]) -> Labels:
    """The first that are names, or else the first that are numbers."""
    known = [labels for labels in candidates if labels is not None]
    return first(*(each for each in known if not _are_numbers(each)), *known)


def _is_default(labels: Sequence[Hashable]) -> bool:
    """pandas numbers what has no labels."""
    return list(labels) == list(range(len(labels)))


def _are_numbers(labels: Sequence[Hashable]) -> bool:
    """Whether they are those numbers in any order."""
    return set(labels) == set(range(len(labels)))


def _is_ours(objective: object) -> bool:
    return hasattr(type(objective), "_reordered")


def _long_axis(table: Any) -> int:
    return int(table.ndim == 2 and len(table) == 1)


def _listed(labels: list[Hashable]) -> str:
    shown = 5
    return "[" + ", ".join([*map(repr, labels[:shown]), *["..."] * (len(labels) > shown)]) + "]"
