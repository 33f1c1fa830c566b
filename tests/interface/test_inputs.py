"""Shapes, domains, bounds, and matrices in their less usual forms."""

import gzip
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import ravine as rv

A = np.array([[4.0, 1, 0], [1, 7, 4], [0, 4, 5]])
B = np.array([1.0, -2, 3])


def distance_from(target):
    def fun(x):
        assert x.shape == target.shape
        return 1 + ((x - target) ** 2).sum(), 2 * (x - target)

    return fun


def numbered(*shape):
    return np.arange(math.prod(shape), dtype=float).reshape(shape)


@pytest.mark.parametrize("shape", [(2, 3), (3, 2, 2), (1, 1, 3)])
@pytest.mark.parametrize("order", "CF")
def test_x0_keeps_its_shape_everywhere(shape, order):
    target, states = numbered(*shape), []
    start = np.array(-target, order=order)
    result = rv.minimize(
        distance_from(target), start, bounds=(-20, 20), history="path", callback=states.append
    )
    assert_allclose(result.x, target, atol=1e-4)
    assert_array_equal(result.history.x0, start)
    assert_array_equal(result.history.x, [state.x for state in states])
    assert result.cut_points.shape[1:] == shape
    assert rv.check_gradient(distance_from(target), start)


@pytest.mark.parametrize(("x0", "n"), [(1, 1), ([[1, 2, 3]], 3), ([[1], [2], [3]], 3)])
def test_a_number_a_row_and_a_column_are_flattened(x0, n):
    assert rv.minimize(distance_from(np.ones(n)), x0).x.shape == (n,)


def test_shape_survives_an_exception_and_resuming():
    def stop(state):
        raise KeyError

    fun = distance_from(numbered(2, 3))
    with pytest.raises(KeyError) as caught:
        rv.minimize(fun, np.zeros((2, 3)), callback=stop, keep_state=True)
    assert_allclose(
        rv.minimize(fun, resume=caught.value.ravine_result).x, numbered(2, 3), atol=1e-4
    )


def test_bounds_constraints_and_items_for_a_matrix():
    target, start = numbered(2, 3), np.zeros((2, 3))
    fun, highs = distance_from(target), 4 - target
    for bounds in [(None, highs), Bounds(-9, highs), np.stack([highs - 9, highs], -1)]:
        assert_allclose(
            rv.minimize(fun, start, bounds=bounds).x, np.minimum(target, highs), atol=1e-3
        )
    corner = NonlinearConstraint(lambda X: X[1, 0], -np.inf, 0, lambda X: 1.0 * (target == 3))
    result = rv.minimize(
        lambda X: (*fun(X), X), start, constraints=[corner, LinearConstraint(np.eye(6)[1], 7, 7)]
    )
    assert_allclose([result.x, result.primal], [[[0, 7, 2], [0, 4, 5]]] * 2, atol=1e-2)
    with pytest.raises(ValueError, match=r"x's shape \(2, 3\).*\(3, 2\)"):
        rv.minimize(lambda X: (0, X.T), start)
    with pytest.raises(ValueError, match=r"x's shape \(2, 3\).*\(3, 2\)"):
        rv.minimize(fun, start, bounds=Bounds(-9, highs.T))


def entropy(x):
    return sum(t * math.log(t) for t in x.flat) if (x > 0).all() else np.inf


def entropy_slope(x):
    return np.vectorize(math.log)(x) + 1


FORMS = {
    "jac": {"fun": entropy, "jac": entropy_slope},
    "None": {"fun": lambda x: (entropy(x), entropy_slope(x) if (x > 0).all() else None)},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("solver", "x0", "x"),
    [
        (rv.minimize, [30], [1 / math.e]),
        (rv.minimize, np.full((2, 2), 30), np.full((2, 2), 1 / math.e)),
        (rv.minimize_on_sphere, [1, 0.01, 0.2, 1], np.full(4, 0.5)),
        (rv.minimize_on_stiefel, [[1], [0.01], [0.2], [1]], np.full((4, 1), 0.5)),
    ],
)
def test_no_gradient_is_needed_outside_the_domain(form, solver, x0, x):
    fun, jac = FORMS[form]["fun"], FORMS[form].get("jac", True)
    result = solver(fun, x0, jac=jac)
    assert result.success
    assert_allclose(result.x, x, atol=1e-5)
    assert solver(fun, np.negative(x0), jac=jac).status is rv.Status.NOT_FINITE


def test_a_finite_value_needs_its_gradient():
    with pytest.raises(TypeError, match=r"gradient.*None"):
        rv.minimize(lambda x: (1.0, None), [0])


def test_a_constraints_jacobian_is_not_called_outside_its_domain():
    limited = NonlinearConstraint(entropy, -np.inf, 0, entropy_slope)
    result = rv.minimize(lambda x: (abs(x[0] - 0.01), np.sign(x - 0.01)), [30], constraints=limited)
    assert_allclose(result.x, 0.01, atol=1e-7)


@pytest.mark.parametrize(("value", "slope"), [(np.nan, 1), (np.inf, 1), (1, np.nan)])
def test_a_constraint_that_is_not_finite_at_x0_is_named(value, slope):
    broken = NonlinearConstraint(lambda x: value, -np.inf, 0, lambda x: np.full(3, slope))
    result = rv.minimize(distance_from(B), B, constraints=[LinearConstraint(A, 0), broken])
    assert result.status is rv.Status.NOT_FINITE
    assert "constraints[1] is not finite at x0" in result.message


@pytest.mark.parametrize("n", [1, 3, 4])
@pytest.mark.parametrize("hold", [tuple, list, np.array, lambda sides: np.array(sides).tolist()])
def test_bounds_as_two_arrays(n, hold):
    lows, target = numbered(n), np.full(n, 1.7)
    result = rv.minimize(distance_from(target), np.zeros(n), bounds=hold((lows, lows + 0.5)))
    assert_allclose(result.x, np.clip(target, lows, lows + 0.5), atol=1e-7)


def test_two_variables_are_read_as_pairs_unless_that_is_in_doubt():
    def solve(bounds):
        return rv.minimize(distance_from(np.full(2, 9.0)), [0, 0], bounds=bounds).x

    with pytest.raises(ValueError, match="could mean"):
        solve((np.array([0, 1]), np.array([2, 3])))
    assert_allclose(solve(((0, 1), (2, 3))), [1, 3])
    assert_allclose(solve((np.array([4, 5]), np.array([2, 3]))), [5, 3])
    assert_allclose(solve((0, np.array([2, 3]))), [2, 3])


@pytest.mark.parametrize("layout", ["coo", "csr", "csc"])
def test_true_listed_twice_is_one(layout):
    twice, places = np.ones(3, bool), [0, 0, 1]
    if layout == "coo":
        M = scipy.sparse.coo_array((twice, (places, places)))
    else:
        M = getattr(scipy.sparse, f"{layout}_array")((twice, places, [0, 2, 3]))
    x, zero = np.array([3.0, 4]), np.zeros(2)
    for objective in [rv.Quadratic(M), rv.LeastSquares(M, zero), rv.MaxOfQuadratics([M], [zero])]:
        assert objective(x)[0] == 12.5
    assert rv.PiecewiseLinear(M, 0)(x)[0] == rv.ResidualNorm(M, zero, 1)(x)[0] == 7
    assert_allclose(rv.minimize_in_ball(rv.Quadratic(M) + rv.Quadratic(None, x), radius=9).x, -x)
    assert_allclose(rv.minimize(rv.Quadratic(M), constraints=LinearConstraint(M, x)).x, x)
    assert_allclose(rv.minimize(lambda x: (x @ x, 2 * x, M), x).primal.toarray(), np.eye(2))
    assert M.nnz == 3


@pytest.mark.parametrize(
    "dtype", ["Float32", {0: "float64", 1: "float32", 2: "Float64"}, pd.SparseDtype("float32")]
)
def test_pandas_single_precision_is_symmetric_to_its_own_rounding(dtype):
    nearly = A.astype(np.float32)
    nearly[0, 1] = np.nextafter(nearly[0, 1], np.float32(2))
    held = pd.DataFrame(nearly).astype(dtype)
    assert_allclose(rv.Quadratic(held)(B)[1], A @ B, rtol=1e-6)
    with pytest.raises(ValueError, match="symmetric"):
        rv.Quadratic(held.astype("Float64"))


class Products:
    def __init__(self, matrix):
        self.shape, self.matrix = matrix.shape, matrix

    def matvec(self, x):
        assert (x.dtype, x.ndim) == (float, 1)
        return self.matrix @ x

    def rmatvec(self, y):
        return y @ self.matrix


@pytest.mark.parametrize(
    "solve",
    [
        lambda M: rv.minimize_on_sphere(pickle.loads(pickle.dumps(rv.Quadratic(M, B)))),
        lambda M: rv.minimize_on_stiefel(rv.Quadratic(M), k=2),
        lambda M: rv.minimize_in_ball(rv.LeastSquares(M, B)),
        lambda M: rv.minimize_on_sphere(rv.Quadratic(np.eye(3), B), metric=M, preconditioner=M),
        lambda M: rv.minimize(
            distance_from(B), B, constraints=NonlinearConstraint(A.dot, -1, 1, lambda x: M)
        ),
    ],
)
def test_any_object_with_shape_and_matvec_is_an_operator(solve):
    result = solve(Products(A))
    assert result.success
    assert_allclose(result.fun, solve(A).fun, rtol=1e-7)


def test_a_class_that_needs_entries_says_so():
    with pytest.raises(TypeError, match="dense or sparse matrix, but it is an operator"):
        rv.PiecewiseLinear(Products(A), B)


PACKED = gzip.compress(b"%%MatrixMarket matrix array real general\n30 30\n" + b"1\n" * 900)


@pytest.mark.parametrize("content", [PACKED[:-20], PACKED[:10] + b"\xff" * 40], ids=["cut", "bad"])
def test_example_names_a_damaged_file_in_one_line(content, tmp_path):
    (file := tmp_path / "damaged.mtx.gz").write_bytes(content)
    example = Path(__file__).parents[2] / "examples" / "matrix_market.py"
    run = subprocess.run(
        [sys.executable, example, file], capture_output=True, text=True, check=False
    )
    (line,) = run.stderr.splitlines()
    assert (run.returncode, line.startswith(f"{file}: ")) == (1, True)
    assert "compress" in line.lower()
