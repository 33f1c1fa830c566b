"""The pictures show the numbers that they claim to."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import ravine as rv
from ravine import plot

EXAMPLE = rv.Quadratic(np.diag([100, -70, -15]), [-50, -20, -10])
pyplot.switch_backend("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax):
    """Each labelled thing's points."""
    ax.figure.canvas.draw()
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert ax.get_legend().get_window_extent().x0 >= ax.get_window_extent().x1
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    return lines | {marks.get_label(): marks.get_offsets() for marks in ax.collections}


def descents(*names, **controls):
    return [rv.minimize_on_sphere(EXAMPLE, [1, 1, 1], method=name, **controls) for name in names]


@pytest.mark.parametrize(("against", "field"), [("evaluations", "nfev"), ("time", "time")])
def test_convergence(against, field):
    runs, given = descents("cg", "cg", "geodesic", history=True), pyplot.subplots()[1]
    assert plot.convergence(*runs, f_star=-63, against=against, ax=given) is given
    assert given.get_yscale() == "log"
    history = runs[1].history
    assert len(history.fun) > 1
    assert_allclose(drawn(given)["cg 2"], np.c_[history[field], history.best_fun + 63])


def test_convergence_of_an_exact_run():
    exact = rv.minimize_on_sphere(rv.Quadratic(np.diag([1, 2])), history=True)
    assert "spectral" in drawn(plot.convergence(exact))


def test_secular_marks_the_roots_on_the_curve():
    things = drawn(plot.secular(EXAMPLE))
    assert_allclose(things["saddle"], [[27.6650593576, 1], [2.8275782616, 1]])
    assert_allclose(np.interp(47.5046519569, *things["Ψ(μ)"].T), 1)
    assert len(drawn(plot.secular(EXAMPLE.with_b(None)))["saddle"]) == 2


def test_step_curve_marks_each_rule_on_the_curve():
    things = drawn(plot.step_curve(EXAMPLE, [0.8, 0.3, 0.5]))
    for rule in ["exact geodesic", "Armijo", "explicit", "exact projection"]:
        ((angle, value),) = things[rule]
        assert_allclose(np.interp(angle, *things["f"].T), value, atol=1e-2)
    assert things["exact geodesic"][0, 1] <= things["f"][:, 1].min()


def test_path_on_the_map_runs_from_the_start_to_the_minimum():
    things = drawn(plot.path(EXAMPLE, *descents("cg", history="path")))
    assert_allclose(things["cg"][0], [45, np.degrees(np.arctan(0.5**0.5))])
    assert_allclose(things["cg"][-1], things["global minimum"][0], atol=1e-5)


def test_path_in_the_plane_and_on_a_circle():
    bowl = rv.Quadratic(np.diag([1, 9]), [1, 1])
    free = rv.minimize(bowl, [3, 2], history="path")
    assert_allclose(
        drawn(plot.path(bowl, free))[free.method][[0, -1]], [[3, 2], [-1, -1 / 9]], atol=1e-3
    )
    round_trip = rv.minimize_on_sphere(bowl, [3, 2], radius=2, method="cg", history="path")
    assert_allclose(np.linalg.norm(drawn(plot.path(bowl, round_trip))["cg"], axis=1), 2)


def test_what_cannot_be_drawn_is_explained():
    with pytest.raises(ValueError, match="history=True"):
        plot.convergence(*descents("cg"))
    with pytest.raises(ValueError, match="history='path'"):
        plot.path(EXAMPLE, *descents("cg", history=True))
    with pytest.raises(ValueError, match=r"n = 3.*\(4,\)"):
        plot.path(big := rv.Quadratic(np.eye(4)), rv.minimize_on_sphere(big, history="path"))
    with pytest.raises(ValueError, match="stationary"):
        plot.step_curve(rv.Quadratic(np.eye(3)), [1, 0, 0])


def test_missing_matplotlib_is_named_only_when_needed():
    code = "import sys; sys.modules['matplotlib'] = None; import ravine; print('fine'); ravine.plot"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert run.stdout == "fine\n"
    assert "pip install matplotlib" in run.stderr


def test_the_manuals_pictures_can_be_drawn():
    docs = Path(__file__).parents[2] / "docs"
    for name, draw in runpy.run_path(docs / "draw.py")["PICTURES"].items():
        assert drawn(draw())
        assert (docs / "images" / f"{name}.png").exists()
