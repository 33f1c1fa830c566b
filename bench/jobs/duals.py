"""Lagrangian duals, beside HiGHS on the whole programme."""

from functools import partial

import numpy as np

import ravine as rv
from problems.decomposed import Commitment, Flows
from problems.duals import PUBLISHED, Cover, published
from racing import Entrant, Race


def bound(name):
    dual, maximum = published(name) if name in PUBLISHED else (Cover.random(1000, 10_000), None)
    maximum = maximum or dual.by_linprog()

    def right(value):
        return abs(value - maximum) <= 3e-8 * maximum

    solve = partial(rv.minimize, dual, np.zeros(dual.n), bounds=dual.bounds, maximize=True)
    if hasattr(dual, "by_linprog"):
        peers = {
            "HiGHS, simplex": partial(dual.by_linprog, "highs-ds"),
            "HiGHS, interior point": partial(dual.by_linprog, "highs-ipm"),
        }
    else:  # The programme has too many constraints to write down.
        peers = {"Ravine's r-algorithm": lambda: solve(method="ralg").fun}
    ours = Entrant(lambda: solve(convex=True).fun, right)
    return Race(ours, {name: Entrant(run, right) for name, run in peers.items()})


def by_parts(make):
    problem = make()
    maximum = problem.optimum()

    def right(value):
        return abs(value - maximum) <= 3e-8 * maximum

    def solve():
        return rv.minimize(rv.SumOf(problem.parts), np.zeros(problem.n), **problem.keywords).fun

    return Race(Entrant(solve, right), {"HiGHS": Entrant(problem.optimum, right)})


JOBS = {
    "120 flows on a grid, by parts, n = 5,040": partial(by_parts, partial(Flows, 36, 120)),
    "unit commitment, by parts, n = 144": partial(by_parts, partial(Commitment, 100, 72)),
} | {
    work: partial(bound, name)
    for work, name in {
        "scp41, a set cover, n = 200": "scp41.txt",
        "scpa1, a set cover, n = 300": "scpa1.txt",
        "a random cover, n = 1000": "random",
        "d10200, an assignment, n = 10": "gap_d10200.txt",
        "pcb442, a tour, n = 442": "pcb442.tsp",
    }.items()
}
