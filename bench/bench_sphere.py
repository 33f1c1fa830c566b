"""A quadratic's global minimum on the sphere, and a ground state, beside the peers."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.linalg import norm

import ravine as rv
from racing import Entrant
from sphere_peers import (
    PYMANOPT_SOLVERS,
    run_eigsh,
    run_gltr,
    run_pymanopt,
    run_pymanopt_on_quadratic,
)
from workloads import dense_quadratic

TOL = 1e-8
FOLDER = os.environ.get("RAVINE_MATRICES")


class Judge:
    """Wants the least value to 1e-8, and a tangent gradient within 1e-8·(‖A‖ + ‖b‖)."""

    def __init__(self, A, b):
        self.A, self.b = A, b
        values, vectors = np.linalg.eigh(A.toarray() if scipy.sparse.issparse(A) else A)
        self.residual = TOL * (abs(values).max() + norm(b))
        # The maximum of the dual function, over a grid of offsets that is refined four times.
        squares, logs = (vectors.T @ b) ** 2, np.linspace(-40, 2, 200)
        for _ in range(5):
            offsets = np.exp(logs)
            duals = -0.5 * (squares / (values - values[0] + offsets[:, None])).sum(axis=1)
            duals -= 0.5 * (offsets - values[0])
            logs = logs[duals.argmax()] + (logs[1] - logs[0]) * np.linspace(-1, 1, 200)
        self.least = duals.max()

    def __call__(self, x):
        g = self.A @ x + self.b
        return (
            abs(norm(x) - 1) <= TOL
            and abs(0.5 * x @ (g + self.b) - self.least) <= TOL * abs(self.least)
            and norm(g - (g @ x) * x) <= self.residual
        )

    def loosest(self, peer, target=None, rounds=None):
        """The peer at the loosest of several tolerances that gives a right answer."""
        for share in (1, 0.5, 0.1, 0.01):
            if self(peer(share * self.residual)):
                break
        return Entrant(partial(peer, share * self.residual), self, target, rounds=rounds)


def ours(A, b, judge):
    return Entrant(lambda: rv.minimize_on_sphere(rv.Quadratic(A, b), threads=1).x, judge)


def pymanopt_peers(A, b, judge, target=None, rounds=None):
    return {
        f"Pymanopt {solver.__name__}": judge.loosest(
            partial(run_pymanopt_on_quadratic, solver, A, b), target, rounds
        )
        for solver in PYMANOPT_SOLVERS
    }


@pytest.mark.parametrize("n", [700, 2000])
def test_dense(race, n):
    A, b = dense_quadratic(n)
    judge = Judge(A, b)
    peers = {"GLTR": judge.loosest(partial(run_gltr, A, b), 1.5), **pymanopt_peers(A, b, judge, 6)}
    race("sphere", f"dense, n = {n}", ours(A, b, judge), peers, rounds=21)


@pytest.mark.parametrize("n", [700, 2000])
def test_lowest_eigenvector(race, n):
    A, _ = dense_quadratic(n)
    judge = Judge(A, np.zeros(n))
    peers = {
        "eigsh, given the array": Entrant(partial(run_eigsh, A, False, TOL), judge, 2.5),
        "eigsh, given dsymv": Entrant(partial(run_eigsh, A, True, TOL), judge, 1.5),
    }
    race("sphere", f"dense, b = 0, n = {n}", ours(A, None, judge), peers, rounds=15)


@pytest.fixture(scope="module")
def speed_ups():
    return []


NAMES = ["494_bus", "G51", "hangGlider_2", "jagmesh7", "zenios"]  # bench_stiff.py has the others.
MATRICES = [Path(FOLDER, f"{name}.mtx") for name in NAMES] if FOLDER else []


@pytest.mark.parametrize("file", MATRICES, ids=lambda file: file.stem)
def test_real_matrix(race, report, speed_ups, file):
    A = scipy.sparse.csr_array(scipy.io.mmread(file))
    b = np.ones(A.shape[0]) / np.sqrt(A.shape[0])
    judge = Judge(A, b)
    peers = {
        "GLTR": judge.loosest(partial(run_gltr, A, b)),
        **pymanopt_peers(A, b, judge, rounds=3),
    }
    rows = race("real matrices", f"{file.stem}, n = {b.size}", ours(A, b, judge), peers, rounds=21)
    speed_ups += sorted(row["Speed-up"] for row in rows if isinstance(row["Speed-up"], float))[:1]
    if file == MATRICES[-1]:
        mean = float(np.exp(np.log(speed_ups).mean()))
        row = {"Work": f"geometric mean of {len(speed_ups)}", "Against": "the fastest right peer"}
        report(
            "real matrices", {**row, "Speed-up": mean, "Target": "1.5" + (mean < 1.5) * ", missed"}
        )


def test_ground_state(race):
    """The Gross–Pitaevskii energy in a harmonic trap, by finite differences on 1000 points."""
    grid, spacing = np.linspace(-16, 16, 1000, retstep=True)
    diagonal, beside, coupling = 1 / spacing**2 + grid**2 / 2, -0.5 / spacing**2, 250 / spacing

    def linear(v):
        image = diagonal * v
        image[1:] += beside * v[:-1]
        image[:-1] += beside * v[1:]
        return image

    def energy(x):
        Hx, cubes = linear(x), coupling * x * x * x
        return x @ (Hx + 0.5 * cubes), 2 * (Hx + cubes)

    def hessp(x, v):
        return 2 * linear(v) + 6 * coupling * x * x * v

    x0 = np.exp(-(grid**2) / 8)
    best = rv.minimize_on_sphere(energy, x0, method="newton", hessp=hessp, tol=1e-13)
    residual = 1e-6 * norm(energy(best.x)[1])

    def right(x):
        value, g = energy(x)
        return abs(value - best.fun) <= TOL * best.fun and norm(g - (g @ x) * x) <= residual

    peers = {
        f"Pymanopt {solver.__name__}": Entrant(
            partial(run_pymanopt, solver, energy, hessp, x0, residual), right, 3
        )
        for solver in PYMANOPT_SOLVERS
    }
    default = Entrant(lambda: rv.minimize_on_sphere(energy, x0, threads=1).x, right)
    race("sphere", "ground state, n = 1000", default, peers, rounds=15)


def test_stationary_points(race):
    A, b = dense_quadratic(2000)
    b *= 1e-6

    def right(points):
        return len(points) == 4000 and all(
            norm(A @ p.x + b + p.multiplier * p.x) < 1e-12 for p in points[::97]
        )

    whole = Entrant(lambda: rv.stationary_points(rv.Quadratic(A, b)), right)
    eigh = Entrant(
        lambda: np.linalg.eigh(A),
        lambda pairs: np.allclose(A @ pairs[1][:, 0], pairs[0][0] * pairs[1][:, 0]),
        0.5,
    )
    race("sphere", "4000 stationary points, n = 2000", whole, {"eigh alone": eigh}, rounds=3)
