"""Small problems, where fixed costs count, beside the first release."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from racing import Seconds

RELEASE = "c4735ff"
SIZES = [3, 10, 50]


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


def measure(n, folder=None):
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if folder:  # Without `site`, an editable install does not come first.
        environment["PYTHONPATH"] = os.pathsep.join([str(folder), sysconfig.get_path("platlib")])
    command = [
        sys.executable,
        *["-S"] * bool(folder),
        Path(__file__).with_name("small_jobs.py"),
        str(n),
    ]
    return json.loads(subprocess.check_output(command, env=environment))


def test_small_jobs(report, release):
    rows = {}
    for n in SIZES:
        rounds = [(measure(n), measure(n, release)) for _ in range(2)]
        for work in rounds[0][0]:
            # By round, version and seed: the time and the value.
            found = np.array([[now[work], then[work]] for now, then in rounds])
            assert np.allclose(found[0, 0, :, 1], found[0, 1, :, 1], rtol=1e-6)
            now, then = found[..., 0].min(axis=0).mean(axis=1)
            rows.setdefault(work, {"Work": work})[f"n = {n}"] = f"{Seconds(now)} ({then / now:.2g})"
    for row in rows.values():
        report("small", row)
