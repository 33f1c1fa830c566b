"""The methods for a maximum of quadratics."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.spatial
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog
from scipy.sparse.linalg import cg

import ravine as rv
from problems.pieces import (
    assert_gap_closed,
    assert_proven,
    ball_around,
    convex_pieces,
    five_pieces,
    indefinite_pieces,
    rescaled,
    rngs,
    search_the_plane,
    terms,
    two_piece_example,
)
from ravine import MaxOfQuadratics, Status
from ravine.methods import ConstantStep

METHODS = ["auto", "dual_newton", "two_pieces", "planar", "constant_step"]
EYE = np.eye(2)


@pytest.mark.parametrize("method", METHODS)
def test_two_piece_example(method):
    f = MaxOfQuadratics(*two_piece_example())
    result = rv.minimize(f, method=method)
    assert_proven(f, result)
    assert_allclose([*result.x, result.fun], [0.5, 0.5, 0.25], rtol=1e-4)
    assert_allclose(result.weights, [2 / 3, 1 / 3], rtol=1e-4)
    assert result.method == method.replace("auto", "dual_newton")


@pytest.mark.parametrize("method", ["auto", "constant_step"])
def test_five_piece_example_and_maxquad(method):
    result = rv.minimize(MaxOfQuadratics(*five_pieces()), method=method, tol=1e-11)
    assert_allclose(result.fun, -0.72575662455, rtol=1e-10)
    assert_allclose(result.weights, [0, 0.00162614, 0.1044383, 0.37732237, 0.51661319], atol=1e-6)
    assert_array_equal(result.active, [1, 2, 3, 4])
    result = rv.minimize(MaxOfQuadratics(*five_pieces(classical=True)), method=method, tol=1e-11)
    assert_allclose(result.fun, -0.841408334596, rtol=1e-10)


def test_subgradient_method_takes_the_pieces_as_a_function():
    result = rv.minimize(MaxOfQuadratics(*five_pieces()), method="ralg")
    assert (result.method, result.weights) == ("ralg", None)
    assert_allclose(result.fun, -0.72575662455, rtol=1e-5)


@pytest.mark.parametrize(("M", "steps"), [(145.28, 112), (72.64, 53), (36.32, 24), (18.16, 12)])
def test_constant_step_takes_the_tabulated_steps_as_the_reference_does(M, steps):
    f = MaxOfQuadratics(*five_pieces())
    result = rv.minimize(f, method=ConstantStep(M=M), gtol=1e-4, history="path")
    reference = rv.reference.constant_step(f, np.zeros(10), M=M)
    assert result.success
    assert abs(result.nit - steps) <= 2
    assert_allclose(result.history.x, reference.path, atol=1e-8)


@pytest.mark.parametrize("M", [9, 1e-3, 1e-9])
@pytest.mark.parametrize("gtol", [None, 1e-4])
def test_constant_step_claims_nothing_when_m_is_too_small(M, gtol):
    result = rv.minimize(MaxOfQuadratics(*five_pieces()), method=ConstantStep(M=M), gtol=gtol)
    assert result.status is Status.DIVERGED
    assert result.bound <= -0.725756 <= result.fun + 1e-6


def test_constant_step_claims_nothing_when_m_is_too_large_to_move():
    f = MaxOfQuadratics(*five_pieces())
    result = rv.minimize(f, np.ones(10), method=ConstantStep(M=1e30))
    assert result.status is Status.STALLED
    assert_allclose(result.x, 1)
    assert -np.inf < result.bound <= -0.725756


@given(rngs)
def test_constant_step_converges_at_the_linear_rate(rng):
    A, b, c = convex_pieces(rng, 6, 4)
    A += 3 * np.eye(6)
    kappa, M = np.linalg.eigvalsh(A).min(), np.linalg.eigvalsh(A).max()
    f = MaxOfQuadratics(A, b, c)
    result = rv.minimize(f, np.ones(6), method=ConstantStep(M=M), history=True)
    assert_proven(f, result)
    errors = np.append(f(np.ones(6))[0], result.history.fun) - rv.minimize(f, tol=1e-14).fun
    assert (errors[1:] <= (1 - kappa / M) * errors[:-1] + 1e-12).all()


@pytest.mark.parametrize("method", ["auto", "planar", "constant_step"])
@pytest.mark.parametrize("shift", [0, 1e5])
def test_duplicate_pieces_are_all_active(method, shift):
    corners = np.array([[0, 0], [2, 0], [0, 2], [2, 2.0]] * 3 + [[1, 1.5]])
    result = rv.minimize(ball_around(corners + shift), method=method)
    assert result.status is (Status.CONVERGED if shift > 1e4 else Status.OPTIMAL)
    assert_allclose([*(result.x - shift), result.fun], [1, 1, 2], rtol=1e-4)
    assert_array_equal(result.active, range(12))


@pytest.mark.parametrize("method", ["auto", "constant_step"])
def test_ball_around_far_more_points_than_variables(method):
    points = np.random.default_rng(0).standard_normal((5000, 4))
    f = ball_around(points)
    assert_proven(f, rv.minimize(f, method=method))


@pytest.mark.parametrize(
    ("n", "m"), [(1, 1), (1, 1000), (2, 50), (10, 1000), (50, 100), (300, 1), (300, 12)]
)
@pytest.mark.parametrize("scales_differ", [False, True])
def test_strictly_convex_pieces_of_any_shape_are_proven(n, m, scales_differ):
    rng = np.random.default_rng(n + m)
    pieces = convex_pieces(rng, n, m)
    f = MaxOfQuadratics(*(rescaled(rng, *pieces) if scales_differ else pieces))
    assert_proven(f, rv.minimize(f))


@given(rngs, st.integers(1, 12), st.integers(1, 40), st.sets(st.integers(0, 6)))
@example(np.random.default_rng(100000), 8, 28, {1, 2, 3, 4, 5, 6})  # The best point gives way.
@example(np.random.default_rng(1137), 12, 19, {0, 1, 2, 3, 4, 5, 6})
@example(np.random.default_rng(7394), 1, 9, {1})
def test_awkward_convex_pieces_are_proven(rng, n, m, twists):
    A, b, c = convex_pieces(rng, n, m, rank=rng.integers(1, n + 2))
    A[1:][rng.random(m - 1) < 0.4] = 0
    A[0] += np.eye(n)
    if 0 in twists:
        c[0] -= 100  # The only strictly convex piece is then inactive, as a rule.
    if 1 in twists:
        c *= 0
    if 2 in twists:
        A, b, c = rescaled(rng, A, b, c)
    if 3 in twists:
        A, b, c = (np.concatenate([part, part]) for part in (A, b, c))
    if 4 in twists:
        s = 30 * rng.standard_normal(n)
        b, c = b + A @ s, c + (A @ s / 2 + b) @ s
    if 5 in twists:
        d = 10 ** rng.uniform(-3, 3, n)
        A, b = A * np.outer(d, d), b * d
    f = MaxOfQuadratics(A, b, c)
    result = rv.minimize(f, 100 * rng.standard_normal(n) if 6 in twists else None)
    if {1, 4} <= twists and "hides the answer" in result.message:
        # All pieces meet at -s, where the value is only what the rounding of c has made it.
        assert abs(result.fun) <= 1e-14 * abs(c).max()
        assert_gap_closed(f, result)
    else:
        assert_proven(f, result)


def assert_agrees_with_linprog(b, c):
    m, n = b.shape
    truth = linprog(np.eye(n + 1)[n], np.c_[b, -np.ones(m)], -c, bounds=(None, None))
    f = MaxOfQuadratics([None] * m, b, c)
    result = rv.minimize(f)
    if truth.success:
        assert_proven(f, result)
        assert_allclose(result.fun, truth.fun, rtol=1e-7, atol=1e-9)
    else:
        assert (result.status, result.bound) == (Status.UNBOUNDED, -np.inf)


@given(rngs, st.integers(1, 10), st.integers(1, 60), st.booleans())
def test_affine_pieces_agree_with_linprog(rng, n, m, degenerate):
    data = rng.integers(-1, 2, (m, n + 1)) if degenerate else rng.standard_normal((m, n + 1))
    assert_agrees_with_linprog(1.0 * data[:, :n], 1.0 * data[:, n])


def test_large_minimax_fit_agrees_with_linprog():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((500, 80)), rng.standard_normal(500)
    assert_agrees_with_linprog(np.r_[X, -X], np.r_[-y, y])


@given(rngs, st.integers(2, 12), st.integers(1, 10), st.booleans())
def test_shared_null_space_is_harmless_unless_every_piece_slopes_along_it(rng, n, m, sloped):
    A, b, c = convex_pieces(rng, n - 1, m)
    Q = np.linalg.qr(rng.standard_normal((n, n)))[0]
    slopes = sloped * rng.uniform(0.01, 1, (m, 1))
    f = MaxOfQuadratics(Q[1:].T @ A @ Q[1:], np.c_[slopes, b] @ Q, c)
    result = rv.minimize(f)
    if sloped:
        assert result.status is Status.UNBOUNDED
    else:
        assert_proven(f, result)
        assert_allclose(result.fun, rv.minimize(MaxOfQuadratics(A, b, c)).fun, rtol=1e-7)


@pytest.mark.parametrize(
    ("A", "b", "c", "value"),
    [
        ([None], [[0, 0]], [0], 0),
        ([None, None], [[0, 0], [-1, 0]], [0, 1], 0),
        ([EYE, 2 * EYE], [[0, 0], [0, 0]], [0, 0], 0),
        ([EYE, 3 * EYE], [[0.1, 0.3], [-0.7, -2.1]], [0, 0], 0),
        ([np.diag([2.0, 0]), None], [[0, 0], [0, -1]], [0, 1], 0),
        ([np.diag([1, 1e-20])], [[0, 1]], [0], -5e19),
        ([1e-30 * EYE] * 3, [[1, 0], [-1, 1], [-1, -1]], [0, 1, 2], 0.75),
    ],
)
@pytest.mark.parametrize("x0", [None, [3, -4], [1e200, 1]])
def test_flat_or_vanishing_terms_are_proven(A, b, c, value, x0):
    result = rv.minimize(MaxOfQuadratics(A, b, c), x0)
    assert result.status is Status.OPTIMAL
    assert_allclose([result.fun, result.bound], value, rtol=1e-8, atol=1e-15)


@pytest.mark.parametrize(
    ("A", "b"),
    [
        ([None, None], [[1, 0], [1e-20, 0]]),
        ([None, None], [[1e-13, 1], [1e-13, -1]]),
        ([np.diag([1, -1e-9])], [[1, 0]]),
        ([np.diag([1, -1e-17])], [[1, 0]]),
        ([-EYE], [[0, 0]]),
        ([[[0, 1], [1, 0]]], [[0, 0]]),
        ([np.diag([1, -2]), np.diag([-2, 1])], np.zeros((2, 2))),  # Only between the axes.
        ([-EYE] * 4, [[9, 0], [-9, 0], [0, 9], [0, -9]]),  # The start is a local minimum.
    ],
)
def test_unbounded_problem_is_reported(A, b):
    result = rv.minimize(MaxOfQuadratics(A, b))
    assert (result.status, result.bound) == (Status.UNBOUNDED, -np.inf)
    f = MaxOfQuadratics(A, b)
    assert f(1e40 * result.ray)[0] < 1e3 * f(1e30 * result.ray)[0] < 0


def test_a_fall_along_a_parabola_has_no_ray_to_prove_it():
    result = rv.minimize(MaxOfQuadratics([None, np.diag([2, 0])], [[1, 0], [0, -1]]))
    assert (result.status, result.bound, result.ray) == (Status.DIVERGED, -np.inf, None)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("value", "length"), [(1e-300, 1), (1e300, 1), (1, 1e-140), (1, 1e140)])
def test_units_do_not_matter(method, value, length):
    A, b, c = two_piece_example()
    f = MaxOfQuadratics(np.array(A) * (value / length**2), b * (value / length), c * value)
    result = rv.minimize(f, method=method)
    assert result.status is Status.OPTIMAL
    assert_allclose([*(result.x / length), result.fun / value], [0.5, 0.5, 0.25], rtol=1e-4)


@given(
    rngs,
    st.integers(1, 12),
    st.sampled_from([1, 1e-7, 1e-12, 0]),
    st.booleans(),
    st.sampled_from(["auto", "two_pieces"]),
)
def test_two_pieces_are_proven_in_and_near_the_hard_case(rng, n, pull, blended, method):
    theta, slope = np.sort(3 * rng.standard_normal(n)), rng.standard_normal(n) / 3
    slope[0] *= pull
    D = np.linalg.qr(rng.standard_normal((n, n)))[0] * rng.uniform(1, 5, n)
    A, b, c = np.array([D.T @ D, (D.T * theta) @ D]), np.array([0 * slope, slope @ D]), [0, 10.0]
    mix = np.array([[1, 0.7], [1, -0.7]]) if blended else EYE  # Then neither need be convex.
    f = MaxOfQuadratics(np.tensordot(mix, A, 1), mix @ b, mix @ c)
    assert_proven(f, rv.minimize(f, method=method))


@given(rngs, st.integers(1, 12), st.booleans(), st.sampled_from(["auto", "planar"]))
def test_plane_has_no_lower_point_on_a_fine_grid(rng, m, degenerate, method):
    A, b, c = indefinite_pieces(rng, 2, m)
    if degenerate:
        A, b, c = A.round(), b.round() * rng.integers(2), c.round()
    result = rv.minimize(MaxOfQuadratics(A, b, c), method=method)
    assert result.success
    assert result.bound <= result.fun <= search_the_plane(A, b, c) + 1e-7 * (1 + abs(result.fun))


def test_largest_empty_circle_among_many_local_minima():
    points = np.random.default_rng(0).uniform(-1, 1, (400, 2))
    A, b = [2 * EYE] + [-2 * EYE] * 400, np.r_[[[0, 0]], 2 * points]
    f = MaxOfQuadratics(A, b, np.append(-0.8, -(points**2).sum(axis=1)))
    result = rv.minimize(f)
    assert (result.status, result.method) == (Status.CONVERGED, "planar")
    assert result.fun <= min(f(x)[0] for x in scipy.spatial.Voronoi(points).vertices) + 1e-12


@given(rngs, st.integers(3, 8), st.integers(3, 10))
def test_indefinite_pieces_give_a_local_minimum_and_a_true_bound(rng, n, m):
    f = MaxOfQuadratics(*indefinite_pieces(rng, n, m))
    result = rv.minimize(f)
    if result.status is not Status.CONVERGED:
        return assert_proven(f, result)
    gradients = np.array(f.A) @ result.x + f.b
    assert_allclose(result.weights @ gradients, 0, atol=1e-4)
    tangents = scipy.linalg.null_space(gradients[result.active], rcond=1e-4)
    curvature = tangents.T @ np.tensordot(result.weights, f.A, 1) @ tangents
    assert (np.linalg.eigvalsh(curvature) > -1e-4).all()
    others = [rv.minimize(f, 3 * x0).fun for x0 in rng.standard_normal((2, n))]
    assert -np.inf < result.bound <= min(result.fun, *others)


@pytest.mark.parametrize("method", ["auto", "constant_step"])
def test_start_on_a_saddle_is_left(method):
    A = [np.eye(3), np.diag([-1.0, 1, 1]), np.diag([-1.0, 1, 1]), None]
    f = MaxOfQuadratics(A, [[0, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 0]], [0, 4, 4, -1])
    assert_allclose(abs(rv.minimize(f, method=method).x), [2, 0, 0], atol=1e-3)


def sparse_matrices(kind, n, rng):
    if kind == "banded":
        return [scipy.sparse.diags([-1.0, 2 + s, -1.0], [-1, 0, 1], (n, n)) for s in (0, 0.01, 1)]
    matrices = []
    for _ in range(3):
        R = scipy.sparse.coo_array(
            (rng.uniform(-1, 1, 3 * n), rng.integers(n, size=(2, 3 * n))), (n, n)
        )
        R = (R + R.T).tocsr()
        matrices.append(
            R + scipy.sparse.diags(abs(R).sum(axis=1) + 1 if kind == "dominant" else [5.0] * n)
        )
    return matrices


@pytest.mark.parametrize("kind", ["banded", "dominant", "scattered"])
@pytest.mark.parametrize("n", [300, 30_000])
def test_sparse_pieces_are_proven_unless_only_products_are_affordable(kind, n):
    rng = np.random.default_rng(0)
    A = sparse_matrices(kind, n, rng)
    f = MaxOfQuadratics([*A, None], rng.standard_normal((4, n)))
    result = rv.minimize(f)
    H, g = sum(w * a for w, a in zip(result.weights, A, strict=False)), result.weights @ f.b
    bound = -g @ cg(H, g, atol=0)[0] / 2
    assert_allclose(terms(f, result.x).sum(axis=0).max(), bound, rtol=1e-7)
    if kind == "scattered" and n > 300:
        assert (result.status, result.bound) == (Status.CONVERGED, -np.inf)
    else:
        assert result.status is Status.OPTIMAL
        assert_allclose(result.bound, bound, rtol=1e-7)


def test_saddle_is_not_taken_for_a_minimum_when_only_products_are_affordable():
    n = 20_000
    A = sparse_matrices("scattered", n, np.random.default_rng(0))[0].tolil()
    A.setdiag(1.0)
    assert rv.minimize(MaxOfQuadratics([A], np.zeros((1, n)))).status is Status.UNBOUNDED


def test_large_singular_sparse_pieces():
    n = 5000
    differences = scipy.sparse.diags([1.0, -1.0], [0, 1], (n - 1, n))
    y = np.random.default_rng(0).standard_normal(n - 1)
    A, b = [differences.T @ differences] * 2, np.array([y @ differences, -y @ differences / 2])
    result = rv.minimize(MaxOfQuadratics(A, b, [y @ y / 2, y @ y / 8]))
    assert result.status is Status.OPTIMAL
    assert_allclose(result.fun, 0.75**2 * y @ y / 2, rtol=1e-7)
    assert rv.minimize(MaxOfQuadratics(A, b + 0.1)).status is Status.UNBOUNDED


@pytest.mark.parametrize("method", ["auto", "constant_step"])
@pytest.mark.parametrize(
    ("controls", "status"),
    [
        ({"max_iterations": 1}, Status.ITERATION_LIMIT),
        ({"max_evaluations": 2}, Status.EVALUATION_LIMIT),
        ({"time_limit": 0}, Status.TIME_LIMIT),
        ({"callback": lambda state: True}, Status.STOPPED),
        ({"tol": 0}, Status.CONVERGED),
    ],
)
def test_run_that_ends_early_gives_its_best_point_and_a_true_bound(method, controls, status):
    f = MaxOfQuadratics(*five_pieces())
    result = rv.minimize(f, np.ones(10), method=method, **controls)
    assert result.status is status
    assert_allclose(result.fun, f(result.x)[0])
    assert result.bound <= -0.72575662454
    assert result.fun <= f(np.ones(10))[0] * (1 + 1e-14)
    if status is Status.CONVERGED:
        assert_allclose([result.fun, result.bound], -0.72575662455, rtol=1e-10)
    elif status in (Status.ITERATION_LIMIT, Status.STOPPED):
        assert result.nit == 1
        assert result.bound > -np.inf


def test_method_that_does_not_fit_is_refused():
    f = MaxOfQuadratics(*five_pieces())
    for method in ("two_pieces", "planar", "krylov"):
        with pytest.raises(ValueError, match=r"m = 5 and n = 10.*'dual_newton', 'constant_step'"):
            rv.minimize(f, method=method)
    for method in ("two_pieces", "planar"):
        with pytest.raises(ValueError, match="positive definite"):
            rv.minimize(MaxOfQuadratics([-EYE, None], EYE), method=method)
    with pytest.raises(ValueError, match="concave"):
        rv.minimize(f, maximize=True)
    with pytest.raises(ValueError, match="M must be positive"):
        ConstantStep(M=0)


def test_eigen_serves_where_lapack_is_absent():
    code = """
import numpy as np, ravine as rv
from problems import pieces
rv._core.use_lapack("none", lambda name: None)
rv.show_config()
for m, method in [(5, "auto"), (2, "two_pieces")]:
    f = rv.MaxOfQuadratics(*pieces.convex_pieces(np.random.default_rng(0), 150, m))
    pieces.assert_proven(f, rv.minimize(f, method=method))
"""
    prefix = f"import sys; sys.path.append({str(Path(__file__).parents[1])!r})"
    run = subprocess.run([sys.executable, "-c", prefix + code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "Eigen" in run.stdout


def test_bounds_and_saved_states_take_other_methods():
    pieces = rv.MaxOfQuadratics([np.diag([2, 8]), np.diag([2, 2])], [[0, -8], [0, 2]], [1, 1])
    bounded = rv.minimize(pieces, bounds=(1, 5))
    assert (bounded.method, bounded.success) == ("interior_point", True)
    assert bounded.fun == pytest.approx(5)
    first = rv.minimize(pieces, [1, 1], max_iterations=5, keep_state=True)
    assert rv.minimize(pieces, resume=first).fun == pytest.approx(1)
    with pytest.raises(ValueError, match="'dual_newton' takes no bounds"):
        rv.minimize(pieces, bounds=(1, 5), method="dual_newton")
