"""The truncated singular value decomposition, with SciPy's arguments."""

from typing import Any, Literal, cast

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from ravine._inputs import arrays
from ravine._objectives.least_squares import LeastSquares
from ravine._solvers.stiefel import minimize_on_stiefel
from ravine.linalg import _conventions as conventions

_SOLVERS = ("arpack", "propack", "lobpcg")


def svds(
    A: Any,
    k: int = 6,
    ncv: int | None = None,
    tol: float = 0,
    which: Literal["LM", "SM"] = "LM",
    v0: Any = None,
    maxiter: int | None = None,
    return_singular_vectors: bool | Literal["u", "vh"] = True,
    solver: str = "arpack",
    rng: Any = None,
    options: Any = None,
    *,
    random_state: Any = None,
) -> Any:
    """Find k singular values of A, rising, and their vectors, as `scipy.sparse.linalg.svds` does.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator
        Real or complex, of any shape. An operator needs `rmatvec`.
    k : int
        At most the length of A's shorter side.
    tol : float
        The relative accuracy of the values. 0 asks for values that are right to rounding.
    which : "LM" or "SM"
        The largest values, or the smallest.
    maxiter : int, optional
        Each counts for twenty steps, as a restart of ARPACK does.
    return_singular_vectors : bool, "u" or "vh"
        Which vectors to return.
    rng, random_state : optional
        The source of the random start. Without it, every call gives the same answer.
    ncv, v0, solver, options
        They steer SciPy's methods, and are checked as it checks them, but have no effect here.

    Returns
    -------
    u, s, vh : ndarray
        Or s alone. A failure raises SciPy's `ArpackNoConvergence`.

    Examples
    --------
    >>> rv.linalg.svds(np.diag([3.0, -4, 1]), k=2, return_singular_vectors=False)
    array([3., 4.])
    """
    A = conventions.matrix("A", A)
    k = conventions.count("k", k, 1, min(A.shape))
    end, solver = str(which).upper(), str(solver).lower()
    conventions.choice("which", end, ("LM", "SM"))
    if solver not in _SOLVERS:
        raise ValueError(f"solver must be one of {list(_SOLVERS)}, but it is {solver!r}.")
    if solver == "arpack" and ncv is not None:
        conventions.count("ncv", ncv, k + 1, min(A.shape) - 1)
    conventions.choice("return_singular_vectors", return_singular_vectors, (True, False, "u", "vh"))
    if v0 is not None:
        conventions.check_start(v0, A.shape[0] if solver == "propack" else min(A.shape), "fc")
    controls = conventions.controls(tol, maxiter, random_state if rng is None else rng, 1e-8)

    wide = A.shape[0] < A.shape[1]
    tall = _adjoint(A) if wide else A
    basis = right_singular_space(tall, k, end == "LM", controls)
    left, values, turn = scipy.linalg.svd(conventions.times(tall, basis), full_matrices=False)
    rising = np.arange(len(values))[::-1]
    chosen = rising[-k:] if end == "LM" else rising[:k]
    left, right = left[:, chosen], basis @ turn[chosen].conj().T
    dtype = conventions.answer_type(A)
    s = values[chosen].astype(np.finfo(dtype).dtype)
    if not return_singular_vectors:
        return s
    u, v = (right, left) if wide else (left, right)
    return (
        None if return_singular_vectors == "vh" else u.astype(dtype, copy=False),
        s,
        None if return_singular_vectors == "u" else v.conj().T.astype(dtype, copy=False),
    )


def right_singular_space(A: Any, k: int, largest: bool, controls: dict[str, Any]) -> Any:
    """Orthonormal columns that span k right singular vectors, and for a complex A perhaps more."""
    is_complex = arrays.is_complex(A)
    fit = LeastSquares(_real_form(A) if is_complex else A, 0)
    result = minimize_on_stiefel(fit, k=2 * k if is_complex else k, maximize=largest, **controls)
    vectors = conventions.pairs_of(result)[1]
    if not is_complex:
        return vectors
    # The real form has each vector twice, as x and ix. What one leaves of the other is tiny.
    real, imaginary = np.split(vectors, 2)
    basis, lengths, _ = scipy.linalg.svd(real + 1j * imaginary, full_matrices=False)
    return basis[:, lengths > 0.1]


def _adjoint(A: Any) -> Any:
    if isinstance(A, LinearOperator):
        return A.H
    return A.conj().T if arrays.is_complex(A) else A.T


def _real_form(A: Any) -> Any:
    """For vectors with their real parts above their imaginary parts."""
    if isinstance(A, LinearOperator):

        def on_parts(product: Any) -> Any:
            def call(parts: Any) -> Any:
                real, imaginary = np.split(parts, 2)
                image = np.ravel(product(real + 1j * imaginary))
                return np.concatenate([image.real, image.imag])

            return call

        operator: Any = LinearOperator
        shape = (2 * A.shape[0], 2 * A.shape[1])
        return operator(shape, on_parts(A.matvec), on_parts(A.rmatvec), dtype=float)
    stack: Any = np.block
    if scipy.sparse.issparse(A):
        A, stack = cast(Any, A).tocsr(), scipy.sparse.bmat
    return stack([[A.real, -A.imag], [A.imag, A.real]])
