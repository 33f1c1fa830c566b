"""The arrays that an objective returns beside its value, to and from the C++ library."""

from collections.abc import Sequence
from typing import Any, TypeAlias, cast

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ravine._inputs import arrays
from ravine._inputs.arrays import Array

# The shape, the entries by rows, and for a sparse item their places in that order.
ItemParts: TypeAlias = tuple[Sequence[int], Array, NDArray[np.int64] | None]


def item_parts(item: Any) -> ItemParts:
    """Called from C++ for each evaluation."""
    name = "the objective's item"
    if not scipy.sparse.issparse(item):
        array = arrays.real(name, item)
        return array.shape, array.ravel(), None
    entries = cast(Any, item).tocoo()
    arrays.require_real_dtype(name, entries.dtype)
    places = np.ravel_multi_index(
        getattr(entries, "coords", None) or (entries.row, entries.col), entries.shape
    )
    if entries.dtype == bool:  # True listed twice is True.
        places = np.unique(np.asarray(places, np.int64)[entries.data])
        return entries.shape, np.ones(places.size), places
    return entries.shape, entries.data.astype(np.float64), np.asarray(places, np.int64)


def from_parts(parts: ItemParts) -> Any:
    """An array of the items' shape, which is sparse if they were."""
    shape, values, places = parts
    if places is None:
        return values.reshape(shape)
    coordinates: Any = np.unravel_index(places, shape)
    entries = scipy.sparse.coo_array((values, coordinates), cast(Any, tuple(shape)))
    return entries.tocsr() if len(shape) == 2 else entries
