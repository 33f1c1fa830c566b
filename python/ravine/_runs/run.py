"""Runs a solver of the C++ library."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from typing import Any

from ravine._inputs import precision
from ravine._inputs.shapes import Layout
from ravine._runs.controls import convert
from ravine._runs.progress import ProgressBar
from ravine._runs.result import Interrupted, Result, Status, to_result

_POINTS = {"x", "bound_multipliers", "cut_points", "ray"}
_INFEASIBLE = re.compile(r"^x is infeasible.*?\. ")


def run(
    solver: Callable[..., Result],
    controls: Mapping[str, object],
    core_solver: Callable[..., dict[str, Any]],
    *arguments: object,
    layout: Layout | None = None,
    earlier: Result | None = None,
) -> Result:
    """Call `core_solver(*arguments, controls)` on behalf of the public `solver`.

    The callback and the result get their points in the `layout`.
    A run that goes on from an `earlier` one has its precision.
    """
    layout = None if layout is None or layout.plain else layout
    if layout is not None and callable(callback := controls.get("callback")):
        shaped = layout.shaped
        controls = {
            **controls,
            "callback": lambda state: callback(dataclasses.replace(state, x=shaped(state.x))),
        }
    converted: dict[str, Any] = convert(solver, controls) if controls else {}
    bar = ProgressBar(solver.__name__) if converted.pop("progress", False) else None
    if bar is not None:
        converted["progress"] = bar
    watch = precision.Watch(converted)
    token = precision.current.set(watch)
    try:
        if earlier is not None:
            watch.recall(earlier.message)
        found = core_solver(*arguments, converted)
        if bar is not None:
            bar(found["fun"], found["residual"], found["nit"])
    except BaseException as error:
        work = vars(error).get("ravine_result")
        if not isinstance(work, dict):
            raise
        if isinstance(error, KeyboardInterrupt):
            raise Interrupted(_finish(work, controls, watch, layout)) from None
        work["status"] = Status.INTERRUPTED.name
        ended = f"{type(error).__name__} ended the run. This is the best point so far."
        work["message"] = "".join(_INFEASIBLE.findall(work["message"])) + ended
        vars(error)["ravine_result"] = _finish(work, controls, watch, layout)
        raise
    finally:
        precision.current.reset(token)
        if bar is not None:
            bar.close()
    return _finish(found, controls, watch, layout)


def _finish(
    found: dict[str, Any],
    controls: Mapping[str, object],
    watch: precision.Watch,
    layout: Layout | None,
) -> Result:
    found["message"] += watch.remark()
    result = to_result(found, controls)
    if layout is not None:
        for name in found.keys() & _POINTS:
            setattr(result, name, layout.shaped(found[name]))
        if (history := result.history) is not None and history.x is not None:
            history.x = layout.shaped(history.x)
        if history is not None and history.x0 is not None:
            history.x0 = layout.shaped(history.x0)
    return result
