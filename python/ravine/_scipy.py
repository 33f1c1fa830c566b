"""Ravine as a method of scipy.optimize.minimize."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import LowLevelCallable

from ravine import _arrays, _core
from ravine._arrays import Array
from ravine._callables import Function, as_arguments, core_function, value_and_gradient
from ravine._constraints import core_bounds
from ravine._controls import State
from ravine._differences import Differences
from ravine._minimize import minimize
from ravine._objective import Objective
from ravine._result import Status
from ravine._scipy_constraints import ScipyConstraints
from ravine.methods._base import Method, resolve

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_LIMITS = (Status.ITERATION_LIMIT, Status.EVALUATION_LIMIT, Status.TIME_LIMIT)
_KEYWORDS = inspect.signature(minimize).parameters.keys() - {"objective", "method"}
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
        objective = _CountedObjective(fun, jac, as_arguments(args), differences)
        keywords = _keywords(options, objective.calls_per_evaluation)
        given = ScipyConstraints(constraints, start, differences)
        path = [start]
        observers = [_from_callback(callback)] if callback is not None else []
        observers += [lambda state: path.append(state.x.copy())] * bool(return_all)

        def observe(state: State) -> None:
            for observer in reversed(observers):
                observer(state)

        own = isinstance(fun, Objective | LowLevelCallable)
        result = minimize(
            fun if own else objective,
            start,
            method=self.method,
            args=args if own else (),
            bounds=bounds,
            constraints=given.converted,
            callback=observe if observers else None,
            **keywords,
        )
        given.check_equalities(result.x)
        if objective.by_differences:
            result.message += " Gradients came from differences, which hold only where f is smooth."
        if disp:
            print(result)
        gradient = (
            _core.evaluate(core_function(fun, (), True), result.x)[1]
            if own
            else objective.gradient(result.x)
        )
        failure = 1 if result.status in _LIMITS else 99 if result.status is Status.STOPPED else 2
        return _optimize_result(
            x=result.x,
            fun=result.fun,
            jac=gradient,
            success=result.success,
            status=0 if result.success else failure,
            message=result.message,
            nit=result.nit,
            nfev=result.nfev if own else objective.nfev,
            njev=result.nfev if own else objective.njev,
            result=result,
            **({"allvecs": path} if return_all else {}),
        )


class _CountedObjective:
    """fun(x) -> (value, gradient) from any of SciPy's forms. It keeps the lowest answer."""

    def __init__(
        self, fun: Function, jac: Any, args: tuple[object, ...], differences: Differences
    ) -> None:
        self._fun, self._jac, self._args, self._differences = fun, jac, args, differences
        own = isinstance(fun, Objective | LowLevelCallable)
        self.by_differences = not (own or jac is True or callable(jac))
        self.calls_per_evaluation = 1 + 2 * differences.lower.size * self.by_differences
        self.nfev = self.njev = 0
        self._lowest: tuple[float, Array | None, Any] = np.inf, None, None

    def __call__(self, x: Array) -> Any:
        answer = self._call(x)
        if self._jac is True:
            self.njev += 1
            value, gradient = value_and_gradient(
                answer[:2] if isinstance(answer, tuple) else answer
            )
        else:
            if isinstance(answer, tuple) and len(answer) > 1:
                raise TypeError("fun must return one number. For (value, gradient), pass jac=True.")
            value = _arrays.number("the objective's value", answer)
            gradient = self._derivative(x, value, answer) if np.isfinite(value) else None
            answer = answer, gradient
        if value < self._lowest[0]:
            self._lowest = value, x, copy.copy(gradient)
        return answer

    def gradient(self, x: Array) -> Array:
        """At the answer. It takes a call only if a point that is not feasible was lower."""
        _, lowest, gradient = self._lowest
        if lowest is not None and not np.array_equal(lowest, x):
            gradient = self(x.copy())[1]
        return (
            np.full(x.size, np.nan)
            if gradient is None
            else _arrays.vector("the gradient", gradient)
        )

    def _call(self, x: Array) -> Any:
        self.nfev += 1
        return self._fun(x.copy(), *self._args)

    def _derivative(self, x: Array, value: float, as_given: object) -> Any:
        self.njev += 1
        if not self.by_differences:
            return self._jac(x.copy(), *self._args)
        return self._differences.jacobian(
            lambda y: np.array([_arrays.number("the objective's value", self._call(y))]),
            x,
            np.array([value]),
            _arrays.precision(as_given),
        )[0]


def _keywords(options: dict[str, Any], calls_per_evaluation: int) -> dict[str, Any]:
    """SciPy's options as keywords of `minimize`."""
    from scipy.optimize import OptimizeWarning

    keywords = {}
    given = {name: value for name, value in options.items() if value is not None}
    for name, ours, cost in [
        ("maxiter", "max_iterations", 1),
        ("maxfev", "max_evaluations", calls_per_evaluation),
        ("maxfun", "max_evaluations", calls_per_evaluation),
    ]:
        if name in given:
            count = min(_arrays.number(name, given.pop(name)) / cost, 1e18)
            keywords[ours] = np.floor(count if name == "maxiter" or count < 0 else max(count, 1))
    if "ftol" in given:
        given["tol"] = max(_arrays.number("ftol", given.pop("ftol")), _TIGHTEST_FTOL)
    if "tol" in given and _arrays.number("tol", given["tol"]) >= 1:
        given["tol"] = _LOOSEST_TOL
    if unknown := [name for name in given if name not in _KEYWORDS]:
        _arrays.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning)
    return keywords | {name: value for name, value in given.items() if name in _KEYWORDS}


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
