"""Small problems, where fixed costs count, beside the first release."""

import json
import os
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

import small_jobs
from racing import Seconds

RELEASE = "c4735ff"
SIZES = [3, 10, 50]
ROUNDS = 15


@pytest.fixture
def release(pytestconfig):
    """The folder in which it is installed. The first run compiles it from the repository."""
    folder = pytestconfig.cache.mkdir(RELEASE)
    if not (folder / "ravine").exists():
        source = f"git+file://{pytestconfig.rootpath}@{RELEASE}"
        subprocess.check_call(
            [sys.executable, "-m", "pip", "install", "--no-deps", f"--target={folder}", source]
        )
    return folder


def timer(folder=None):
    """A process that times jobs, with the Ravine in that folder or else with ours."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if folder:  # Without `site`, an editable install does not come first.
        environment["PYTHONPATH"] = os.pathsep.join([str(folder), sysconfig.get_path("platlib")])
    command = [sys.executable, *["-S"] * bool(folder), small_jobs.__file__]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)
    os.sched_setaffinity(process.pid, [min(os.sched_getaffinity(0))])  # Cores differ in their load.
    return process


def measure(process, *job):
    print(json.dumps(job), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def test_small_jobs(report, release):
    with timer() as now, timer(release) as then:
        for work in small_jobs.jobs(3, 0):
            row = {"Work": work}
            for n in SIZES:
                # By round, seed and version: the time and the value.
                found = np.array(
                    [
                        [
                            [measure(each, n, seed, work) for each in (now, then)]
                            for seed in range(3)
                        ]
                        for _ in range(ROUNDS)
                    ]
                )
                assert np.allclose(found[..., 0, 1], found[..., 1, 1], rtol=1e-6)
                ours, theirs = found[..., 0].mean(axis=1).T
                row[f"n = {n}"] = f"{Seconds(np.median(ours))} ({np.median(theirs / ours):.2f})"
            report("small", row)
