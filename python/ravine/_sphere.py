"""The solver for the sphere."""

from typing import Unpack

from numpy.typing import ArrayLike

from ravine import _arrays, _controls, _core
from ravine._controls import Controls
from ravine._quadratic import Quadratic
from ravine._result import Result
from ravine._run import run
from ravine.methods._base import Method, resolve


@_controls.spelled_out
def minimize_on_sphere(
    objective: Quadratic,
    /,
    x0: ArrayLike | None = None,
    *,
    radius: float = 1.0,
    method: str | Method = "auto",
    maximize: bool = False,
    **controls: Unpack[Controls],
) -> Result:
    """Minimise a quadratic subject to ‖x‖ = radius."""
    if not isinstance(objective, Quadratic):
        raise TypeError(f"The objective must be a Quadratic, but it is {objective!r}.")
    return run(
        minimize_on_sphere,
        controls,
        _core.minimize_on_sphere,
        objective._core,
        None if x0 is None else _arrays.vector("x0", x0),
        _arrays.number("radius", radius),
        resolve(method),
        _arrays.flag("maximize", maximize),
    )
