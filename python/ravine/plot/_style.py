"""What the pictures share. Shapes and dashes repeat whatever colours say."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from ravine._analysis.stationary import StationaryPoint
from ravine._runs.result import History, Result

# M. Okabe and K. Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
)  # fmt: skip
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_KINDS = {
    "global_minimum": ("*", ORANGE, 200),
    "local_minimum": ("v", SKY, 70),
    "saddle": ("X", "white", 70),
    "local_maximum": ("^", PURPLE, 70),
    "global_maximum": ("D", VERMILION, 55),
}


def axes(ax: Axes | None) -> Axes:
    return pyplot.subplots(figsize=(8, 4.5), layout="constrained")[1] if ax is None else ax


def line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def legend(ax: Axes) -> Axes:
    """Beside the axes, where it hides nothing."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, frameon=False)
    return ax


def mark_by_kind(
    ax: Axes, points: Sequence[StationaryPoint], place: Callable[[StationaryPoint], Any]
) -> None:
    for kind, (marker, colour, size) in _KINDS.items():
        places = np.array([place(point) for point in points if point.kind == kind])
        if places.size:
            label = kind.replace("_", " ")
            ax.scatter(
                places[:, 0],
                places[:, 1],
                size,
                colour,
                marker=marker,
                edgecolors="black",
                linewidths=0.8,
                zorder=5,
                clip_on=False,
                label=label,
            )


def runs(results: Sequence[Result], labels: Sequence[str] | None) -> list[tuple[str, History]]:
    """Each result's label and history. Runs of one method are numbered."""
    histories = []
    for number, result in enumerate(results):
        if not isinstance(result, Result):
            raise TypeError(f"Result {number} must be a Result, but it is {type(result).__name__}.")
        if result.history is None:
            raise ValueError(f"Result {number} has no history. Solve with history=True, or 'path'.")
        histories.append(result.history)
    if labels is None:
        names = [result.method for result in results]
        labels = [
            name if names.count(name) == 1 else f"{name} {names[: number + 1].count(name)}"
            for number, name in enumerate(names)
        ]
    if len(labels) != len(results):
        raise ValueError(f"labels must have {len(results)} entries, but it has {len(labels)}.")
    return list(zip(labels, histories, strict=True))
