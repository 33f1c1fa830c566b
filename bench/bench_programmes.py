"""The public programmes of RAVINE_PROGRAMMES beside PIQP, with set-up and proof counted."""

import os
import statistics
import time
from pathlib import Path

import piqp
import pytest
import scipy.sparse as sp

import ravine as rv
from problems.programmes import load, needs_programmes

SETS = {
    "quadratic": ("Maros and Mészáros", 1),
    "linear": ("Netlib", 1),
    "infeasible": ("Netlib, infeasible", 0.5),
}
ENOUGH = 0.05  # Seconds, after which a solver runs no further lap.


def timed(run):
    laps = []
    while sum(laps) < ENOUGH:
        began = time.perf_counter()
        answer = run()
        laps.append(time.perf_counter() - began)
    return statistics.median(laps), answer


def race(name):
    """Each solver's time, and whether it reached the right status."""
    objective, limits = load(name)
    rows, box = limits["constraints"], limits["bounds"]
    A, equal = sp.csr_array(rows.A), rows.lb == rows.ub
    P = sp.csc_matrix((objective.n,) * 2 if objective.A is None else objective.A)
    data = [P, objective.b, sp.csc_matrix(A[equal]), rows.lb[equal], sp.csc_matrix(A[~equal])]
    data += [rows.lb[~equal], rows.ub[~equal], box.lb, box.ub]

    def peer():
        solver = piqp.SparseSolver()
        solver.setup(*data)
        return solver.solve().name

    def ours():
        return rv.minimize(rv.Quadratic(objective.A, objective.b, objective.c), **limits).status

    (our_time, status), (its_time, its_status) = timed(ours), timed(peer)
    wanted = ("INFEASIBLE",) * 2 if name.startswith("infeasible") else ("OPTIMAL", "SOLVED")
    return our_time, status.name == wanted[0], its_time, its_status.endswith(wanted[1])


@needs_programmes
@pytest.mark.parametrize("folder", SETS)
def test_programmes(report, folder):
    files = sorted(Path(os.environ["RAVINE_PROGRAMMES"], folder).glob("*.mat"))
    races = [race(f"{folder}/{file.stem}") for file in files]
    both = [(ours, its) for ours, _, its, solved in races if solved]
    speed_up = statistics.geometric_mean(its / ours for ours, its in both)
    title, target = SETS[folder]
    row = {
        "Set": title,
        "Problems": len(races),
        "Proven by Ravine": sum(proven for _, proven, _, _ in races),
        "Solved by PIQP": len(both),
        "Speed-up": speed_up,
        "Where PIQP takes over 50 ms": statistics.geometric_mean(
            its / ours for ours, its in both if its > 0.05
        ),
        "Target": f"{target:g}" + (speed_up < target) * ", missed",
    }
    report("programmes", row)
