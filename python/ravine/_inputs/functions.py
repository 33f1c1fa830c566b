"""A user's compiled function, and the answer of any other."""

import math
import re
from typing import Any

from ravine import _core
from ravine._inputs import arrays
from ravine._inputs.outside import Outside


def compiled(function: Any) -> object:
    """The capsule is the tuple's first item, which SciPy hides from indexing."""
    wanted = "int (int, double *, double *, double *, void *)"
    if re.sub(r"\bconst\b|\s", "", function.signature) != wanted.replace(" ", ""):
        raise ValueError(
            f"A LowLevelCallable must have the signature {wanted!r}, for (n, x, value, gradient, "
            f"data), but it has {function.signature!r}."
        )
    return _core.CompiledFunction(tuple.__getitem__(function, 0))


def value_and_gradient(returned: object) -> tuple[float, object]:
    if isinstance(returned, Outside):
        return math.inf, None
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise TypeError(
            f"The objective must return (value, gradient), but it returned "
            f"{type(returned).__name__}. If it gives only the value, pass the gradient as jac. "
            "minimize also takes (value, gradient, item)."
        )
    return arrays.number("the objective's value", returned[0]), returned[1]
