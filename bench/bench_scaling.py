"""Threads, growth with the size, and the fixed costs of small problems."""

import json
import os
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import ravine as rv
from racing import Entrant, Seconds
from workloads import dense_quadratic, weighted_one_norm


def threaded_work(kind, n):
    """A solve that takes `threads`, and the check of its answer."""
    if kind == "sphere":
        A, b = dense_quadratic(n)
        return lambda threads: rv.minimize_on_sphere(
            rv.Quadratic(A, b), threads=threads
        ), lambda r: r.success
    fun, x0 = weighted_one_norm(n)
    return partial(rv.minimize, fun, x0, max_iterations=300), lambda result: result.nit == 300


def gain_of_blas_from_two_threads(n):
    """A control: on a shared host, the second core is not always there."""
    B, x = np.full((n, n), 0.5), np.ones(n)

    def seconds(threads):
        with threadpool_limits(threads):
            return timeit.timeit(lambda: B @ x, number=10**9 // n**2)

    gain = seconds(1) / seconds(2)
    time.sleep(0.5)  # Its threads spin for a while.
    return gain


@pytest.mark.parametrize("kind", ["sphere", "r-algorithm"])
@pytest.mark.parametrize("n", [2000, 5000])
def test_two_threads(race, kind, n):
    solve, right = threaded_work(kind, n)
    one = Entrant(partial(solve, threads=1), right, 1.4)
    rounds = 11 if kind == "sphere" else 3
    [row] = race(
        "threads",
        f"{kind}, n = {n}, two threads",
        Entrant(partial(solve, threads=2), right),
        {"one thread": one},
        rounds,
    )
    row["The same for BLAS's B·x"] = gain_of_blas_from_two_threads(n)


@pytest.mark.parametrize("kind", ["sphere", "r-algorithm"])
@pytest.mark.parametrize("n", [700, 2000])
def test_default_threads_beside_numpys(race, kind, n):
    """After a product, NumPy's threads spin for a while and compete for the cores."""
    solve, right = threaded_work(kind, n)
    block = np.ones((200, 200))

    def after_a_product(threads):
        return Entrant(lambda: (block @ block, solve(threads=threads))[1], right)

    with threadpool_limits(os.cpu_count()):
        work = f"{kind}, n = {n}, default beside NumPy's threads"
        race(
            "threads",
            work,
            after_a_product(None),
            {"one thread": after_a_product(1)},
            21 if kind == "sphere" else 5,
        )


GROWTH = """
import json, sys, time
import ravine as rv
from workloads import *

def mebibytes(field):
    return int(open("/proc/self/status").read().split(field)[1].split()[0]) / 1024

kind, n = sys.argv[1], int(sys.argv[2])
if kind == "r-algorithm":
    fun, x0 = weighted_one_norm(n)
    entries, solve = n * n / 2, lambda: rv.minimize(fun, x0, max_iterations=300, threads=1)
else:
    A, b = dense_quadratic(n) if kind == "dense sphere" else sparse_quadratic(round(n**0.5))
    entries, solve = A.size, lambda: rv.minimize_on_sphere(rv.Quadratic(A, b), threads=1)
rv.minimize_on_sphere(rv.Quadratic(*dense_quadratic(250)))  # This loads the code.
open("/proc/self/clear_refs", "w").write("5")  # This resets the peak.
before, began = mebibytes("VmRSS:"), time.perf_counter()
result = solve()
seconds = time.perf_counter() - began
assert result.success or result.nit == 300
passes = result.nit if kind == "r-algorithm" else result.nfev
print(json.dumps([seconds, passes, entries, mebibytes("VmHWM:") - before]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory from /proc")
@pytest.mark.parametrize(
    ("kind", "n"),
    [(kind, n) for kind in ("dense sphere", "r-algorithm") for n in (700, 7000)]
    + [("sparse sphere", n) for n in (99_856, 10**6)],
)
def test_growth(report, kind, n):
    command = [sys.executable, "-c", GROWTH, kind, str(n)]
    printed = subprocess.check_output(command, cwd=Path(__file__).parent)
    seconds, passes, entries, mebibytes = json.loads(printed)
    row = {"Work": kind, "n": n, "Time": Seconds(seconds), "Products or iterations": passes}
    row |= {
        "ns per entry for each": 1e9 * seconds / passes / entries,
        "Added memory (MiB)": mebibytes,
    }
    report("growth", row)


def test_fixed_costs(report):
    def best(work, number=500):
        return min(timeit.repeat(work, number=number, repeat=15)) / number

    A, b = dense_quadratic(10)
    quadratic, pair = rv.Quadratic(A, b), (1.0, b)
    assert rv.minimize_in_ball(quadratic).status is rv.Status.OPTIMAL
    # A constant gradient keeps each of Polyak's steps to one call and next to no other work.
    steps = partial(rv.minimize, lambda x: pair, b, method=rv.methods.Polyak(f_star=0))
    assert steps(max_iterations=50).nfev == 51
    call = best(partial(steps, max_iterations=0))
    costs = {
        "`Quadratic(A, b)`": best(lambda: rv.Quadratic(A, b)),
        "`minimize_in_ball`, with a new `Quadratic`": best(
            lambda: rv.minimize_in_ball(rv.Quadratic(A, b))
        ),
        "`minimize_in_ball` again": best(lambda: rv.minimize_in_ball(quadratic, radius=0.5)),
        "`minimize`, with no iteration": call,
        "an iteration that only calls a Python objective": (
            best(partial(steps, max_iterations=50)) - call
        )
        / 50,
    }
    for work, seconds in costs.items():
        report("fixed costs", {"Work, at n = 10": work, "Time": Seconds(seconds)})
