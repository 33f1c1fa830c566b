"""When "auto" takes the interior-point method, and the controls of such a run."""

import _thread
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint

import ravine as rv
from ravine import Status

RNG = np.random.default_rng(0)
A, B = RNG.standard_normal((120, 12)), RNG.standard_normal(120)
FIT = rv.ResidualNorm(A, B, 1)
PIECES = rv.MaxOfQuadratics([np.eye(12), np.diag(np.arange(1, 13)), None], A[:3], B[:3])


def test_a_free_minimum_that_meets_the_constraints_stands():
    free = rv.minimize(PIECES)
    wide = [rv.Quadratic(np.eye(12), None, -100), LinearConstraint(A[:2], ub=100)]
    result = rv.minimize(PIECES, bounds=(-10, None), constraints=wide, history=True)
    assert (result.status, result.method) == (Status.OPTIMAL, "dual_newton")
    assert_array_equal(result.x, free.x)
    assert len(result.history.fun) == result.nit
    assert [each.tolist() for each in result.multipliers] == [[0], [0, 0]]
    assert not result.bound_multipliers.any()


def test_an_active_bound_takes_the_interior_point_method():
    result = rv.minimize(PIECES, bounds=(0, None))
    assert (result.status, result.method) == (Status.OPTIMAL, "interior_point")
    assert result.fun == pytest.approx(rv.minimize(PIECES, bounds=(0, None), method="ralg").fun)


@pytest.mark.parametrize(
    ("objective", "options"),
    [
        (FIT, {"keep_state": True}),
        (FIT + rv.Quadratic(-np.eye(12)), {"bounds": (-1, 1)}),
        (FIT, {"constraints": NonlinearConstraint(np.sum, 1, 2, jac=np.ones_like)}),
    ],
)
def test_other_problems_stay_with_the_subgradient_methods(objective, options):
    result = rv.minimize(objective, **options)
    assert result.success
    assert result.method in ("ralg", "bundle")


def test_what_is_too_large_to_factorise_goes_to_the_bundle_method():
    n = 200_000
    columns = np.random.default_rng(0).integers(n, size=4 * n)
    tangle = sp.csr_array((np.ones(4 * n), columns, 4 * np.arange(n + 1)), shape=(n, n))
    fit = rv.ResidualNorm(tangle, np.ones(n), 1)
    result = rv.minimize(fit, max_iterations=2)
    assert result.method == "bundle"
    assert "too large to factorise" in result.message
    with pytest.raises(MemoryError, match="too large to factorise"):
        rv.minimize(fit, method="interior_point")


@pytest.mark.parametrize("objective", [FIT, PIECES, rv.Quadratic(A.T @ A, B[:12])], ids=repr)
def test_its_proof_is_in_the_multipliers_and_no_tolerance_chooses_another_method(objective):
    result = rv.minimize(objective, bounds=(-0.05, 1), xtol=1e-9)
    assert (result.status, result.method) == (Status.OPTIMAL, "interior_point")
    assert result.cut_indices is result.cut_weights is result.cut_points is None
    assert rv.certify(objective, result, bounds=(-0.05, 1))


@pytest.mark.parametrize(
    ("control", "status"),
    [
        ({"max_iterations": 0}, Status.ITERATION_LIMIT),
        ({"max_iterations": 3}, Status.ITERATION_LIMIT),
        ({"max_evaluations": 1}, Status.EVALUATION_LIMIT),
        ({"max_evaluations": 6}, Status.EVALUATION_LIMIT),
        ({"time_limit": 0}, Status.TIME_LIMIT),
        ({"callback": lambda state: state.nit == 2}, Status.STOPPED),
    ],
)
def test_a_limit_leaves_the_best_point_and_a_true_bound(control, status):
    least = rv.minimize(FIT, bounds=(0.01, 1)).fun
    result = rv.minimize(FIT, bounds=(0.01, 1), **control)
    assert (result.status, result.method) == (status, "interior_point")
    assert result.x.min() >= 0.01
    assert result.bound <= least <= result.fun == FIT(result.x)[0]
    assert result.nit <= control.get("max_iterations", 99)
    assert result.nfev <= control.get("max_evaluations", 99)


def test_watching_a_run_does_not_change_it():
    seen = []
    watched = rv.minimize(
        FIT, history="path", callback=lambda state: seen.append(state.x), threads=2
    )
    assert_array_equal(watched.x, rv.minimize(FIT).x)
    assert_array_equal(watched.history.x, seen)
    assert len(seen) == watched.nit
    assert_allclose(watched.history.fun, [FIT(x)[0] for x in seen])


def test_a_loose_tolerance_takes_fewer_iterations():
    loose, tight = rv.minimize(FIT, tol=1e-2), rv.minimize(FIT, tol=1e-12)
    assert loose.status is tight.status is Status.OPTIMAL
    assert loose.nit < tight.nit
    assert tight.gap <= 1e-12 * tight.fun


def test_ctrl_c_keeps_the_work_so_far():
    fit = rv.ResidualNorm(RNG.standard_normal((6000, 500)), RNG.standard_normal(6000), 1)
    interrupt = threading.Timer(0, _thread.interrupt_main)
    with pytest.raises(rv.Interrupted) as caught:
        rv.minimize(fit, callback=lambda state: interrupt.start() if state.nit == 1 else None)
    result = caught.value.result
    assert result.fun == fit(result.x)[0] < fit(np.zeros(500))[0]
