"""Inputs on which a verdict is easily false or a right answer easily lost, with their answers."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, linprog
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems import programmes
from ravine import Status

either_method = pytest.mark.parametrize("method", ["auto", "interior_point"])
no_limits = pytest.mark.parametrize("far", [1e15, 1e20, 1e30])
seeds = pytest.mark.parametrize("seed", range(3))


def linear(*costs):
    return rv.Quadratic(None, np.array(costs, dtype=float))


def tridiagonal(n, beside, diagonal):
    return sp.diags([float(beside), float(diagonal), float(beside)], [-1, 0, 1], shape=(n, n))


@either_method
@no_limits
def test_huge_limits_do_not_hide_a_contradiction(method, far):
    rows = LinearConstraint([[1, 0], [1, 0]], [5, -np.inf], [np.inf, 3])
    result = rv.minimize(linear(0, 1), bounds=(-far, far), constraints=rows, method=method)
    assert result.status is Status.INFEASIBLE


@pytest.mark.parametrize("n", [2, 5, 20])
def test_huge_limits_do_not_hide_random_contradictions(n):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A, b = np.round(64 * rng.standard_normal((n, n))) / 64, rng.standard_normal(n)
        k = rng.integers(1, n + 1)
        rows = LinearConstraint(np.r_[A, [-A[:k].sum(axis=0)]], ub=np.r_[b, -b[:k].sum() - 1])
        objective = linear(*rng.standard_normal(n))
        result = rv.minimize(objective, bounds=(-1e20, 1e20), constraints=rows)
        assert result.status is Status.INFEASIBLE, seed


@either_method
@no_limits
def test_huge_limits_do_not_excuse_a_violation(method, far):
    rows = LinearConstraint([[0, 2, -3], [0, -5, 0], [5, 0, -5], [-3, 0, 0]], ub=[-4, -29, 4, -19])
    limits = {"bounds": Bounds([-far, 0, 0], far), "constraints": rows}
    objective = linear(0, 1, 0)
    result = rv.minimize(objective, method=method, **limits)
    assert result.status is Status.OPTIMAL
    assert result.fun == pytest.approx(5.8, rel=1e-8)
    assert rv.certify(objective, result.x, **limits)
    assert not rv.certify(objective, [far / 2, 0, far / 2], **limits)
    assert not rv.certify(objective, np.zeros(3), **limits)


@seeds
@pytest.mark.parametrize("m", [30, 200])
@pytest.mark.parametrize(
    ("scale", "stamps"), [(1e14, False), (1e15, False), (1e20, False), (1e6, True), (1e9, True)]
)
def test_one_large_column_does_not_spoil_a_fit_in_a_ball(scale, stamps, m, seed):
    rng = np.random.default_rng(seed)
    Z = rng.standard_normal((m, 3))
    if stamps:  # A day apart, in µs or ns.
        Z[:, 0], scale = 1.7 + 86400e-9 * np.arange(m), 1e9 * scale
    b = Z @ [1, 2, 3] + rng.standard_normal(m)
    least = np.linalg.lstsq(Z, b, rcond=None)[1][0] / 2
    fit = rv.LeastSquares(Z * [scale, 1, 1], b)
    result, origin = rv.minimize_in_ball(fit, radius=10), rv.certify(fit, np.zeros(3), ball=10)
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-8)
    assert not origin.optimal
    assert max(result.bound, origin.bound) <= least * (1 + 1e-12)


@pytest.mark.parametrize("method", ["auto", "interior_point", "bundle", "ralg"])
@pytest.mark.parametrize("angle", [1e-6, 1e-8, 1e-10])
def test_a_thin_wedge_has_no_ray(method, angle):
    A = np.array([[-3, 4], [3 - angle, -4 + 2 * angle]])
    p, q = map(Fraction, A[1])
    least = float((-3 * (8 * q + 28) - 4 * (21 - 8 * p)) / (-3 * q - 4 * p))  # Where the rows meet.
    rows = LinearConstraint(A, ub=[8, -7])
    result = rv.minimize(linear(-3, -4), constraints=rows, method=method)
    assert result.status not in (Status.UNBOUNDED, Status.INFEASIBLE)
    assert result.bound <= least + 1e-3 * abs(least)
    if result.status is Status.OPTIMAL or (result.success and result.certificate_radius is None):
        assert result.fun == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("n", [20, 30, 40, 45])
def test_rows_that_double_each_variable_are_feasible(n):
    unit = np.eye(n + 1)
    rows = LinearConstraint(unit - 2 * np.eye(n + 1, k=-1), lb=unit[0])
    result = rv.minimize(linear(*unit[n]), bounds=(0, None), constraints=rows)
    assert result.success
    assert result.fun == pytest.approx(2.0**n, rel=1e-8)


@either_method
@pytest.mark.parametrize("cost", [1e-12, 1e-21, 1e-30])
def test_a_tiny_cost_falls_without_end(method, cost):
    limits = {"bounds": Bounds([1, 0]), "constraints": LinearConstraint([1, 1], lb=0)}
    assert rv.minimize(linear(1, -cost), method=method, **limits).status is Status.UNBOUNDED


@pytest.mark.parametrize("width", [1e6, 1e8, 1e12])
def test_faint_concavity_gets_no_bound_above_the_minimum(width):
    objective = rv.Quadratic(np.diag([1, -10 / width**2]), [-1, 0])
    result = rv.minimize(objective, bounds=(-width, width))
    assert result.fun <= -0.5 + 1e-6
    assert result.bound <= -5.5 + 1e-12
    assert result.status is not Status.OPTIMAL or result.fun == pytest.approx(-5.5)


@pytest.mark.parametrize("unit", [1e2, 1e4, 1e8])
def test_certify_sees_a_saddle_in_mixed_units(unit):
    verdict = rv.certify(rv.Quadratic(np.diag([unit**2, -(unit**-2)]), [-unit, 0]), [1 / unit, 0])
    assert not verdict.optimal
    assert verdict.bound == -np.inf
    assert "unbounded" in verdict.message


@pytest.mark.parametrize("unit", [1e2, 1e4, 1e8])
def test_certify_finds_the_minimum_in_mixed_units(unit):
    gentle = unit**-2
    verdict = rv.certify(rv.Quadratic(np.diag([unit**2, gentle]), [0, -gentle]), [0, 0])
    assert not verdict.optimal
    assert -1e-6 <= verdict.bound / (gentle / 2) + 1 <= 1e-14


def least_uniform_error(t, y, columns):
    """That of a polynomial, in Chebyshev's basis, where the fit is well conditioned."""
    V, ones = np.polynomial.chebyshev.chebvander(2 * t - 1, columns - 1), np.ones((len(t), 1))
    rows = np.block([[V, -ones], [-V, -ones]])
    return linprog(np.eye(columns + 1)[-1], rows, np.r_[y, -y], bounds=(None, None)).fun


@seeds
@pytest.mark.parametrize("columns", [10, 22, 26, 30])
def test_huge_coefficients_do_not_excuse_a_poor_fit(columns, seed):
    t = np.linspace(0, 1, 100)
    y = np.sin(6 * t) + 0.1 * np.random.default_rng(seed).standard_normal(100)
    result = rv.minimize(rv.ResidualNorm(np.vander(t, columns), y, np.inf))
    assert result.bound <= least_uniform_error(t, y, 6)
    assert result.success or columns > 10
    if result.success:
        assert result.fun == pytest.approx(least_uniform_error(t, y, columns), rel=2e-3)


def check_lowest_modes(K, M, values):
    result = rv.minimize_on_stiefel(rv.Quadratic(K), k=len(values), metric=M)
    assert result.status is rv.Status.OPTIMAL
    assert result.bound <= values.sum() / 2 * (1 + 1e-8)
    assert result.eigenvalues == pytest.approx(values, rel=1e-7)
    assert result.x.T @ (M @ result.x) == pytest.approx(np.eye(len(values)), abs=1e-6)
    assert (result.x * (K @ result.x)).sum(axis=0) == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("n", [30, 200, 1000])
@pytest.mark.parametrize("penalty", [1e16, 1e22, 1e30])
def test_a_boundary_held_by_a_penalty_gives_no_false_modes(penalty, n):
    K = tridiagonal(n, -1, 2).tolil()
    K[0, 0] = K[-1, -1] = penalty
    cosines = np.cos(np.pi * np.arange(1, 4) / (n - 1))
    check_lowest_modes(K.tocsr(), tridiagonal(n, 1, 4) / 6, 6 * (1 - cosines) / (2 + cosines))


@pytest.mark.parametrize("n", [30, 200, 1000])
@pytest.mark.parametrize("mass", [1e-11, 1e-14])
def test_tiny_masses_give_no_false_modes(mass, n):
    K, M = tridiagonal(n, -1, 2), sp.diags(np.resize([1, mass], n))
    inverses = scipy.linalg.eigvalsh(M.toarray(), K.toarray(), subset_by_index=(n - 3, n - 1))
    check_lowest_modes(K, M, 1 / inverses[::-1])


@seeds
@pytest.mark.parametrize("convex", [False, True])
@pytest.mark.parametrize("n", [2, 5])
def test_a_huge_outlier_does_not_end_a_callable_fit_at_its_start(n, convex, seed):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((20 * n, n))
    b = A @ np.arange(1, n + 1) + rng.standard_normal(20 * n)
    mild, wild = (rv.ResidualNorm(A, np.r_[outlier, b[1:]], 1) for outlier in (1e3, 1e12))
    result = rv.minimize(lambda x: wild(x), np.zeros(n), convex=convex)
    # Values near 1e12 are multiples of 1e-4, and this allows a hundred of those.
    assert mild(result.x)[0] <= rv.minimize(mild).fun + 100 * np.spacing(1e12)


@seeds
@pytest.mark.parametrize("method", ["bundle", "ralg"])
def test_a_black_box_that_cannot_reach_a_feasible_point_says_so(method, seed):
    rng = np.random.default_rng(seed)

    def noisy(x):
        return (abs(x).sum() + rng.standard_normal(), np.sign(x)) if x[0] < 1 else (np.inf, None)

    beyond_its_domain = LinearConstraint([1, 0, 0], lb=2)
    result = rv.minimize(noisy, np.zeros(3), constraints=beyond_its_domain, method=method)
    assert not result.success
    assert "infeasible" in result.message.split(". ")[0]


@either_method
@pytest.mark.parametrize("weight", [1, 1e-6, 1e6])
def test_a_minimum_of_zero_under_equalities_is_optimal(method, weight):
    objective = rv.Quadratic(weight * scipy.linalg.block_diag(0, 0, [[8, 24], [24, 96]]))
    rows = LinearConstraint([[1, 0, 0, 0], [1, 2, 4, 8]], [0, 1], [0, 1])
    result = rv.minimize(objective, constraints=rows, method=method)
    assert result.status is Status.OPTIMAL
    assert result.x == pytest.approx([0, 0.5, 0, 0], abs=1e-7)


@programmes.needs_programmes
def test_a_constant_does_not_cost_the_answer():
    objective, limits = programmes.load("quadratic/LISWET1")
    result = rv.minimize(objective, method="interior_point", **limits)
    assert result.success
    assert result.fun == pytest.approx(36.1224, abs=1e-4)


@seeds
@pytest.mark.parametrize("leaves", [30, 300, 3000])
def test_an_eigenvalue_of_zero_is_a_success(leaves, seed):
    spokes = sp.csr_array(np.ones((1, leaves)))
    star = rv.Quadratic(aslinearoperator(sp.bmat([[None, spokes], [spokes.T, None]]).tocsr()))
    result = rv.minimize_on_stiefel(star, k=2, maximize=True, seed=seed)
    assert result.success
    assert result.eigenvalues == pytest.approx([leaves**0.5, 0], abs=1e-8)


@seeds
@pytest.mark.parametrize("offset", [1e8, 1e9])
def test_the_worst_of_two_fits_is_not_zero_beside_a_large_offset(seed, offset):
    rng, t = np.random.default_rng(seed), np.arange(60.0)
    y = np.round(64 * rng.standard_normal(60)) / 64

    def worst(t, y):
        A = np.c_[np.ones(60), t]
        return rv.MaxOfQuadratics.of([rv.LeastSquares(A[k::2], y[k::2]) for k in range(2)])

    least, far = rv.minimize(worst(t, y)).fun, rv.minimize(worst(t + 1.7e9, y + offset))
    assert not far.success or far.fun == pytest.approx(least, rel=1e-3)
    assert far.bound <= least * (1 + 1e-5)


@seeds
@pytest.mark.parametrize(("m", "n"), [(2, 4), (30, 20), (40, 60)])
def test_a_linear_programme_over_a_cone_has_the_minimum_zero(seed, m, n):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n))
    objective = rv.Quadratic(None, -A.T @ rng.uniform(0.5, 2, m))
    result = rv.minimize(objective, constraints=LinearConstraint(A, ub=0))
    assert result.status is Status.OPTIMAL
    assert abs(result.fun) < 1e-13


@seeds
@pytest.mark.parametrize("norm", [1, np.inf])
def test_a_wide_fit_is_exact_and_its_witness_passes(seed, norm):
    rng = np.random.default_rng(seed)
    fit = rv.ResidualNorm(rng.standard_normal((30, 60)), rng.standard_normal(30), norm)
    result = rv.minimize(fit)
    assert result.status is rv.certify(fit, result).proven is Status.OPTIMAL
