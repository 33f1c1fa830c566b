"""At every entry point, data as people hold it gives the answer of clean float64."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from problems.entry_points import ENTRY_POINTS, SOLVING

CLEAN = {
    "A": np.array([[4.0, 1, 0], [1, 7, 4], [0, 4, 5]]),
    "b": np.array([1.0, -2, 3]),
    "x": np.array([2.0, 1, 1]),
}
TAKING = {
    letter: [name for name, (taken, _) in ENTRY_POINTS.items() if letter in taken]
    for letter in CLEAN
}


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def with_64_bit_indices(array):
    matrix = scipy.sparse.csr_array(array)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def with_unsorted_duplicates(array):
    data = np.hstack([array[:, ::-1] - 1, np.ones((3, 3))]).ravel()
    return scipy.sparse.csr_array((data, [2, 1, 0, 0, 1, 2] * 3, [0, 6, 12, 18]))


HOLDERS = {
    "list": np.ndarray.tolist,
    "integers": lambda array: array.astype(np.int8),
    "float32": lambda array: array.astype(np.float32),
    "objects": lambda array: array.astype(object),
    "big-endian": lambda array: array.astype(">f8"),
    "matrix": lambda array: np.atleast_2d(array).view(np.matrix),
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "read-only": read_only,
    "pandas": lambda array: pd.DataFrame(array) if array.ndim == 2 else pd.Series(array),
    "nullable": lambda array: pd.DataFrame(array, dtype="Float64"),
    "column": lambda array: array.reshape(3, -1),
}
SPARSE = {
    **{
        f"{layout}_{kind}": getattr(scipy.sparse, f"{layout}_{kind}")
        for layout in ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]
        for kind in ["array", "matrix"]
    },
    "int64": with_64_bit_indices,
    "duplicates": with_unsorted_duplicates,
}


def with_entry(array, entry):
    changed = array.astype(type(entry))
    changed.flat[1] = entry
    return changed


FAULTS = {
    "nan": (lambda array: with_entry(array, np.nan), "finite.*nan"),
    "inf": (lambda array: with_entry(array, np.inf), "finite.*inf"),
    "complex": (lambda array: with_entry(array, 1j), "real numbers|Hermitian"),
    "masked": (lambda array: np.ma.masked_equal(array, 1), "masked"),
    "text": (lambda array: array.astype(str), "real numbers"),
    "empty": (lambda array: array[:0], "empty|entries|shape"),
    "extra axes": (lambda array: np.ones((2, 2, *array.shape)), "shape"),
}
TAKING_COMPLEX = {
    "b": {"Quadratic", "with_b", "sphere", "ball", "certify"},
    "x": {"Quadratic", "with_b", "sphere", "ball", "stiefel", "spheres"},
}


def clean_answer(name):
    answer = ENTRY_POINTS[name][1](**CLEAN)
    assert np.isfinite(answer).all()
    assert name not in SOLVING or answer[-1]
    return answer


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_any_dense_holder_gives_the_same_answer_and_is_left_alone(name):
    call = ENTRY_POINTS[name][1]
    expected = clean_answer(name)
    for kind, hold in HOLDERS.items():
        held = {letter: hold(array.copy()) for letter, array in CLEAN.items()}
        assert_allclose(call(**held), expected, atol=1e-7, err_msg=kind)
        for letter, array in CLEAN.items():
            assert_array_equal(np.asarray(held[letter], float).ravel(), array.ravel())


@pytest.mark.parametrize("name", TAKING["A"])
def test_any_sparse_format_gives_the_same_answer_and_is_left_alone(name):
    call = ENTRY_POINTS[name][1]
    expected = clean_answer(name)
    for kind, hold in SPARSE.items():
        before = pickle.dumps(held := hold(CLEAN["A"]))
        assert_allclose(call(**{**CLEAN, "A": held}), expected, atol=1e-4, err_msg=kind)
        assert pickle.dumps(held) == before


@pytest.mark.parametrize(
    ("letter", "name"), [(letter, name) for letter in CLEAN for name in TAKING[letter]]
)
def test_faulty_data_is_refused_with_the_cause(letter, name):
    for fault, (spoil, cause) in FAULTS.items():
        if letter == "x" and name in ("Quadratic", "with_b") and fault in ("nan", "inf"):
            # Like any function that a solver may call, an objective answers there.
            assert not np.isfinite(ENTRY_POINTS[name][1](**{**CLEAN, "x": spoil(CLEAN["x"])})[0])
            continue
        if name in ("minimize", "check_gradient", "sphere, callable") and fault == "extra axes":
            continue  # A callable's x may have any shape.
        if fault == "complex" and letter != "A" and name in TAKING_COMPLEX[letter]:
            continue
        with pytest.raises((ValueError, TypeError), match=cause):
            ENTRY_POINTS[name][1](**{**CLEAN, letter: spoil(CLEAN[letter])})


@pytest.mark.parametrize("name", sorted(set(TAKING["A"]) - {"ResidualNorm", "PiecewiseLinear"}))
def test_matrix_must_be_symmetric_to_its_own_rounding(name):
    call, nearly = ENTRY_POINTS[name][1], CLEAN["A"].astype(np.float32)
    nearly[0, 1] = np.nextafter(nearly[0, 1], np.float32(2))
    assert_allclose(call(**{**CLEAN, "A": nearly}), clean_answer(name), atol=1e-4)
    with pytest.raises(ValueError, match=r"symmetric.*\[1, 0\]"):
        call(**{**CLEAN, "A": np.triu(CLEAN["A"])})


@pytest.mark.parametrize("name", [name for name in TAKING["x"] if len(ENTRY_POINTS[name][0]) > 1])
def test_sizes_must_match(name):
    with pytest.raises(ValueError, match=r"3.*[24]|[24].*3"):
        ENTRY_POINTS[name][1](**{**CLEAN, "x": np.ones(4)})
