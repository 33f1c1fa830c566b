"""Runs a solver of the C++ library."""

from collections.abc import Callable, Mapping
from typing import Any

from ravine import _controls
from ravine._progress import ProgressBar
from ravine._result import Result, to_result


def run(
    solver: Callable[..., Result],
    controls: Mapping[str, object],
    core_solver: Callable[..., dict[str, Any]],
    *arguments: object,
) -> Result:
    """Call `core_solver(*arguments, controls)` on behalf of the public `solver`."""
    converted = _controls.convert(solver, controls)
    if not converted.pop("progress", False):
        return to_result(core_solver(*arguments, converted), controls)
    bar = ProgressBar(solver.__name__)
    try:
        found = core_solver(*arguments, {**converted, "progress": bar})
        bar(found["fun"], found["residual"], found["nit"])
    finally:
        bar.close()
    return to_result(found, controls)
