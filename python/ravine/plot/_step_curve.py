from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ravine import kernels
from ravine._inputs import arrays
from ravine._solvers.callables import Function
from ravine._solvers.sphere import minimize_on_sphere
from ravine.methods import Geodesic, Method, Projection
from ravine.plot import _style

_RULES: Mapping[str, Method] = {
    "exact geodesic": Geodesic(step="exact"),
    "Armijo": Geodesic(step="armijo"),
    "explicit": Geodesic(step="explicit"),
    "exact projection": Projection(step="exact"),
}
_MARKERS = "osD^vP"


def step_curve(
    objective: Function,
    x: ArrayLike,
    *,
    radius: float = 1.0,
    rules: Mapping[str, Method] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw f along the great circle of steepest descent from x, and mark each rule's step.

    Parameters
    ----------
    objective : Quadratic or callable
        As in `minimize_on_sphere`.
    x : array_like
        The point, which is scaled to the radius.
    radius : float
        The sphere's radius.
    rules : mapping from label to Method, optional
        By default the three geodesic rules and exact projection.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    steps = {}
    for label, method in (_RULES if rules is None else rules).items():
        run = minimize_on_sphere(
            objective, x, radius=radius, method=method, max_iterations=1, history="path"
        )
        if run.history and run.history.x is not None and run.nit == 1:
            steps[label] = run.history.x[0] / radius, run.history.fun[0]
    if not steps:
        raise ValueError("x is stationary, or f is not finite there, so no step leaves it.")

    unit = arrays.vector("x", x) / np.linalg.norm(arrays.vector("x", x))
    descent = -arrays.vector("the gradient", objective(radius * unit)[1])
    across = kernels.geodesic_step(unit, descent, np.pi / 2)
    angles = {label: np.arctan2(z @ across, z @ unit) for label, (z, _) in steps.items()}
    arc = np.linspace(0, max(np.pi / 2, *angles.values()), 300)
    values = [objective(radius * kernels.geodesic_step(unit, descent, s))[0] for s in arc]

    ax = _style.axes(ax)
    ax.plot(arc, values, color="black", linewidth=1.2, label="f")
    for number, (label, (_, value)) in enumerate(steps.items()):
        # Hollow and of growing size, so that rules that agree stay visible.
        colour, marker = _style.line_style(number)["color"], _MARKERS[number % len(_MARKERS)]
        ax.plot(
            angles[label],
            value,
            marker,
            color=colour,
            markersize=6 + 3 * number,
            fillstyle="none",
            markeredgewidth=2,
            label=label,
        )
    ax.set(xlabel="angle of the step (radians)", ylabel="f")
    ax.grid(alpha=0.3)
    return _style.legend(ax)
