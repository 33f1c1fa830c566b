"""`eigsh` and `svds` with SciPy's arguments, against LAPACK."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, aslinearoperator, splu

from problems.quadratics import FORMS, grid
from ravine.linalg import eigsh, svds

KEYS = {
    None: lambda w, s: w,
    "normal": lambda w, s: 1 / (w - s),
    "buckling": lambda w, s: w / (w - s),
    "cayley": lambda w, s: (w + s) / (w - s),
}


def wanted(values, keys, k, which):
    order = np.argsort(abs(keys) if which.endswith("M") else keys)
    ends = {"L": order[-k:], "S": order[:k], "B": np.r_[order[: k // 2], order[k // 2 - k :]]}
    return np.sort(values[ends[which[0]]])


def banded(rng, n, dtype):
    beside = rng.standard_normal(n - 1) * (
        np.exp(1j * rng.random(n - 1)) if dtype is complex else 1
    )
    return sp.diags([beside, rng.standard_normal(n), beside.conj()], [-1, 0, 1], format="csr")


@pytest.mark.parametrize("mode", KEYS)
@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize(
    ("n", "form", "dtype"),
    [(8, "dense", complex), (120, "sparse", float), (104, "operator", float)],
)
def test_every_which_and_mode(n, form, dtype, general, which, mode):
    rng = np.random.default_rng(n)
    A, definite = banded(rng, n, dtype), banded(rng, n, dtype) + 9 * sp.identity(n)
    M = definite if general else sp.identity(n)
    if mode == "buckling":
        A, M = definite, A if general else M
        values = 1 / scipy.linalg.eigvalsh(M.toarray(), A.toarray())
    else:
        values = scipy.linalg.eigvalsh(A.toarray(), M.toarray())
    sigma = mode and 0.9 * np.sort(values)[2 * n // 3]
    store = FORMS[form]
    w, v = eigsh(
        store(A.toarray()),
        3,
        store(M.toarray()) if general else None,
        sigma,
        which,
        mode=mode or "normal",
    )
    assert_allclose(w, wanted(values, KEYS[mode](values, sigma), 3, which), rtol=1e-11)
    assert_allclose(A @ v, M @ v * w, atol=1e-6)
    assert_allclose(v.conj().T @ (A if mode == "buckling" else M) @ v, np.eye(3), atol=1e-10)


def test_copies_signs_and_ends_that_meet():
    A, values = grid(20, 20)
    assert_allclose(eigsh(A, 6, sigma=0, return_eigenvectors=False), values[:6], rtol=1e-12)
    assert_allclose(eigsh(A, 6)[0], values[-6:], rtol=1e-12)
    assert_allclose(eigsh(A - 4 * sp.identity(400), 6)[0], np.r_[values[:3], values[-3:]] - 4)
    v = eigsh(sp.identity(300), 4, which="BE")[1]
    assert_allclose(v.T @ v, np.eye(4), atol=1e-12)


def test_large_operator_with_its_inverse():
    A, values = grid(50, 45)
    inverse = LinearOperator(A.shape, splu(sp.csc_matrix(A)).solve, dtype=float)
    assert_allclose(eigsh(aslinearoperator(A), 3, sigma=0, OPinv=inverse)[0], values[:3])
    with pytest.raises(ValueError, match="need the entries"):
        eigsh(aslinearoperator(A), 3, sigma=0)
    with pytest.raises(ValueError, match="which='SM' asks for"):
        eigsh(A, 3, sigma=1, which="SM")
    with pytest.raises(ArpackNoConvergence, match="limit"):
        eigsh(aslinearoperator(A), 3, which="SA", maxiter=1)


@pytest.mark.parametrize("which", ["LM", "SM"])
@pytest.mark.parametrize("form", list(FORMS))
@pytest.mark.parametrize("dtype", [float, complex, np.float32])
@pytest.mark.parametrize("shape", [(9, 4), (110, 130)])
def test_singular_triplets(shape, dtype, form, which):
    real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
    A = real + 1j * imaginary if dtype is complex else real.astype(dtype)
    u, s, vh = svds(FORMS[form](A), 4, which=which)
    values, tol = scipy.linalg.svdvals(A)[::-1], 1e-4 if dtype is np.float32 else 1e-12
    assert (u.dtype, vh.dtype) == (dtype, dtype)
    assert_allclose(s, values[-4:] if which == "LM" else values[:4], rtol=tol)
    assert_allclose(u.conj().T @ A @ vh.conj().T, np.diag(s), atol=30 * tol)
    assert_allclose([u.conj().T @ u, vh @ vh.conj().T], [np.eye(4)] * 2, atol=tol)


@pytest.mark.parametrize("solver", [eigsh, svds])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "`k` must be an integer satisfying 1 <= k <= 3, but it is 0"),
        ({"k": 4}, "`k` must be an integer satisfying 1 <= k <= 3, but it is 4"),
        ({"k": 1.5}, "`k` must be an integer"),
        ({"k": np.inf}, "`k` must be an integer"),
        ({"k": "few"}, "`k` must be an integer"),
        ({"which": "LR"}, "`which` must be in"),
        ({"tol": -1}, "`tol` must be"),
        ({"maxiter": 0}, "`maxiter` must be"),
        ({"v0": np.ones(2)}, r"`v0` must have shape \(3,\)"),
        ({"v0": ["a", "b", "c"]}, "`v0` must be of floating"),
    ],
)
def test_bad_arguments_are_named(solver, arguments, message):
    with pytest.raises(ValueError, match=message):
        solver(np.eye(3), **{"k": 1, **arguments})
