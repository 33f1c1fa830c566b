"""Work that is bound by the passes over one dense matrix."""

from functools import partial

import pytest

import ravine as rv
from jobs.spheres import Judge
from racing import Entrant, Race, run_race
from ravine import reference
from workloads import dense_quadratic, weighted_one_norm


@pytest.mark.parametrize(("n", "target"), [(700, 2), (2000, 3)])
def test_dense_sphere(report, n, target):
    judge = Judge(*dense_quadratic(n))
    peers = judge.peers()
    report(
        "kernels",
        run_race(f"a quadratic on the sphere, n = {n}", Race(judge.ours(), peers, target)),
    )
    # Like GLTR, it does not look for the hard case, and is told the residual that is wanted.
    alike = judge.ours(method=rv.methods.Krylov(hard_case=False), gtol=judge.residual)
    race = Race(alike, {"GALAHAD, GLTR": peers["GALAHAD, GLTR"]})
    report("kernels", run_race("the same by `Krylov(hard_case=False)`", race))


METHODS = {
    "r-algorithm": (rv.methods.RAlgorithm(), partial(reference.r_algorithm, xtol=0, gtol=0)),
    "amsg2p": (rv.methods.Amsg2p(f_star=0), partial(reference.amsg2p, f_star=0, target_tol=0)),
}


@pytest.mark.parametrize(
    ("name", "n", "target"),
    [
        ("r-algorithm", 700, 12),
        ("r-algorithm", 2000, 16),
        ("amsg2p", 700, 10),
        ("amsg2p", 2000, 12),
    ],
)
def test_iteration(report, name, n, target):
    fun, x0 = weighted_one_norm(n)
    method, plain = METHODS[name]

    def iterations(run):
        return Entrant(
            lambda: run(fun, x0, max_iterations=1000),
            lambda result: result.nit == 1000 and result.fun < fun(x0)[0],
            per=lambda result: result.nit,
        )

    race = Race(
        iterations(partial(rv.minimize, method=method, tol=0)), {"NumPy": iterations(plain)}, target
    )
    report("kernels", run_race(f"one {name} iteration, n = {n}", race))
