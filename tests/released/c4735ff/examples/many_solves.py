"""Spread many solves over worker processes, with Dask's distributed scheduler.

With no argument it starts a small cluster on this machine. To use a real one, on which Ravine is
installed, give its scheduler's address: python many_solves.py tcp://scheduler:8786
"""

import sys

import numpy as np
from distributed import Client

import ravine as rv


def solve(quadratic: rv.Quadratic, seed: int) -> rv.Result:
    b = np.random.default_rng(seed).standard_normal(quadratic.n)
    return rv.minimize_on_sphere(quadratic.with_b(b), threads=1)  # The workers fill the cores.


if __name__ == "__main__":
    G = np.random.default_rng(0).standard_normal((700, 700))
    quadratic = rv.Quadratic(G + G.T)
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(sys.argv[1]) if len(sys.argv) > 1 else Client(**local) as client:
        shared = client.scatter(quadratic, broadcast=True)  # Each worker gets the matrix once.
        results = client.gather([client.submit(solve, shared, seed) for seed in range(40)])

    print(f"{len(results)} solves, with a mean value of {np.mean([r.fun for r in results]):.6f}")
    assert all(result.success for result in results)
    assert np.isclose(results[7].fun, solve(quadratic, 7).fun)
