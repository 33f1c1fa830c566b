"""The bundle method on Lagrangian duals and a large sparse fit, beside what else one would use."""

import statistics
import time
from functools import partial

import numpy as np
import pytest

import ravine as rv
from problems.convex_functions import sparse_fit
from problems.duals import PUBLISHED, Cover, published
from racing import Seconds

SPEED_UPS = []


def timed(work):
    """The answer, and the median time of up to five runs."""
    laps = []
    while len(laps) < 5 and sum(laps) < 1:
        began = time.perf_counter()
        answer = work()
        laps.append(time.perf_counter() - began)
    return answer, Seconds(statistics.median(laps))


def subgradient_method(dual, maximum, patience, evaluations):
    """B. T. Polyak's step to the known maximum, which is halved when it brings no gain, as by
    M. Held, P. Wolfe and H. Crowder. Returns the best value."""
    u, best, share, idle = np.zeros(dual.n), -np.inf, 2.0, 0
    for _ in range(evaluations):
        value, slope = dual(u)
        idle = 0 if value > best else idle + 1
        best = max(best, value)
        if idle == patience:
            share, idle = share / 2, 0
        if dual.bounds:
            slope = np.where((u == 0) & (slope < 0), 0, slope)
        u = u + share * (maximum - value) / (slope @ slope or 1) * slope
        u = np.maximum(u, 0) if dual.bounds else u
    return best


@pytest.mark.parametrize("name", [*PUBLISHED, "a random cover"])
def test_dual(report, name):
    dual, maximum = published(name) if name in PUBLISHED else (Cover.random(1000, 10_000), None)

    def row(solver, value, evaluations, seconds):
        work = f"{name.split('.')[0]}, n = {dual.n}"
        cells = {
            "Evaluations": evaluations,
            "Time": seconds,
            "Error": float(abs(value / maximum - 1)),
        }
        report("duals", {"Dual": work, "Solver": solver, **cells})

    if hasattr(dual, "by_linprog"):
        runs = [timed(partial(dual.by_linprog, method)) for method in ("highs-ds", "highs-ipm")]
        value, seconds = min(runs, key=lambda run: run[1])
        maximum = maximum or value
        row("HiGHS", value, "", seconds)

    options = {"bounds": dual.bounds, "maximize": True, "threads": 1}
    solve = partial(rv.minimize, dual, np.zeros(dual.n), **options)
    ours, our_time = timed(partial(solve, convex=True))
    assert ours.success
    assert ours.fun == pytest.approx(maximum, rel=3e-8)
    row('`"bundle"`', ours.fun, ours.nfev, our_time)
    theirs, their_time = timed(partial(solve, method="ralg", time_limit=4 * our_time + 5))
    row('`"ralg"`' + ("" if theirs.success else ", cut short"), theirs.fun, theirs.nfev, their_time)
    SPEED_UPS.append(their_time / our_time)

    runs = [timed(partial(subgradient_method, dual, maximum, k, ours.nfev)) for k in (5, 30)]
    value, seconds = max(runs)
    row("subgradients", value, ours.nfev, seconds)


def test_duals_in_all(report):
    cells = {
        "Duals": len(SPEED_UPS),
        'Speed-up over `"ralg"`': statistics.geometric_mean(SPEED_UPS),
    }
    report("duals in all", cells)


@pytest.mark.parametrize("outliers", [0, 0.05])
def test_sparse_fit(report, outliers):
    fit, planted = sparse_fit(10_000, outliers)
    for label, method in [
        ('`"bundle"`', "bundle"),
        ("`memory=50`", rv.methods.RAlgorithm(memory=50)),
    ]:
        result, seconds = timed(
            partial(rv.minimize, fit, method=method, max_evaluations=2000, threads=1)
        )
        excess = (result.fun - planted) / (planted or fit(0 * result.x)[0])
        cells = {"Method": label, "Time": seconds, "Error": float(excess)}
        report("sparse fit", {"Outliers": f"{outliers:.0%}", **cells})
