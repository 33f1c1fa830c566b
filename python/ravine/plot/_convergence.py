from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from ravine._inputs import arrays
from ravine._runs.result import Result
from ravine.plot import _style

_LABELS = {"iterations": "iterations", "evaluations": "evaluations", "time": "time (s)"}


def convergence(
    *results: Result,
    f_star: float | None = None,
    against: Literal["iterations", "evaluations", "time"] = "iterations",
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the progress of runs on a logarithmic scale.

    Parameters
    ----------
    *results : Result
        From solves with ``history=True``.
    f_star : float, optional
        With it, the curves show the best value's distance from it. Otherwise, the residual.
    against : "iterations", "evaluations" or "time"
        The horizontal axis.
    labels : sequence of str, optional
        By default the methods' names.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    if against not in _LABELS:
        raise ValueError(f"against must be one of {list(_LABELS)}, but it is {against!r}.")
    if not results:
        raise TypeError("convergence() needs at least one result.")
    runs = _style.runs(results, labels)
    least = None if f_star is None else arrays.number("f_star", f_star)
    ax = _style.axes(ax)
    for number, (label, history) in enumerate(runs):
        errors = history.residual if least is None else abs(history.best_fun - least)
        iterations = np.arange(1, len(errors) + 1)
        along = {"iterations": iterations, "evaluations": history.nfev, "time": history.time}
        shown = np.where(errors > 0, errors, np.nan)
        marker = "o" if len(errors) <= 10 else None
        ax.plot(along[against], shown, label=label, marker=marker, **_style.line_style(number))
    if not any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
        ax.set_ylim(1e-16, 1)  # Every run was exact, which a logarithm cannot show.
    ax.set_yscale("log")
    ax.set(xlabel=_LABELS[against], ylabel="residual" if least is None else "|best f − f*|")
    ax.grid(alpha=0.3)
    return _style.legend(ax)
