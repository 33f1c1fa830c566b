"""A printed result shows a bound only if that says something."""

import numpy as np
import pytest

import ravine as rv
from problems.quadratics import symmetric


def printed(result):
    """The names of the rows."""
    return {line.split(":")[0].strip() for line in str(result).splitlines()}


def test_an_infinite_bound_is_left_out():
    result = rv.minimize(lambda x: (abs(x - 3).sum() + 1, np.sign(x - 3)), np.zeros(2))
    assert (result.bound, result.gap) == (-np.inf, np.inf)
    assert printed(result) & {"fun", "bound", "gap"} == {"fun"}


@pytest.mark.parametrize("maximize", [False, True])
def test_gershgorins_bound_is_left_out_and_a_proof_is_shown(maximize):
    quadratic = rv.Quadratic(symmetric(np.random.default_rng(0), 200))
    loose = rv.minimize_on_sphere(quadratic, method="krylov", maximize=maximize)
    assert loose.status is rv.Status.CONVERGED
    assert abs(loose.fun) < loose.gap < np.inf
    assert not printed(loose) & {"bound", "gap"}
    proven = rv.minimize_on_sphere(quadratic, method="spectral", maximize=maximize)
    assert printed(proven) >= {"bound", "gap"}


def test_a_gap_that_is_open_but_narrow_is_shown():
    result = rv.minimize_on_spheres(rv.Quadratic(symmetric(np.random.default_rng(0), 60)), k=2)
    assert result.status is rv.Status.CONVERGED
    assert printed(result) >= {"bound", "gap"}


def test_a_proven_minimum_of_zero_is_shown():
    result = rv.minimize_on_sphere(rv.Quadratic(np.diag([0, 1])))
    assert (result.status, result.fun) == (rv.Status.OPTIMAL, 0)
    assert printed(result) >= {"bound", "gap"}
