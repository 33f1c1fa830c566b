"""The leading singular triplets, beside ARPACK and PROPACK."""

from functools import partial

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import svds

import ravine as rv
from racing import Entrant, Race


def sparse(rng):
    return scipy.sparse.random(50_000, 10_000, 1e-3, "csr", random_state=rng)


def decaying(rng):
    return rng.standard_normal((4000, 1500)) / np.sqrt(np.arange(1, 1501))


def flat(rng):
    return rng.standard_normal((3000, 1000))


def leading(make, k):
    A = make(np.random.default_rng(0))
    # SciPy gives ARPACK the square of its tolerance.
    peers = {
        "svds, ARPACK": partial(svds, A, k, tol=1e-4, random_state=0),
        "svds, PROPACK": partial(
            svds, A, k, tol=1e-8, maxiter=1000, solver="propack", random_state=0
        ),
    }
    values = np.sort(svds(A, k, return_singular_vectors=False, random_state=0))

    def right(found):
        return np.allclose(np.sort(found[1]), values, rtol=1e-8, atol=0)

    entrants = {name: Entrant(run, right) for name, run in peers.items()}
    return Race(Entrant(partial(rv.linalg.svds, A, k), right), entrants, 1.5)


JOBS = {
    f"{name}, k = 10": partial(leading, make, 10)
    for name, make in [
        ("sparse, 50,000 × 10,000", sparse),
        ("dense with decaying columns, 4000 × 1500", decaying),
        ("dense, 3000 × 1000", flat),
    ]
}
