"""Wide fits, against their optimality conditions."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose

import ravine as rv

RNG = np.random.default_rng(0)
A = RNG.standard_normal((60, 1500)) + RNG.standard_normal((60, 1))
B = A[:, :8] @ RNG.standard_normal(8) + 0.3 * RNG.standard_normal(60)
PENALTY = rv.PiecewiseLinear(sp.eye(1500), 0)
FITS = {
    "squares": rv.LeastSquares(A, B),
    "huber": rv.Huber(A, B),
    "norm": rv.ResidualNorm(A, B, 2),
}


@pytest.mark.parametrize("share", [1.1, 0.7, 0.5])
@pytest.mark.parametrize("name", FITS)
def test_the_gradient_meets_the_penalty(name, share):
    fit = FITS[name]
    weight = share * abs(fit(np.zeros(1500))[1]).max()
    lasso = fit + weight * PENALTY
    result = rv.minimize(lasso)
    assert result.status is rv.Status.OPTIMAL
    assert rv.certify(lasso, result)
    gradient, free = fit(result.x)[1], result.x != 0
    assert free.sum() <= 60
    assert abs(gradient).max() <= weight * (1 + 1e-9)
    assert_allclose(gradient[free], -weight * np.sign(result.x[free]), rtol=1e-9)


def test_a_start_gives_the_first_set():
    lasso = FITS["squares"] + 0.5 * PENALTY
    cold = rv.minimize(lasso)
    warm = rv.minimize(lasso, cold.x)
    assert warm.status is cold.status is rv.Status.OPTIMAL
    assert warm.nit < cold.nit / 2
    assert_allclose(warm.x, cold.x, rtol=1e-8, atol=0)


def test_variables_at_a_bound_are_held_too():
    positive = abs(A)
    result = rv.minimize(rv.LeastSquares(positive, B + 3), bounds=(0, None))
    assert result.status is rv.Status.OPTIMAL
    assert result.fun == pytest.approx(scipy.optimize.nnls(positive, B + 3)[1] ** 2 / 2)


@pytest.mark.parametrize("limit", [1, 15])
def test_a_limit_ends_the_rounds(limit):
    lasso = FITS["squares"] + 0.5 * PENALTY
    result = rv.minimize(lasso, max_iterations=limit, history=True)
    assert (result.status, result.nit) == (rv.Status.ITERATION_LIMIT, limit)
    assert result.fun == lasso(result.x)[0] <= lasso(np.zeros(1500))[0]
