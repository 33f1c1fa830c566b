"""The process's limits: its address space, its threads, and the time that a run may take."""

import os
import re
import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

import ravine as rv
from problems.quadratics import symmetric

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")

# NumPy and SciPy each have a BLAS, and neither has been called when the limit is set.
NEAR_THE_LIMIT = """
import resource, sys, numpy as np, ravine as rv

n, rng = 250, np.random.default_rng(0)
G, x = rng.standard_normal((2, n, n)), rng.standard_normal(n)
A, tall = G[0] + G[0].T + 60 * np.eye(n), G.reshape(-1, 50)
Ax, fitted = (A * x).sum(axis=1), (tall * x[:50]).sum(axis=1)
radius, zeros = np.sqrt((x * x).sum()), np.zeros(n)
calls = [
    lambda: rv.minimize_on_sphere(rv.Quadratic(A, -Ax), radius=radius, method="spectral"),
    lambda: rv.minimize_in_ball(rv.Quadratic(A, -Ax), radius=99, method="cholesky"),
    lambda: rv.minimize_in_ball(rv.Quadratic(A, -Ax), radius=999, metric=A),
    lambda: rv.minimize_in_ball(rv.LeastSquares(tall, fitted), radius=99, method="spectral"),
    lambda: rv.minimize(rv.PiecewiseLinear(tall, fitted), zeros[:50]),
    lambda: rv.minimize(rv.MaxOfQuadratics([A, A], [-Ax, -Ax], [0, 1]), method="two_pieces"),
]
limit, key, room = sys.argv[1:]
used = 1024 * int(open("/proc/self/status").read().split(key)[1].split()[0])
resource.setrlimit(getattr(resource, limit), (used + int(room) * 2**20,) * 2)
for call in calls:
    result = call()
    print(result.success and abs(result.x - x[: len(result.x)]).max() < 1e-6)
try:
    rv.minimize(lambda x: (0, x), np.zeros(3500), method=rv.methods.Amsg2p(f_star=0))
except MemoryError as error:
    print("GB of memory" in str(error))
"""


@on_linux
@pytest.mark.parametrize("limit", ["RLIMIT_AS VmSize: 28", "RLIMIT_DATA VmData: 28"])
def test_with_no_room_for_the_buffer_of_blas_small_work_is_done_and_larger_refused(limit):
    command = [sys.executable, "-c", NEAR_THE_LIMIT, *limit.split()]
    assert subprocess.check_output(command, text=True, timeout=100).split() == ["True"] * 7


def default_threads(capsys):
    rv.show_config()
    return int(re.search(r"threads: +(\d+)", capsys.readouterr().out)[1])


@on_linux
def test_the_default_threads_follow_limits_that_change(capsys, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cores = os.sched_getaffinity(0)
    with threadpool_limits(2):
        if len(cores) == 1:
            pytest.skip("there is one core")
        assert default_threads(capsys) == 2
        with threadpool_limits(1):
            assert default_threads(capsys) == 1
        with monkeypatch.context() as patch:
            patch.setenv("OMP_NUM_THREADS", "1")
            assert default_threads(capsys) == 1
        os.sched_setaffinity(0, [min(cores)])
        alone = default_threads(capsys)
        os.sched_setaffinity(0, cores)
        assert (alone, default_threads(capsys)) == (1, 2)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_few_eigenpairs_and_then_all_are_right_and_kept(maximize):
    A = symmetric(np.random.default_rng(0), 800)
    quadratic, values = rv.Quadratic(A), np.linalg.eigvalsh(A)[:: -1 if maximize else 1]
    results = [
        rv.minimize_on_stiefel(quadratic, k=k, method="spectral", maximize=maximize)
        for k in (80, 80, 3)
    ]
    for result in results:
        assert result.status is rv.Status.OPTIMAL
        assert_allclose(result.eigenvalues, values[: result.x.shape[1]], rtol=1e-13)
    assert_array_equal(results[0].x, results[1].x)


@pytest.mark.parametrize("shape", [(700, 600), (400, 2000)])
def test_a_large_singular_value_decomposition_is_right(shape):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal(shape), rng.standard_normal(shape[0])
    whole = rv.minimize_in_ball(rv.LeastSquares(A, b), radius=1e3, method="spectral")
    assert_allclose(whole.x, np.linalg.lstsq(A, b, rcond=None)[0], atol=1e-12)


def test_auto_begins_no_eigendecomposition_for_which_there_is_no_time():
    quadratic = rv.Quadratic(symmetric(np.random.default_rng(0), 2000))
    result = rv.minimize_on_stiefel(quadratic, k=400, time_limit=0.2)
    assert (result.status, result.method) == (rv.Status.TIME_LIMIT, "krylov")


def test_auto_begins_no_singular_value_decomposition_for_which_there_is_no_time():
    """The products are so cheap that the time would be there for reaching that point."""
    A = scipy.sparse.diags(np.logspace(0, -8, 2000)).tocsr()
    result = rv.minimize_in_ball(rv.LeastSquares(A, np.ones(2000)), radius=1e9, time_limit=5)
    assert result.method == "krylov"


def test_the_bundle_method_resumes_with_the_same_bits_from_within_a_batch_of_bounds():
    n = 700
    centre, weights = 3 * np.cos(np.arange(n)), np.linspace(1, 2, n)

    def solve(**controls):
        return rv.minimize(
            lambda x: (weights @ abs(x - centre), weights * np.sign(x - centre)),
            np.zeros(n),
            bounds=(-1e-3, 1e-3),
            method="bundle",
            keep_state=True,
            **controls,
        )

    began = time.perf_counter()
    whole = solve(max_iterations=1)
    part = solve(time_limit=(time.perf_counter() - began) / 5)
    assert (part.status, part.nit) == (rv.Status.TIME_LIMIT, 0)
    assert_array_equal(solve(max_iterations=1, resume=part).x, whole.x)
