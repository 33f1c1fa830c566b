"""Draws the manual's pictures into docs/images, or into the folder that is given."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

import ravine as rv
from ravine import plot
from ravine.methods import Amsg2p, Geodesic, Polyak, Projection

EXAMPLE = rv.Quadratic(np.diag([100, -70, -15]), [-50, -20, -10])


def convergence() -> Axes:
    rng = np.random.default_rng(0)
    G = rng.standard_normal((300, 300))
    quadratic = rv.Quadratic(G + G.T, rng.standard_normal(300))
    names = ["geodesic", "heavy_ball", "cg", "lbfgs"]
    runs = [rv.minimize_on_sphere(quadratic, method=name, history=True) for name in names]
    return plot.convergence(*runs, against="evaluations")


def sphere_path() -> Axes:
    starts = {Geodesic(): [-0.5, 0.25, 0.1], Projection(step=0.005): [-0.5, -0.3, -0.25]}
    runs = [
        rv.minimize_on_sphere(EXAMPLE, x0, method=method, history="path")
        for method, x0 in starts.items()
    ]
    return plot.path(EXAMPLE, *runs)


def ravine() -> Axes:
    """max{x₁² + (2x₂ − 2)² − 3, x₁² + (x₂ + 1)²} has the least value 1, at the origin."""
    pieces = rv.MaxOfQuadratics([np.diag([2, 8]), np.diag([2, 2])], [[0, -8], [0, 2]], [1, 1])
    runs = [
        rv.minimize(pieces, [1, 1], method=method, max_iterations=1000, history="path")
        for method in (Polyak(f_star=1), Amsg2p(f_star=1))
    ]
    labels = [f"{run.method}: {run.nit} steps,\nf − f* = {run.fun - 1:.0e}" for run in runs]
    return plot.path(pieces, *runs, labels=labels)


PICTURES = {
    "convergence": convergence,
    "secular": lambda: plot.secular(EXAMPLE),
    "step_curve": lambda: plot.step_curve(EXAMPLE, [0.8, 0.3, 0.5]),
    "sphere_path": sphere_path,
    "ravine": ravine,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("images")
    for name, draw in PICTURES.items():
        draw().figure.savefig(folder / f"{name}.png", dpi=100, bbox_inches="tight")
