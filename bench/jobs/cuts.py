"""The semidefinite relaxation of max-cut, beside Pymanopt."""

from functools import partial

import numpy as np
from pymanopt.manifolds import Oblique

import ravine as rv
from racing import Entrant, Race, loosest
from sphere_peers import PYMANOPT_SOLVERS, run_pymanopt
from workloads import real_matrix, spin_glass


def relaxation(make):
    """Ravine must prove its value. A peer need only reach it, to 1e-8, and is given the rank."""
    W = make()
    proven = rv.minimize_on_spheres(rv.Quadratic(W))
    k = np.count_nonzero(proven.x.any(axis=0))

    def fun(X):  # Pymanopt's unit vectors are columns, and here each is consecutive in memory.
        image = (W @ X.T).T
        return np.vdot(X.T, image.T) / 2, image

    def right(X):
        return fun(X)[0] <= proven.fun + 1e-8 * abs(proven.fun)

    start = np.random.default_rng(0).standard_normal((W.shape[0], k)).T
    problem = Oblique(*start.shape), fun, lambda X, V: (W @ V.T).T, start
    peers = {
        f"Pymanopt, {solver.__name__}": loosest(
            partial(run_pymanopt, solver, *problem), [3e-3, 1e-3, 3e-4, 1e-4, 3e-5], right
        )
        for solver in PYMANOPT_SOLVERS
    }
    ours = Entrant(
        lambda: rv.minimize_on_spheres(rv.Quadratic(W)),
        lambda result: result.status is rv.Status.OPTIMAL,
    )
    return Race(ours, peers, 3)


JOBS = {
    "G51, a random graph, n = 1000": partial(relaxation, partial(real_matrix, "G51")),
    "jagmesh7, a mesh, n = 1138": partial(relaxation, partial(real_matrix, "jagmesh7")),
    "a spin glass on a torus, n = 1024": partial(relaxation, partial(spin_glass, 32)),
}
