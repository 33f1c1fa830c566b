from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ravine._analysis.stationary import stationary_points
from ravine._inputs.arrays import Array
from ravine._objectives.algebra import Quadratic
from ravine._runs.result import Result
from ravine._solvers.callables import Function
from ravine.plot import _style


def path(
    objective: Function,
    *results: Result,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the iterates over f: its contours for n = 2, and a map of the sphere for n = 3.

    A quadratic's stationary points on the sphere are marked too. Darker is higher.

    Parameters
    ----------
    objective : callable
        ``fun(x) -> (value, gradient)``, or one of Ravine's objectives.
    *results : Result
        From solves with ``history="path"``.
    labels : sequence of str, optional
        By default the methods' names.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    tracks = []
    for number, (label, history) in enumerate(_style.runs(results, labels)):
        if history.x is None or history.x0 is None:
            raise ValueError(f"Result {number} has no path. Solve with history='path'.")
        tracks.append((label, np.vstack([history.x0, history.x])))
    sizes = {result.x.shape for result in results} or {(getattr(objective, "n", 0),)}
    radius = _common_radius(results, [track for _, track in tracks])
    if sizes != {(2,)} and (sizes != {(3,)} or radius is None):
        raise ValueError(
            "path() draws runs in the plane, or on one sphere with n = 3, "
            f"but the points have the shapes {sorted(sizes)}"
            + (" and are on no sphere." if radius is None else ".")
        )

    ax = _style.axes(ax)
    if radius is None or sizes == {(2,)}:
        place = _draw_plane(ax, objective, [track for _, track in tracks], radius)
    else:
        place = _draw_map(ax, objective, radius)
    for number, (label, track) in enumerate(tracks):
        style = _style.line_style(number)
        line = place(track if radius is None else _along_great_circles(track))
        if sizes == {(3,)}:  # The line breaks where it leaves the map's edge.
            line = np.insert(line, np.flatnonzero(abs(np.diff(line[:, 0])) > 180) + 1, np.nan, 0)
        ax.plot(*line.T, linewidth=0.8 if len(track) > 100 else 1.6, label=label, **style)
        ax.plot(*place(track[1:100]).T, ".", color=style["color"], markersize=5)
    if tracks:
        starts = place(np.array([track[0] for _, track in tracks]))
        ax.plot(*starts.T, "o", color="black", markerfacecolor="white", label="start")
    if isinstance(objective, Quadratic) and radius is not None:
        _style.mark_by_kind(ax, stationary_points(objective, radius=radius), lambda p: place(p.x))
    return _style.legend(ax)


def _common_radius(results: Sequence[Result], tracks: list[Array]) -> float | None:
    """That of the sphere on which all runs stayed, if there is one."""
    if not results:
        return 1.0
    lengths = np.linalg.norm(np.vstack(tracks), axis=1)
    on_sphere = all(result.multiplier is not None for result in results)
    return float(lengths[0]) if on_sphere and np.ptp(lengths) < 1e-9 * lengths[0] else None


def _draw_levels(ax: Axes, objective: Function, across: Array, up: Array, points: Array) -> None:
    values = np.ma.masked_invalid([[objective(x.copy())[0] for x in row] for row in points])
    # Bands of equal area show a narrow ravine as well as a gentle hill.
    levels = np.unique(np.quantile(values.compressed(), np.linspace(0, 1, 15) ** 1.5))
    if levels.size > 1:
        greys = [str(shade) for shade in np.linspace(1, 0.68, levels.size - 1)]
        ax.contourf(across, up, values, levels, colors=greys)
        lines = ax.contour(
            across, up, values, levels[1:-1], colors="0.45", linewidths=0.4, linestyles="solid"
        )
        ax.clabel(lines, levels[1:-1:3], fmt="%.3g", fontsize=7)


def _draw_plane(
    ax: Axes, objective: Function, tracks: list[Array], radius: float | None
) -> Callable[[Array], Any]:
    seen = np.vstack(tracks) if radius is None else radius * np.array([[-1, -1], [1, 1]])
    extent = np.ptp(seen, axis=0)
    half = 0.6 * np.maximum(extent, 0.5 * (extent.max() or 2))
    centre = (seen.min(axis=0) + seen.max(axis=0)) / 2
    across, up = np.linspace(centre - half, centre + half, 160).T
    _draw_levels(ax, objective, across, up, np.dstack(np.meshgrid(across, up)))
    if radius is not None:
        angles = np.linspace(0, 2 * np.pi, 300)
        ax.plot(radius * np.cos(angles), radius * np.sin(angles), color="black", linewidth=0.8)
        ax.set_aspect("equal")
    ax.set(xlabel="$x_1$", ylabel="$x_2$")
    return lambda x: x


def _draw_map(ax: Axes, objective: Function, radius: float) -> Callable[[Array], Any]:
    across, up = np.linspace(-180, 180, 181), np.linspace(-90, 90, 91)
    east, north = np.meshgrid(np.radians(across), np.radians(up))
    points = np.dstack([np.cos(east) * np.cos(north), np.sin(east) * np.cos(north), np.sin(north)])
    _draw_levels(ax, objective, across, up, radius * points)
    ax.set(xticks=range(-180, 181, 90), yticks=range(-90, 91, 45), aspect="equal")
    ax.set(xlabel="longitude from $x_1$ towards $x_2$ (°)", ylabel="latitude towards $x_3$ (°)")

    def place(x: Array) -> Any:
        u, v, w = x.T
        return np.degrees([np.arctan2(v, u), np.arctan2(w, np.hypot(u, v))]).T

    return place


def _along_great_circles(track: Array) -> Array:
    share = np.linspace(0, 1, 20, endpoint=False)[:, None]
    chords = track[:-1, None] * (1 - share) + track[1:, None] * share
    points = np.vstack([*chords, track[-1]])
    return np.asarray(
        points * np.linalg.norm(track[0]) / np.linalg.norm(points, axis=1, keepdims=True)
    )
