"""Runs a solver of the C++ library."""

from collections.abc import Callable, Mapping
from typing import Any

from ravine import _controls, _precision
from ravine._arrays import EPSILON
from ravine._progress import ProgressBar
from ravine._result import Interrupted, Result, Status, to_result


def run(
    solver: Callable[..., Result],
    controls: Mapping[str, object],
    core_solver: Callable[..., dict[str, Any]],
    *arguments: object,
    present: Callable[[Result], None] | None = None,
) -> Result:
    """Call `core_solver(*arguments, controls)` on behalf of the public `solver`.

    `present` changes the result in place, whether that is returned or attached to an exception.
    """
    converted: dict[str, Any] = _controls.convert(solver, controls) if controls else {}
    watch = _precision.Watch(converted.get("tol", 1))
    bar = ProgressBar(solver.__name__) if converted.pop("progress", False) else None
    if bar is not None:
        converted["progress"] = bar
    try:
        found = watch.run(_attempt, core_solver, arguments, converted)
        if bar is not None:
            bar(found["fun"], found["residual"], found["nit"])
    except BaseException as error:
        work = vars(error).get("ravine_result")
        if not isinstance(work, dict):
            raise
        if isinstance(error, KeyboardInterrupt):
            raise Interrupted(_finish(work, controls, watch.epsilon, present)) from None
        work["status"] = Status.INTERRUPTED.name
        work["message"] = f"{type(error).__name__} ended the run. This is the best point so far."
        vars(error)["ravine_result"] = _finish(work, controls, watch.epsilon, present)
        raise
    finally:
        if bar is not None:
            bar.close()
    return _finish(found, controls, watch.epsilon, present)


def _attempt(
    core_solver: Callable[..., dict[str, Any]],
    arguments: tuple[object, ...],
    controls: dict[str, Any],
    epsilon: float,
) -> dict[str, Any]:
    if epsilon != EPSILON:
        controls = {**controls, "precision": epsilon}
        if controls.keys().isdisjoint(["tol", "xtol", "gtol", "target_tol"]):
            controls["tol"] = _precision.default_tol(epsilon)
    return core_solver(*arguments, controls)


def _finish(
    found: dict[str, Any],
    controls: Mapping[str, object],
    epsilon: float,
    present: Callable[[Result], None] | None,
) -> Result:
    if epsilon > EPSILON:
        found["message"] += (
            f" Values or products came in {_precision.describe(epsilon)}, "
            f"for which tol is {_precision.default_tol(epsilon):g} by default."
        )
    result = to_result(found, controls)
    if present is not None:
        present(result)
    return result
