"""Ravine as a method of scipy.optimize.minimize."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ravine._arrays import Array
from ravine._callables import Function, as_arguments
from ravine._controls import State
from ravine._minimize import minimize
from ravine._objective import Objective
from ravine._result import Status
from ravine.methods._base import Method, resolve

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_OUR_NAMES = {"maxiter": "max_iterations", "maxfev": "max_evaluations", "maxfun": "max_evaluations"}
_LIMITS = (Status.ITERATION_LIMIT, Status.EVALUATION_LIMIT, Status.TIME_LIMIT)


def scipy_method(method: str | Method = "auto") -> Callable[..., Any]:
    """Return a value for ``scipy.optimize.minimize(..., method=)`` that runs `minimize`.

    The objective needs a gradient: pass ``jac=True`` or a callable. `options` takes the keywords of
    `minimize`, and SciPy's `maxiter`, `maxfev` and `disp`. Constraints may also be dictionaries,
    of which an equality must be linear and an inequality concave.

    Parameters
    ----------
    method : str or Method
        As in `minimize`.

    Returns
    -------
    callable
        Its ``OptimizeResult`` has SciPy's usual fields, and Ravine's `Result` as ``result``.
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
        disp: bool = False,
        **options: Any,
    ) -> "OptimizeResult[Any]":

        # For jac=True, SciPy splits the objective in two. Whole, it is called once per point, and
        # one of Ravine's own is evaluated in C++.
        if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
            fun, jac = fun.fun, True
        checks: list[Callable[[Array], None]] = []
        if isinstance(constraints, dict):
            constraints = [constraints]
        if isinstance(constraints, list | tuple):
            constraints = [
                _from_dictionary(c, np.asarray(x0, float), checks) if isinstance(c, dict) else c
                for c in constraints
            ]
        result = minimize(
            fun,
            x0,
            method=self.method,
            args=args,
            jac=True if isinstance(fun, Objective) else jac,
            bounds=bounds,
            constraints=constraints,
            callback=None if callback is None else _from_callback(callback),
            **{_OUR_NAMES.get(name, name): value for name, value in options.items()},
        )
        for check in checks:
            check(result.x)
        if disp:
            print(result)
        failure = 1 if result.status in _LIMITS else 99 if result.status is Status.STOPPED else 2
        return _optimize_result(
            x=result.x,
            fun=result.fun,
            success=result.success,
            status=0 if result.success else failure,
            message=result.message,
            nit=result.nit,
            nfev=result.nfev,
            njev=result.nfev,
            result=result,
        )


def _optimize_result(**fields: object) -> "OptimizeResult[Any]":
    from scipy.optimize import OptimizeResult  # It takes longer to import than all of Ravine.

    result: OptimizeResult[Any] = OptimizeResult()
    result.update(fields)
    return result


def _from_dictionary(
    constraint: dict[str, Any], x0: Array, checks: list[Callable[[Array], None]]
) -> object:
    """SciPy's older form, which means fun(x) ≥ 0 or fun(x) = 0.

    An equality is taken for linear, and adds to `checks` the test of that at the answer.
    """
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    kind, fun, jac = (constraint.get(key) for key in ("type", "fun", "jac"))
    if str(kind).lower() not in ("eq", "ineq") or not callable(fun) or not callable(jac):
        raise ValueError(
            "A constraint's dictionary must have the type 'eq' or 'ineq', and a callable fun and "
            f"jac, but it is {constraint!r}."
        )
    given = constraint.get("args", ())
    args = as_arguments(tuple(given) if isinstance(given, list) else given)
    if str(kind).lower() == "ineq":
        return NonlinearConstraint(lambda x: fun(x, *args), 0, np.inf, jac=lambda x: jac(x, *args))
    rows = np.array(jac(x0.copy(), *args), float, ndmin=2)
    level = rows @ x0 - fun(x0.copy(), *args)

    def check(x: Array) -> None:
        size = abs(rows) @ (abs(x) + abs(x0)) + abs(level)
        if not np.all(abs(rows @ x - level - fun(x.copy(), *args)) <= 1e-10 * size):
            raise ValueError(
                "A constraint of the type 'eq' must be linear, but its values do not follow its "
                "jac at x0."
            )

    checks.append(check)
    return LinearConstraint(rows, level, level)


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
