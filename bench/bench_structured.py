"""The interior-point method, beside HiGHS, SCS and Clarabel. Construction is counted for all."""

import subprocess
import sys

import pytest

import ravine as rv
from racing import Entrant, Seconds
from structured_jobs import JOBS


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("work", JOBS)
def test_job(race, work):
    make, target = JOBS[work]
    job = make()
    least = job.ours().fun
    ours = Entrant(job.ours, lambda result: result.status is rv.Status.OPTIMAL)
    # A peer that is to be many times slower takes many seconds, which one round measures well.
    peers = {
        name: Entrant(
            run,
            lambda x: job.value(x) == pytest.approx(least),
            target,
            rounds=1 if target > 10 else 3,
        )
        for name, run in job.peers.items()
    }
    race("structured", work, ours, peers, rounds=5)


GROWTH = """
import re, sys, time
import numpy as np
import ravine as rv

def peak():  # Unlike getrusage's, it does not begin at the parent's.
    return 1024 * int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])

rng = np.random.default_rng(0)
A, b = rng.standard_normal((int(sys.argv[1]), 300)), rng.standard_normal(int(sys.argv[1]))
before, began = peak(), time.perf_counter()
result = rv.minimize(rv.ResidualNorm(A, b, 1))
assert result.status is rv.Status.OPTIMAL
print(time.perf_counter() - began, result.nit, (peak() - before) / A.nbytes)
"""


@pytest.mark.parametrize("rows", [5_000, 50_000])
def test_growth_with_the_rows(report, monkeypatch, rows):
    """In a process of its own, whose peak memory is this solve's."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    printed = subprocess.check_output([sys.executable, "-c", GROWTH, str(rows)], text=True)
    seconds, iterations, copies = map(float, printed.split())
    row = {
        "Rows": rows,
        "Time": Seconds(seconds),
        "Iterations": int(iterations),
        "Per row and iteration": Seconds(seconds / iterations / rows),
        "Added memory, in copies of A": copies,
    }
    report("structured-growth", row)
