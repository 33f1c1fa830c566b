"""The cost of one iteration of the space-dilation methods, with one Python objective for all."""

from functools import partial

import numpy as np
import pytest

import ravine as rv
from racing import Entrant
from ravine import reference
from workloads import weighted_one_norm

ITERATIONS = 3000
METHODS = {
    "r-algorithm": (rv.methods.RAlgorithm(), partial(reference.r_algorithm, xtol=0, gtol=0), 8),
    "amsg2p": (rv.methods.Amsg2p(f_star=0), partial(reference.amsg2p, f_star=0, target_tol=0), 10),
}


def iterations(run, count, start_value):
    return Entrant(
        lambda: run(max_iterations=count),
        lambda result: result.nit == count and result.fun < start_value,
        per=lambda result: result.nit,
    )


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("n", [700, 2000, 5000])
def test_iteration(race, n, name):
    """n = 5000 takes 1000 iterations, to keep the run short."""
    fun, x0 = weighted_one_norm(n)
    method, plain, target = METHODS[name]
    solve = partial(rv.minimize, fun, x0, method=method, tol=0, threads=1)
    count = ITERATIONS if n <= 2000 else 1000
    peers = {}
    if n <= 2000:
        numpy = iterations(partial(plain, fun, x0), count, fun(x0)[0])
        peers["NumPy"] = Entrant(numpy.run, numpy.right, target, numpy.per, 1 if n > 700 else None)
    if n >= 2000:
        B = np.random.default_rng(0).random((n, n))
        peers["one product B·x"] = Entrant(
            lambda: [B @ x0 for _ in range(100)],
            lambda products: np.isclose(products[0][0], B[0] @ x0),
            1 / 1.5,
            per=len,
        )
    race(
        "dilation",
        f"{name}, n = {n}",
        iterations(solve, count, fun(x0)[0]),
        peers,
        3 if n < 5000 else 1,
    )
