"""The lowest eigenpairs of stiff matrices, and the products of cheap steps."""

import os
import statistics
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import primme
import pyamg
import pytest
import scipy.io
from scipy.sparse.linalg import LinearOperator, cg, eigsh, lobpcg

import ravine as rv
from problems.quadratics import grid, membrane
from racing import Entrant

TOL = 1e-8
RATIOS = []


def stiffness_matrix():
    if "RAVINE_MATRICES" not in os.environ:
        pytest.skip("RAVINE_MATRICES is not set")
    A = scipy.io.mmread(Path(os.environ["RAVINE_MATRICES"], "bcsstk13.mtx")).tocsr()
    return A, None, np.sort(eigsh(A, 60, sigma=0, return_eigenvectors=False))


def plain(*sides):
    A, values = grid(*sides)
    return A, None, values


# Each with the modes of eigsh that end within a minute, and whether PRIMME and lobpcg do.
PROBLEMS = {
    "plane grid, n = 9,900": (partial(plain, 110, 90), ["sigma=0", "which='SA'"], True),
    "plane grid, n = 198,000": (partial(plain, 450, 440), ["sigma=0"], False),
    "solid grid, n = 29,760": (partial(plain, 30, 31, 32), ["which='SA'"], True),
    "bcsstk13": (stiffness_matrix, ["sigma=0"], False),
    "membrane with mass, n = 39,900": (partial(membrane, 210, 190), ["sigma=0"], False),
}


@cache
def problem(name):
    return PROBLEMS[name][0]()


def run_eigsh(A, M, k, mode):
    where = {"sigma": 0} if mode == "sigma=0" else {"which": "SA"}
    return eigsh(
        A, k, M, tol=TOL, v0=np.random.default_rng(0).standard_normal(A.shape[0]), **where
    )[0]


def run_lobpcg(A, k, lowest):
    start = np.random.default_rng(0).standard_normal((A.shape[0], k))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its answer is judged by its values.
        return lobpcg(A, start, largest=False, tol=1e-4 * lowest, maxiter=2000)[0]


@pytest.mark.parametrize("k", [1, 10, 40])
@pytest.mark.parametrize("name", PROBLEMS)
def test_eigenpairs(race, name, k):
    (A, M, values), (_, modes, by_products) = problem(name), PROBLEMS[name]

    def right(found):
        return np.allclose(np.sort(found), values[:k], rtol=TOL, atol=0)

    def ours():
        result = rv.minimize_on_stiefel(rv.Quadratic(A), k=k, metric=M)
        assert result.success
        return result.eigenvalues

    peers = {
        f"eigsh, {mode}": Entrant(partial(run_eigsh, A, M, k, mode), right, 1) for mode in modes
    }
    if by_products:
        peers["PRIMME"] = Entrant(
            lambda: primme.eigsh(A, k, which="SA", tol=TOL)[0], right, rounds=1
        )
    if by_products and k < 40:
        peers["lobpcg"] = Entrant(partial(run_lobpcg, A, k, values[0]), right, rounds=1)
    rounds = 1 if A.shape[0] > 100_000 else 3
    rows = race("eigenpairs", f"{name}, k = {k}", Entrant(ours, right), peers, rounds)
    ratios = [row["Speed-up"] for row in rows[: len(modes)]]
    RATIOS.extend(sorted(ratio for ratio in ratios if isinstance(ratio, float))[:1])


def test_mean_over_the_better_mode(report):
    if not RATIOS:
        pytest.skip("no race has run")
    mean = statistics.geometric_mean(RATIOS)
    report(
        "eigenpairs in all",
        {"Races": len(RATIOS), "Least": min(RATIOS), "Geometric mean": mean, "Target": "1.5"},
    )


def test_products_with_multigrid(report):
    A, values = grid(200, 200)
    P = pyamg.smoothed_aggregation_solver(scipy.sparse.csr_matrix(A)).aspreconditioner()
    result = rv.minimize_on_stiefel(rv.Quadratic(A), k=4, preconditioner=P)
    assert np.allclose(result.eigenvalues, values[:4], rtol=TOL, atol=0)
    work = "four eigenpairs of a plane grid with PyAMG, n = 40,000"
    report("products", {"Work": work, "Ravine": result.nfev, "cg": "", "At most": 200})


@pytest.mark.parametrize("tol", [1e-1, 1e-3, 1e-6])
@pytest.mark.parametrize("method", [rv.methods.Steihaug(), rv.methods.Krylov(hard_case=False)])
def test_products_of_a_step_inside_the_ball(report, method, tol):
    A, calls = grid(60, 50)[0], []
    b = np.random.default_rng(0).standard_normal(A.shape[0])
    operator = LinearOperator(A.shape, lambda v: (calls.append(1), A @ v)[1], dtype=float)
    cg(operator, -b, rtol=tol)
    theirs = len(calls)
    result = rv.minimize_in_ball(rv.Quadratic(operator, b), radius=1e6, method=method, tol=tol)
    assert np.linalg.norm(A @ result.x + b) <= tol * np.linalg.norm(b)
    report(
        "products",
        {
            "Work": f"a step inside the ball by {method.name}, tol = {tol:g}",
            "Ravine": len(calls) - theirs,
            "cg": theirs,
            "At most": int(1.2 * theirs),
        },
    )
