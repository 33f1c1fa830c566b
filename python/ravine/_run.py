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
    converted: dict[str, Any] = _controls.convert(solver, controls)
    by_default = converted.keys().isdisjoint(["tol", "xtol", "gtol", "target_tol"])
    # A tol below the precision is the user's word that the answers are better than their type.
    watch = _precision.Watch(lambda eps: converted.get("tol", 1) >= _precision.default_tol(eps))

    def attempt(epsilon: float) -> dict[str, Any]:
        if epsilon == EPSILON:
            return core_solver(*arguments, converted)
        tol = {"tol": _precision.default_tol(epsilon)} if by_default else {}
        return core_solver(*arguments, {**converted, **tol, "precision": epsilon})

    def finish(found: dict[str, Any]) -> Result:
        if watch.epsilon > EPSILON:
            found["message"] += (
                f" Values or products came in {_precision.describe(watch.epsilon)}, "
                f"for which tol is {_precision.default_tol(watch.epsilon):g} by default."
            )
        result = to_result(found, controls)
        if present is not None:
            present(result)
        return result

    bar = ProgressBar(solver.__name__) if converted.pop("progress", False) else None
    if bar is not None:
        converted["progress"] = bar
    try:
        found = watch.run(attempt)
        if bar is not None:
            bar(found["fun"], found["residual"], found["nit"])
    except BaseException as error:
        work = vars(error).get("ravine_result")
        if not isinstance(work, dict):
            raise
        if isinstance(error, KeyboardInterrupt):
            raise Interrupted(finish(work)) from None
        work["status"] = Status.INTERRUPTED.name
        work["message"] = f"{type(error).__name__} ended the run. This is the best point so far."
        vars(error)["ravine_result"] = finish(work)
        raise
    finally:
        if bar is not None:
            bar.close()
    return finish(found)
