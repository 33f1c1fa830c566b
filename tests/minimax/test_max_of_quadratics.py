"""The objective: its values, its normal form, and what it accepts."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.pieces import assert_proven, convex_pieces, terms, two_piece_example

EYE = np.eye(2)


def mixed_pieces():
    A, b, c = convex_pieces(np.random.default_rng(0), 7, 5)
    shared = A[0]
    return rv.MaxOfQuadratics([shared, scipy.sparse.coo_array(A[1]), None, shared, A[4]], b, c)


def test_value_and_gradient_are_those_of_the_largest_piece():
    f, seen = mixed_pieces(), set()
    for x in (
        np.random.default_rng(1).standard_normal((300, 7)) * np.geomspace(0.01, 3, 300)[:, None]
    ):
        values = terms(f, x).sum(axis=0)
        seen.add(top := values.argmax())
        value, gradient = f(x)
        assert_allclose(value, values[top])
        assert_allclose(gradient, f.b[top] + (0 if f.A[top] is None else f.A[top] @ x))
    assert len(seen) >= 4


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        lambda A: np.array(A, dtype=np.float32),
        lambda A: np.asfortranarray(np.array(A, dtype=int)),
        lambda A: np.array(A).tolist(),
        lambda A: (scipy.sparse.dia_matrix(a) for a in A),
    ],
)
def test_any_form_of_the_matrices_gives_the_same_answer(convert):
    A, b, c = two_piece_example()
    assert_allclose(rv.minimize(rv.MaxOfQuadratics(convert(A), b.tolist(), c)).x, 0.5)


def test_broadcast_matrix_is_kept_once_and_vectors_are_copied():
    b = np.ones((4, 2))
    f = rv.MaxOfQuadratics(np.broadcast_to(EYE, (4, 2, 2)), b)
    b[:] = 0
    assert f.A[0] is f.A[3]
    assert f([1, 1])[0] == 3


def test_pickled_copy_and_other_threads_give_the_same_bits():
    f = mixed_pieces()
    copy = pickle.loads(pickle.dumps(f))
    assert copy.A[0] is copy.A[3]
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(rv.minimize, [f, f, copy]):
            assert_proven(f, result)
            assert_array_equal(result.x, rv.minimize(f).x)


@pytest.mark.parametrize("pair", [False, True])
def test_normal_form_is_the_same_problem_with_a_round_first_piece(pair):
    rng = np.random.default_rng(2)
    f = rv.MaxOfQuadratics(*convex_pieces(rng, 7, 2)) if pair else mixed_pieces()
    problem, D, s = f.normal_form()
    z = rng.standard_normal(7)
    values = terms(problem, z).sum(axis=0)
    assert_allclose(values, terms(f, D @ z + s).sum(axis=0) - terms(f, s).sum(axis=0)[0])
    assert_allclose(values[0], z @ z / 2)
    result = rv.minimize(problem)
    assert_proven(problem, result)
    assert_allclose(result.weights, rv.minimize(f).weights, atol=1e-5)
    assert not pair or np.count_nonzero(problem.A[1]) == 7


@pytest.mark.parametrize("first", [None, -EYE, np.diag([1.0, 0])])
def test_normal_form_needs_a_strictly_convex_first_piece(first):
    with pytest.raises(ValueError, match=r"A\[0\] must be positive definite"):
        rv.MaxOfQuadratics([first, EYE], EYE).normal_form()


@pytest.mark.parametrize(
    ("A", "b", "c", "error", "words"),
    [
        ([EYE, [[1, 2], [0, 1]]], EYE, None, ValueError, r"A\[1\]\[1, 0\] = 0"),
        ([EYE, [[1, 0], [0, np.nan]]], EYE, None, ValueError, r"A\[1\]\[1, 1\] = nan"),
        (
            [None, np.eye(3)],
            EYE,
            None,
            ValueError,
            r"A\[1\] must have the shape \(2, 2\).*\(3, 3\)",
        ),
        ([EYE, np.ones((2, 3))], EYE, None, ValueError, r"A\[1\] must be square"),
        ([EYE, 1j * EYE], EYE, None, TypeError, r"A\[1\] must hold real"),
        ([EYE, aslinearoperator(EYE)], EYE, None, ValueError, r"A\[1\] must be dense or sparse"),
        (EYE, EYE, None, ValueError, r"\(m, n, n\).*\(2, 2\)"),
        (None, EYE, None, TypeError, "sequence of matrices"),
        ([], EYE, None, ValueError, "at least one piece"),
        ([EYE] * 3, EYE, None, ValueError, r"each of the 3 pieces.*\(2, 2\)"),
        ([None], np.ones((1, 0)), None, ValueError, r"\(1, 0\)"),
        ([EYE] * 2, [1, 2], None, ValueError, "b must be a matrix"),
        ([EYE] * 2, [[0, 0], [np.inf, 0]], None, ValueError, r"b\[1, 0\] = inf"),
        ([EYE] * 2, EYE, [1, 2, 3], ValueError, "c must have 2 entries"),
        ([EYE] * 2, EYE, [1, np.nan], ValueError, r"c\[1\] = nan"),
    ],
)
def test_error_names_the_piece_and_the_entry_or_shape(A, b, c, error, words):
    with pytest.raises(error, match=words):
        rv.MaxOfQuadratics(A, b, c)


def test_unchecked_matrix_that_is_not_finite_is_refused_by_the_solver():
    f = rv.MaxOfQuadratics([EYE, np.nan * EYE], EYE, check=False)
    with pytest.raises(ValueError, match=r"A\[1\] must be finite"):
        rv.minimize(f)
