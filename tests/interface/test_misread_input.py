"""Ordinary input is read as it was meant, or refused: it never gives a wrong answer in silence."""

import functools
import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import ravine as rv
from problems.quadratics import least_value, symmetric


def definite(rng, n):
    G = rng.standard_normal((n, n))
    return G @ G.T + np.eye(n)


def linear(n):
    return rv.Quadratic(None, np.ones(n))


USES = {
    "sphere": rv.minimize_on_sphere,
    "ball": rv.minimize_in_ball,
    "steihaug": lambda q: rv.minimize_in_ball(q, method="steihaug"),
    "stiefel": lambda q: rv.minimize_on_stiefel(q.with_b(None), k=2),
    "spheres": lambda q: rv.minimize_on_spheres(q.with_b(None)),
    "metric": lambda q: rv.minimize_on_sphere(q, metric=2 * np.eye(q.n)),
    "minimize": rv.minimize,
    "bundle": lambda q: rv.minimize(q, method="bundle"),
    "constraint": lambda q: rv.minimize(linear(q.n), constraints=q),
    "sum": lambda q: rv.minimize_in_ball(q + linear(q.n)),
    "piece": lambda q: rv.minimize(rv.MaxOfQuadratics.of([q, linear(q.n)])),
    "nearest_point": lambda q: rv.nearest_point(q, np.ones(q.n)),
    "certify": lambda q: rv.certify(q, np.zeros(q.n)),
    "certify within bounds": lambda q: rv.certify(q, np.zeros(q.n), bounds=(0, 1)),
    "stationary_points": rv.stationary_points,
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("hold", [np.array, np.asfortranarray, scipy.sparse.csr_array])
def test_a_matrix_that_was_changed_in_place_is_refused(use, hold):
    A = hold(definite(np.random.default_rng(0), 8))
    q = rv.Quadratic(A, np.ones(8))
    USES[use](q)
    USES[use](q)
    A[3, 3] *= 1 + 1e-9
    with pytest.raises(ValueError, match="A has changed"):
        USES[use](q)


def test_a_change_is_noticed_before_the_first_solve_and_sorting_is_none():
    A = np.eye(3)
    q = rv.Quadratic(A)
    A[0, 0] = -1
    with pytest.raises(ValueError, match="has changed"):
        rv.minimize(q, bounds=(-1, 1))
    dense = definite(np.random.default_rng(0), 30)
    parts = dense[:, ::-1].ravel(), np.tile(np.arange(30)[::-1], 30), 30 * np.arange(31)
    unsorted = scipy.sparse.csr_array(parts)
    q = rv.Quadratic(unsorted)
    unsorted.sort_indices()
    assert_allclose(rv.minimize_on_sphere(q).fun, np.linalg.eigvalsh(dense)[0] / 2)


@pytest.mark.parametrize("n", [50, 150, 600])
@pytest.mark.parametrize("hold", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("method", ["auto", "spectral", "krylov"])
def test_old_eigenvalues_are_never_given_for_new_entries(n, hold, method):
    A = symmetric(np.random.default_rng(n), n)
    A[7] = A[:, 7] = 0
    q = rv.Quadratic(hold(A))
    assert rv.minimize_on_stiefel(q, k=2, method=method).success
    A[7, 7] = -100
    try:
        outcome = rv.minimize_on_stiefel(q, k=2, method=method).eigenvalues[0]
    except ValueError as error:
        outcome = -100 if "has changed" in str(error) else None
    assert outcome == pytest.approx(-100)


@pytest.mark.parametrize("method", ["krylov", rv.methods.Krylov(hard_case=False)])
def test_kept_lanczos_steps_are_dropped_when_an_operator_changes(method):
    rng = np.random.default_rng(0)
    A, b = symmetric(rng, 200), rng.standard_normal(200)
    q = rv.Quadratic(aslinearoperator(A), b)
    first = rv.minimize_in_ball(q, method=method)
    assert rv.minimize_in_ball(q, method=method).nfev < first.nfev / 2
    A *= -1
    assert_allclose(rv.minimize_in_ball(q, method=method).fun, least_value(A, b), rtol=1e-7)


@pytest.mark.parametrize("hold", [np.asarray, aslinearoperator, scipy.sparse.csc_array])
def test_the_matrix_of_a_fit_is_watched_too(hold):
    given = np.random.default_rng(0).standard_normal((20, 4))
    A = hold(given)
    fit = rv.LeastSquares(A, np.ones(20))
    largest = rv.MaxOfQuadratics.of([fit, linear(4)])
    assert rv.minimize_in_ball(fit).success
    (A if scipy.sparse.issparse(A) else given)[2, 1] = 9
    for solve in (lambda: rv.minimize_in_ball(fit), lambda: rv.minimize(largest)):
        with pytest.raises(ValueError, match="has changed"):
            solve()


BOWL = rv.Quadratic(np.eye(2), [-9, -9])


@pytest.mark.parametrize(
    "bounds",
    [([0, 0], [1, 1]), [np.zeros(2), np.ones(2)], np.array([[0, 0], [1, 1]]), ([0, 0], [None] * 2)],
)
def test_bounds_that_could_mean_two_boxes_are_refused(bounds):
    for call in (rv.minimize, rv.certify):
        with pytest.raises(ValueError, match=r"two tuples.*Bounds\(lows, highs\)"):
            call(BOWL, [0, 0], bounds=bounds)
    through_scipy = scipy.optimize.minimize(
        BOWL, [0, 0], method=rv.scipy_method(), bounds=[[0, 1], [2, 3]]
    )
    assert_allclose(through_scipy.x, [1, 3])


@pytest.mark.parametrize(
    ("bounds", "x"),
    [
        (((0, 0), (1, 1)), [0, 1]),
        ([[0, 1], [0, 1]], [1, 1]),
        ([[0, 1], [1, 2]], [1, 2]),
        ([[0, 5], [1, 2]], [5, 2]),
        (np.c_[[0, 2], [1, 3]], [1, 3]),
        (([0, 0], 1), [1, 1]),
        (scipy.optimize.Bounds([0, 0], [1, 2]), [1, 2]),
    ],
)
def test_bounds_with_one_meaning_are_taken(bounds, x):
    assert_allclose(rv.minimize(BOWL, bounds=bounds).x, x)


class Tensor:
    """A number as PyTorch and JAX hold it."""

    shape, ndim = (), 0

    def __init__(self, value):
        self._value = value

    def item(self):
        return self._value

    def __float__(self):
        return float(self._value)

    def __int__(self):
        return int(self._value)

    def __array__(self, dtype=None, copy=None):
        return np.array(self._value, dtype)


@pytest.mark.parametrize("held", [np.array, Tensor])
def test_an_array_without_axes_is_a_number(held):
    for bounds in [(held(0.0), held(0.5)), [(held(0), held(0.5)), (None, held(0.5))]]:
        assert_allclose(rv.minimize(BOWL, [held(0), held(0)], bounds=bounds).x, 0.5)
    assert (BOWL * held(2.0) + held(1))([1, 0])[0] == -16
    controls = {"tol": held(1e-9), "max_iterations": held(99), "seed": held(3)}
    q = rv.Quadratic(np.diag([1, 2, 3]), c=held(1))
    assert rv.minimize_on_stiefel(q, k=held(2), maximize=held(True), **controls).fun == 3.5
    assert rv.minimize_on_sphere(
        q, radius=held(2), method=rv.methods.LBFGS(memory=np.array(4))
    ).fun == pytest.approx(3)


@pytest.mark.parametrize("shape", [(96, 96), (2, 3, 4)])
@pytest.mark.parametrize("unit", [1, 1j])
def test_a_shaped_start_on_the_sphere_is_kept(shape, unit):
    target = unit * np.random.default_rng(0).standard_normal(shape)
    seen = []

    def fun(X):
        return -np.vdot(target, X).real, -target

    start = np.ones(shape) * unit
    result = rv.minimize_on_sphere(fun, start, callback=lambda s: seen.append(s.x), history="path")
    assert_allclose(result.x, target / np.linalg.norm(target), atol=1e-7)
    assert seen[0].shape == result.history.x.shape[1:] == shape
    assert rv.certify(fun, result.x, sphere=1).stationary
    assert abs(rv.minimize_on_sphere(fun, start, orthogonal_to=start - target).x).max() > 0


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("n", [3, 6])
def test_a_rotation_is_chosen_where_a_reflection_is_no_better(seed, n):
    rng = np.random.default_rng(seed)
    rotation, points = np.linalg.qr(rng.standard_normal((n, n)))[0], rng.standard_normal((n, n))
    rotation[:, 0] *= np.linalg.det(rotation)
    for given, truth in [(points[:, 1:], rotation), (points, rotation * np.r_[-1, [1] * (n - 1)])]:
        result = rv.minimize_on_stiefel(rv.Quadratic(None, -truth @ given @ given.T))
        assert result.status is rv.Status.OPTIMAL
        assert_allclose(result.x, truth, atol=1e-8)


def logistic(seed, n, scale=1):
    """The loss with the gradient that JAX gives, which is falsely zero at 0, and the true one."""
    rng = np.random.default_rng(seed)
    A = scale * (rng.standard_normal((20 * n, n)) + 0.2)

    def fun(x, exact=False):
        z = A @ x
        slopes = (1 + np.tanh(z / 2)) / 2 * (exact | (z != 0))
        return np.logaddexp(0, z).sum(), slopes @ A

    return fun, functools.partial(fun, exact=True)


@pytest.mark.parametrize(("seed", "n", "scale"), [(0, 1, 1), (1, 5, 1e5), (2, 20, 1e-5)])
@pytest.mark.parametrize("keywords", [{}, {"convex": True}, {"bounds": (None, 0)}])
def test_a_false_zero_gradient_gives_no_false_success(seed, n, scale, keywords):
    false, true = logistic(seed, n, scale)
    least = rv.minimize(true, np.zeros(n), **keywords).fun
    assert least < 0.9999 * true(np.zeros(n))[0]
    result = rv.minimize(false, np.zeros(n), **keywords)
    assert result.success
    assert_allclose(result.fun, least, rtol=1e-7)


@pytest.mark.parametrize("method", ["auto", "cg", "lbfgs", "ralg"])
@pytest.mark.parametrize("seed", range(3))
def test_a_false_zero_gradient_on_the_sphere(method, seed):
    start, c = np.eye(5)[0], np.random.default_rng(seed).standard_normal(5)
    result = rv.minimize_on_sphere(lambda x: (c @ x, c * x[1:].any()), start, method=method)
    assert result.success
    assert_allclose(result.fun, -np.linalg.norm(c), rtol=1e-7)


def test_a_gradient_that_is_always_zero_stalls_at_once():
    result = rv.minimize(lambda x: (x @ x, 0 * x), np.ones(3))
    assert (result.status, result.nfev < 100) == (rv.Status.STALLED, True)
    assert "check_gradient" in result.message


def test_a_true_zero_gradient_at_the_start_costs_a_few_calls():
    result = rv.minimize(lambda x: (1 + abs(x).sum(), np.sign(x)), np.zeros(50))
    assert (result.success, result.fun) == (True, 1)
    assert result.nfev <= 5


def by_differences(fun, x0, **arguments):
    return scipy.optimize.minimize(fun, x0, method=rv.scipy_method(), **arguments)


@pytest.mark.parametrize("n", [2, 3, 5, 10])
def test_differences_at_a_kink_give_the_minimum_or_no_success(n):
    found = by_differences(
        lambda x: abs(x).max(), np.ones(n), bounds=[(-1, 1)] * n, options={"maxiter": 200}
    )
    assert found.fun < 1e-8 if found.success else found.status in (1, 2)
    weights = np.arange(1.0, n + 1)
    within = {"type": "ineq", "fun": lambda x: 1 - abs(x).max()}
    found = by_differences(
        lambda x: -weights @ x, np.zeros(n), constraints=within, options={"maxiter": 200}
    )
    assert found.fun == pytest.approx(-weights.sum()) if found.success else found.status in (1, 2)


@pytest.mark.parametrize("n", [1, 4, 15])
def test_differences_succeed_where_only_the_curvature_jumps_or_the_kink_is_elsewhere(n):
    c = np.linspace(1, 2, n)
    for fun in [
        lambda x: 1 + (np.maximum(x - c, 0) ** 2 + 9 * np.minimum(x - c, 0) ** 2).sum(),
        lambda x: 1 + ((x - c) ** 4).sum(),
        lambda x: 1 + (x @ x - 2 * c @ x + c @ c) + abs(x).sum() - x.sum(),
    ]:
        found = by_differences(fun, np.zeros(n))
        assert found.success
        assert_allclose(found.fun, 1, rtol=1e-7)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize("scale", [1, 1e6])
def test_a_constraint_on_fixed_variables_is_met_to_its_rounding(kind, scale):
    def solve(total):
        budget = {"type": kind, "fun": lambda x: scale * (total - x[0] - x[1])}
        bounds = [(0.1, 0.1), (0.2, 0.2), (-1, 1)]
        return by_differences(lambda x: x @ x, np.ones(3), bounds=bounds, constraints=budget)

    found = solve(0.3)
    assert found.success
    assert_allclose(found.x, [0.1, 0.2, 0], atol=1e-8)
    assert not solve(0.29).success


def beside_a_dense_row(n):
    band = scipy.sparse.diags([-1.0, 2, -1], [-1, 0, 1], (n, n))
    return scipy.sparse.vstack([band, np.ones((1, n))]).tocsr()


@pytest.mark.parametrize("solver", [rv.minimize_in_ball, rv.minimize_on_sphere])
@pytest.mark.parametrize("band", [0, 0.25])
def test_a_quadratic_beside_a_fit_with_a_dense_row_forms_no_square(solver, band):
    n = 100_000  # AᵀA would take 80 GB.
    A, b = beside_a_dense_row(n), np.random.default_rng(0).standard_normal(n + 1)
    Q = scipy.sparse.diags([band, 1.0, band], [-1, 0, 1], (n, n))
    total = rv.LeastSquares(A, b) + rv.Quadratic(Q)
    result = solver(total)
    value, gradient = total(result.x)
    assert result.success
    assert result.multiplier > 0
    assert_allclose(result.fun, value)
    assert np.linalg.norm(gradient + result.multiplier * result.x) < 1e-5 * np.linalg.norm(gradient)


def test_a_ridge_does_not_square_the_condition_number():
    A = np.vander(np.linspace(0, 1, 40), 14)
    b, root = np.sin(9 * np.linspace(0, 1, 40)), 1e-10
    x = np.linalg.lstsq(np.r_[A, root * np.eye(14)], np.r_[b, np.zeros(14)], rcond=None)[0]
    total = rv.LeastSquares(A, b) + root**2 * rv.Quadratic(np.eye(14))
    result = rv.minimize_in_ball(total, radius=1e6)
    assert result.success
    assert_allclose(result.x, x, rtol=1e-4)


HOLDS = [np.asarray, scipy.sparse.csr_array, aslinearoperator]


@pytest.mark.parametrize("hold_fit", HOLDS)
@pytest.mark.parametrize("hold", HOLDS)
@pytest.mark.parametrize("diagonal", [False, True])
def test_sums_of_every_kind_of_matrix(hold_fit, hold, diagonal):
    rng = np.random.default_rng(0)
    X, y, Q = rng.standard_normal((9, 6)), rng.standard_normal(9), symmetric(rng, 6)
    Q = np.diag(np.arange(6.0)) if diagonal else Q
    total = 2 * rv.LeastSquares(hold_fit(X), y) + 3 * rv.Quadratic(hold(Q))
    least = least_value(2 * X.T @ X + 3 * Q, -2 * y @ X) + y @ y
    assert_allclose(rv.minimize_on_sphere(total).fun, least)
    assert_allclose(rv.minimize_on_sphere(total, np.full(6, 1j)).fun, least)
    assert_allclose(rv.stationary_points(total)[0].fun, least)
    if aslinearoperator not in (hold, hold_fit):
        assert_allclose(rv.minimize_on_sphere(total, method="cholesky").fun, least)
        largest = pickle.loads(pickle.dumps(rv.MaxOfQuadratics.of([total])))
        assert_allclose(largest.A[0] @ np.eye(6), 2 * X.T @ X + 3 * Q)
    H = Q + 1j * (np.triu(X[:6], 1) - np.triu(X[:6], 1).T)
    both = rv.Quadratic(hold(H)) + 2 * rv.Quadratic(hold_fit(X.T @ X))
    values, vectors = np.linalg.eigh(H + 2 * X.T @ X)
    assert_allclose(abs(np.vdot(rv.minimize_on_sphere(both).x, vectors[:, 0])), 1)
    assert_allclose(both(vectors[:, 1])[0], values[1] / 2)


@pytest.mark.parametrize("method", ["steihaug", rv.methods.Krylov(hard_case=False)])
def test_cheap_steps_follow_the_precision_of_their_first_product(method):
    rng = np.random.default_rng(0)
    A, b = definite(rng, 100).astype(np.float32), rng.standard_normal(100)
    A += 100 * np.eye(100, dtype=np.float32)
    rough = LinearOperator(A.shape, lambda x: A @ x.astype(np.float32), dtype=float)
    solve = functools.partial(rv.minimize_in_ball, method=method)
    result, fine = solve(rv.Quadratic(rough, b)), solve(rv.Quadratic(A, b))
    assert result.success
    assert result.nit < 0.8 * fine.nit
    assert_allclose(result.fun, fine.fun, rtol=1e-5)


def least_variance(C, **keywords):
    budget = scipy.optimize.LinearConstraint(np.ones(len(C)), 1, 1)
    return rv.minimize(rv.Quadratic(C), bounds=(0, None), constraints=budget, **keywords)


@pytest.mark.parametrize("market", [0, 1])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("store", "reason", "vouched"),
    [
        (lambda C: C.astype(np.float32), "single precision", False),
        (lambda C: C.round(15), "15 decimal places", False),
        (lambda C: C.round(11), "11 decimal places", False),
        (lambda C: C.round(12) / 3 * np.pi, "of its diagonal", True),
    ],
)
def test_a_covariance_that_was_rounded_is_convex(store, reason, vouched, seed, market):
    rng = np.random.default_rng(seed)
    returns = rng.standard_normal((150, 40)) + market * rng.standard_normal(40)
    C = np.cov(0.01 * rng.uniform(0.5, 2, (150, 1)) * returns)
    exact, rounded = least_variance(C), least_variance(store(C), convex=vouched)
    assert (rounded.success, rounded.method) == (True, "interior_point")
    assert reason in rounded.message
    assert rounded.x @ C @ rounded.x / 2 == pytest.approx(exact.fun, rel=1e-4, abs=1e-11)
    assert rounded.bound <= exact.x @ store(C) @ exact.x / 2


@pytest.mark.parametrize(
    "A",
    [
        np.diag(np.float32([1, -1e-11])),
        np.float32([[1, 1], [1, 1 - 1e-5]]),
        np.array([[1, 1], [1, 0.999]]),
        np.array([[1, 1], [1, 1 - np.pi * 1e-11]]),
    ],
)
def test_faint_concavity_is_not_taken_for_rounding(A):
    with pytest.raises(ValueError, match="not convex"):
        rv.minimize(rv.Quadratic(A), bounds=(-1e6, 1e6), method="interior_point")
