"""The keywords that every solver takes."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, TypeVar

import numpy as np

from ravine._inputs import arrays, labels
from ravine._inputs.arrays import Array


@dataclass(frozen=True, slots=True)
class State:
    """What a callback sees after an iteration.

    Attributes
    ----------
    x, fun : ndarray, float
        The current point, which is the callback's own copy, and its value.
    best_fun : float
        The best value so far.
    residual : float
        The measure that the stopping test uses.
    nit, nfev : int
        The iterations and evaluations so far.
    """

    __module__ = "ravine"

    x: Array
    fun: float
    best_fun: float
    residual: float
    nit: int
    nfev: int


class Controls(TypedDict, total=False):
    """None stands for the default. The manual's page on results describes each."""

    tol: float | None
    xtol: float | None
    gtol: float | None
    target_tol: float | None
    max_iterations: int | None
    max_evaluations: int | None
    time_limit: float | None
    callback: Callable[[State], object] | None
    history: bool | Literal["path"] | None
    progress: bool | None
    threads: int | None
    seed: int | None


def _callback(name: str, callback: object) -> Callable[..., bool]:
    if not callable(callback):
        raise TypeError(f"{name} must be callable, but it is {callback!r}.")

    def should_stop(*state: Any) -> bool:
        try:
            answer = callback(State(*state))
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return should_stop


def _history(name: str, history: object) -> int:
    if not isinstance(history, str):
        return arrays.flag(name, history)
    if history != "path":
        raise ValueError(f"{name} must be True, False or 'path', but it is {history!r}.")
    return 2


def _seed(name: str, seed: object) -> int:
    if arrays.integer(name, seed) < 0:
        raise ValueError(f"{name} must not be negative, but it is {seed!r}.")
    return int(arrays.scalar(seed)) % 2**64


_CONVERSIONS: dict[str, Callable[[str, object], object]] = {
    **dict.fromkeys(["tol", "xtol", "gtol", "target_tol", "time_limit"], arrays.number),
    **dict.fromkeys(["max_iterations", "max_evaluations", "threads"], arrays.integer),
    "callback": _callback,
    "history": _history,
    "progress": arrays.flag,
    "seed": _seed,
}


def convert(solver: Callable[..., object], controls: Mapping[str, object]) -> dict[str, object]:
    """The controls as the C++ library takes them, which checks their ranges."""
    converted = {}
    for name, value in controls.items():
        if name not in _CONVERSIONS:
            valid = ", ".join(list(inspect.signature(solver).parameters)[1:])
            raise TypeError(
                f"{solver.__name__}() got an unexpected keyword argument {name!r}. "
                f"The valid ones are {valid}."
            )
        if value is not None:
            converted[name] = _CONVERSIONS[name](name, value)
    return converted


Solver = TypeVar("Solver", bound=Callable[..., object])


def spelled_out(solver: Solver) -> Solver:
    """Lists each control in the solver's signature, where help() and editors show it.

    The solver also gets its labelled arguments in the order of its variables.
    """
    signature = inspect.signature(solver)
    own = list(signature.parameters.values())[:-1]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in Controls.__annotations__.items()
    ]
    solver.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    return labels.aligning(solver)
