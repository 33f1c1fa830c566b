"""Ravine as a method of scipy.optimize.minimize."""

import contextlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import LowLevelCallable

from ravine import _arrays, _core, _sharpen
from ravine._arrays import Array
from ravine._callables import Function, as_arguments, core_function
from ravine._constraints import core_bounds
from ravine._controls import State
from ravine._differences import Differences
from ravine._minimize import minimize
from ravine._objective import Objective
from ravine._result import Result, Status
from ravine._scipy_constraints import ScipyConstraints
from ravine._scipy_objective import OutOfCalls, ScipyObjective
from ravine.methods._base import Method, resolve

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_LIMITS = (Status.ITERATION_LIMIT, Status.EVALUATION_LIMIT, Status.TIME_LIMIT)
_KEYWORDS = inspect.signature(minimize).parameters.keys() - {"objective", "method"}
_COUNTS = {"maxiter": "max_iterations", "maxfev": "max_evaluations", "maxfun": "max_evaluations"}
_DEFAULT_TOL = 1e-8
# SciPy's tolerances may be absolute, and of any size. Ours is relative, so it lies below 1.
_LOOSEST_TOL = 0.5
# An ftol near the rounding of f asks SciPy's methods for their best, which is still a success.
_TIGHTEST_FTOL = 1e-12


def scipy_method(method: str | Method = "auto") -> Callable[..., Any]:
    """Return a value for ``scipy.optimize.minimize(..., method=)`` that runs `minimize`.

    Without `jac`, the gradient comes from finite differences, which suit only a smooth function.
    `options` takes the keywords of `minimize`, and SciPy's `maxiter`, `maxfev`, `maxfun`, `ftol`,
    `eps`, `finite_diff_rel_step`, `return_all` and `disp`. Any other gets an ``OptimizeWarning``.
    Constraints may also be dictionaries. An equality must be linear, and the rest convex.

    Parameters
    ----------
    method : str or Method
        As in `minimize`.

    Returns
    -------
    callable
        Its ``OptimizeResult`` has SciPy's usual fields, `jac` among them, and
        Ravine's `Result` as ``result``.
        ``status`` is 0 for a success, 1 at a limit, 99 if the callback ended the run, and else 2.

    Examples
    --------
    >>> import scipy.optimize
    >>> fun = lambda x: (abs(x - 3).sum(), np.sign(x - 3))
    >>> scipy.optimize.minimize(fun, [0, 1], jac=True, method=rv.scipy_method()).x.round(4)
    array([3., 3.])
    """
    resolve(method)
    return _ScipyMethod(method)


@dataclass(frozen=True)
class _ScipyMethod:
    method: str | Method

    def __call__(
        self,
        fun: Function,
        x0: Any,
        args: tuple[object, ...] = (),
        *,
        jac: Any = None,
        hess: object = None,
        hessp: object = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Function | None = None,
        disp: object = False,
        return_all: bool = False,
        eps: Any = None,
        finite_diff_rel_step: Any = None,
        **options: Any,
    ) -> "OptimizeResult[Any]":
        # For jac=True, SciPy splits the objective in two. Whole, it is called once per point, and
        # one of Ravine's own is evaluated in C++.
        if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
            fun, jac = fun.fun, True
        start = _arrays.vector("x0", x0)
        bounds = _as_pairs(bounds)
        lower, upper = core_bounds((None, None) if bounds is None else bounds, start.size)
        start = np.clip(start, lower, upper) if np.isfinite(start).all() else start
        steps = _step("eps", eps), _step("finite_diff_rel_step", finite_diff_rel_step)
        differences = Differences(lower, upper, *steps)
        given = ScipyConstraints(constraints, start, differences)
        restricted = bounds is not None or bool(given.converted)
        keywords, most_calls = _keywords(options, restricted)
        path = [start]
        observers: list[Callable[[State], None]] = []
        observers += [lambda state: path.append(state.x.copy())] * bool(return_all)
        observers += [] if callback is None else [_from_callback(callback)]
        keywords.update(
            method=self.method,
            bounds=bounds,
            constraints=given.converted,
            callback=(lambda state: [each(state) for each in observers]) if observers else None,
        )
        if isinstance(fun, Objective | LowLevelCallable):
            result = minimize(fun, start, args=args, **keywords)
            given.check_equalities(result.x)
            gradient = _core.evaluate(core_function(fun, (), True), result.x)[1]
            nfev = njev = result.nfev
        else:
            objective = ScipyObjective(fun, jac, as_arguments(args), differences, most_calls)
            result, gradient = _solve(objective, start, given, (lower, upper), keywords)
            nfev, njev = objective.nfev, objective.njev
        if disp:
            print(result)
        stopped = result.status is Status.STOPPED
        found = _optimize_result(
            x=result.x,
            fun=result.fun,
            jac=gradient,
            success=result.success,
            status=0 if result.success else 1 if result.status in _LIMITS else 99 if stopped else 2,
            message="`callback` raised `StopIteration`." if stopped else result.message,
            nit=result.nit,
            nfev=nfev,
            njev=njev,
            nhev=0,
            result=result,
        )
        if restricted:
            worst = float(np.concatenate([[0], *given.violations(result.x)]).max())
            found.update(maxcv=worst, constr_violation=worst)
        if return_all:
            found.update(allvecs=path)
        return found


def _solve(
    objective: ScipyObjective,
    start: Array,
    constraints: ScipyConstraints,
    bounds: tuple[Array, Array],
    keywords: dict[str, Any],
) -> tuple[Result, Array]:
    """The result for a Python function, and the gradient at its x."""
    callback = keywords["callback"]
    if callback is not None and not constraints.converted and not keywords.get("maximize"):
        # SciPy's iterates descend, and the last one is the answer.
        keywords = {**keywords, "callback": lambda state: callback(objective.at_lowest(state))}
    try:
        result = minimize(objective, start, **keywords)
    except OutOfCalls as error:
        result = vars(error)["ravine_result"]
        result.status = Status.EVALUATION_LIMIT
        result.message = f"The limit of {objective.nfev} calls was reached. Raise maxfev to go on."
        result.fun = objective.first_value if np.isnan(result.fun) else result.fun
    if objective.by_differences:
        result.message += " Gradients came from differences, which hold only where f is smooth."
    try:
        constraints.check_equalities(result.x)
        before, sharper = objective.njev, None
        if _wants_sharpening(result, objective, keywords):
            with contextlib.suppress(OutOfCalls):
                sharper = _sharpen.sharpened(objective.evaluate, constraints, bounds, result.x)
        if sharper is None:
            gradient = objective.evaluate(result.x)[1]
        else:
            result.x, result.fun, gradient = sharper
            result.bound = min(result.bound, result.fun)
            result.gap = result.fun - result.bound
        result.nfev += objective.njev - before
    except Exception as error:
        vars(error)["ravine_result"] = result
        raise
    if objective.by_differences:
        gradient[bounds[0] == bounds[1]] = np.nan
    return result, gradient


def _wants_sharpening(result: Result, objective: ScipyObjective, keywords: dict[str, Any]) -> bool:
    """Without bounds and constraints, the methods themselves work towards a sharp x."""
    return (
        result.success
        and (keywords["bounds"] is not None or bool(keywords["constraints"]))
        and not keywords.get("maximize")
        and "time_limit" not in keywords
        and result.x.size <= _sharpen.MOST_VARIABLES
        and objective.affords(result.x.size + _sharpen.FURTHER_EVALUATIONS)
    )


def _keywords(options: dict[str, Any], restricted: bool) -> tuple[dict[str, Any], float]:
    """SciPy's options as keywords of `minimize`, and the limit on calls of the objective."""
    from scipy.optimize import OptimizeWarning

    given = {name: value for name, value in options.items() if value is not None}
    for name, ours in _COUNTS.items():
        if name in given:
            least = 0 if name == "maxiter" else 1
            given[ours] = np.floor(np.clip(_arrays.number(name, given.pop(name)), least, 1e18))
    if "ftol" in given:
        given["tol"] = max(_arrays.number("ftol", given.pop("ftol")), _TIGHTEST_FTOL)
    if "tol" in given and _arrays.number("tol", given["tol"]) >= 1:
        given["tol"] = _LOOSEST_TOL
    # A test on the step or the gradient cannot be met if it is 0, or if a constraint is active.
    if restricted and "gtol" in given:
        given.setdefault("tol", _DEFAULT_TOL)
    for name in ("xtol", "gtol"):
        if name in given and _arrays.number(name, given[name]) == 0:
            del given[name]
    if unknown := [name for name in given if name not in _KEYWORDS]:
        _arrays.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning)
    keywords = {name: value for name, value in given.items() if name in _KEYWORDS}
    return keywords, _arrays.number("max_evaluations", keywords.get("max_evaluations", np.inf))


def _as_pairs(bounds: Any) -> Any:
    """SciPy reads any sequence as pairs, whose limits may be arrays of one entry."""
    if not isinstance(bounds, tuple | list):
        return bounds
    return [
        [side.item() if isinstance(side, np.ndarray) and side.size == 1 else side for side in pair]
        if isinstance(pair, tuple | list)
        else pair
        for pair in bounds
    ] or None


def _step(name: str, step: object) -> Array | None:
    if step is None:
        return None
    steps = _arrays.vector(name, step)
    if not (np.isfinite(steps).all() and steps.all()):
        raise ValueError(f"{name} must be finite and not zero, but it is {step!r}.")
    return steps


def _optimize_result(**fields: object) -> "OptimizeResult[Any]":
    from scipy.optimize import OptimizeResult  # It takes longer to import than all of Ravine.

    result: OptimizeResult[Any] = OptimizeResult()
    result.update(fields)
    return result


def _from_callback(callback: Function) -> Callable[[State], None]:
    """As in SciPy, the parameter's name chooses the style, and only StopIteration ends the run."""

    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # Some built-in functions have no signature.
        wants_result = False

    def call(state: State) -> None:
        if wants_result:
            callback(intermediate_result=_optimize_result(x=state.x, fun=state.fun, nit=state.nit))
        else:
            callback(state.x)

    return call
