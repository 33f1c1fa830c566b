"""The maximum of quadratics, beside SLSQP and Clarabel. Construction is counted for all."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.linalg.blas import dsymv
from scipy.sparse.linalg import cg

import ravine as rv
from racing import Entrant, Seconds


def dense_pieces(stretch, n=700, m=10):
    rng = np.random.default_rng(0)
    G, d = rng.standard_normal((m, n, n)), np.geomspace(1, stretch, n)
    A = (G @ G.transpose(0, 2, 1) / n + np.eye(n)) * np.outer(d, d)
    return A, rng.standard_normal((m, n)) * d, rng.standard_normal(m)


def by_slsqp(A, b, c, scale, ftol):
    """Minimise t subject to scale·fᵢ(x) ≤ t. Values and Jacobian share their products."""
    m, n = b.shape
    b, c = scale * b, scale * c
    kept = {}

    def products(z):
        if not np.array_equal(kept.get("z"), z):
            kept.update(z=z.copy(), Ax=np.array([dsymv(scale, a.T, z[:n]) for a in A]))
        return kept["Ax"]

    constraint = {
        "type": "ineq",
        "fun": lambda z: z[n] - (products(z) / 2 + b) @ z[:n] - c,
        "jac": lambda z: np.c_[-products(z) - b, np.ones(m)],
    }
    last = np.append(np.zeros(n), 1)
    return scipy.optimize.minimize(
        lambda z: (z[n], last),
        last * c.max(),
        jac=True,
        method="SLSQP",
        constraints=constraint,
        options={"ftol": ftol * scale, "maxiter": 5000},
    ).x[:n]


def by_clarabel(A, b, c):
    """Triangular factors halve the cones' entries, and spare CVXPY its own decompositions."""
    import cvxpy

    x, t = cvxpy.Variable(b.shape[1]), cvxpy.Variable()
    factors = [scipy.sparse.csr_array(np.linalg.cholesky(a).T) for a in A]
    below = [cvxpy.sum_squares(R @ x) / 2 + b[i] @ x + c[i] <= t for i, R in enumerate(factors)]
    cvxpy.Problem(cvxpy.Minimize(t), below).solve(solver="CLARABEL", max_threads=1)
    return x.value


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("work", "stretch", "slsqp_target", "clarabel_target"),
    [("well conditioned", 1, 3, 200), ("stretched", 30, 100, 50)],
)
def test_ten_dense_pieces(race, work, stretch, slsqp_target, clarabel_target):
    A, b, c = dense_pieces(stretch)
    weights = rv.minimize(rv.MaxOfQuadratics(A, b, c)).weights
    g = weights @ b
    bound = weights @ c - g @ np.linalg.solve(np.tensordot(weights, A, 1), g) / 2

    def right(x):
        return x is not None and ((A @ x / 2 + b) @ x + c).max() - bound <= 1e-6 * abs(bound)

    def slsqp(scale):
        """At the loosest of several tolerances that gives a right answer."""
        for ftol in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8):
            solve = partial(by_slsqp, A, b, c, scale, ftol)
            if right(solve()):
                break
        return Entrant(solve, right, slsqp_target, rounds=None if stretch == 1 else 1)

    race(
        "max-of-quadratics",
        f"ten dense pieces, {work}",
        Entrant(lambda: rv.minimize(rv.MaxOfQuadratics(A, b, c), threads=1).x, right),
        {
            "SLSQP": slsqp(1.0),
            # Its first Hessian is the identity, and this makes that a fair guess.
            "SLSQP, rescaled": slsqp(1 / A.diagonal(0, 1, 2).mean()),
            "CVXPY with Clarabel": Entrant(
                lambda: by_clarabel(A, b, c), right, clarabel_target, rounds=1
            ),
        },
    )


BALL = """
import resource, sys, time
import numpy as np, scipy.sparse, ravine as rv
points = np.random.default_rng(0).standard_normal((10_000, 50))
began = time.perf_counter()
A = [2 * scipy.sparse.identity(50)] * len(points)
result = rv.minimize(rv.MaxOfQuadratics(A, -2 * points, (points**2).sum(axis=1)), threads=1)
seconds = time.perf_counter() - began
spread = result.weights @ ((points - result.weights @ points) ** 2).sum(axis=1)
assert ((points - result.x) ** 2).sum(axis=1).max() <= spread * (1 + 1e-7)
if sys.platform == "linux":  # There, getrusage would count the parent's peak as well.
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(result.status.name, seconds, peak / 1e6)
"""


def test_smallest_ball(report):
    """In a process of its own, whose whole memory is counted."""
    run = subprocess.run([sys.executable, "-c", BALL], capture_output=True, text=True, check=True)
    status, seconds, megabytes = run.stdout.split()
    assert float(megabytes) < 500
    report(
        "max-of-quadratics-large",
        {
            "Work": "Smallest ball around 10,000 points, n = 50",
            "Ravine": Seconds(seconds),
            "Status": status,
            "Peak MB of the process": float(megabytes),
        },
    )


def sparse_piece(pattern, n, rng):
    if pattern == "tridiagonal":
        beside = rng.uniform(-1, 1, n - 1)
        R = scipy.sparse.diags([beside, beside], [-1, 1])
    else:
        R = scipy.sparse.coo_array(
            (rng.uniform(-1, 1, 2 * n), rng.integers(n, size=(2, 2 * n))), (n, n)
        )
        R = R + R.T
    return scipy.sparse.csr_array(R + scipy.sparse.diags(abs(R) @ np.ones(n) + 1))


@pytest.mark.parametrize("pattern", ["tridiagonal", "scattered"])
def test_ten_sparse_pieces(benchmark, report, pattern):
    rng, n = np.random.default_rng(0), 100_000
    A, b = [sparse_piece(pattern, n, rng) for _ in range(10)], rng.standard_normal((10, n))
    result = benchmark.pedantic(lambda: rv.minimize(rv.MaxOfQuadratics(A, b), threads=1), rounds=3)
    H, g = sum(w * a for w, a in zip(result.weights, A, strict=True)), result.weights @ b
    value = max(result.x @ (a @ result.x / 2 + row) for a, row in zip(A, b, strict=True))
    assert value + g @ cg(H, g)[0] / 2 <= 1e-7 * abs(value)
    report(
        "max-of-quadratics-large",
        {
            "Work": f"Ten sparse pieces, n = 100,000, {pattern}",
            "Ravine": Seconds(benchmark.stats.stats.median),
            "Status": result.status.name,
        },
    )
