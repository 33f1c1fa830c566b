"""Quadratics to test with, and their true minima by means that share nothing with the library."""

import numpy as np
import scipy.sparse
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import aslinearoperator

FORMS = {"dense": np.asarray, "sparse": scipy.sparse.csr_array, "operator": aslinearoperator}
seeds = st.integers(0, 2**32 - 1)


def symmetric(rng, n):
    G = rng.standard_normal((n, n))
    return (G + G.T) / np.sqrt(2 * n)


def rotation(rng, n):
    return np.linalg.qr(rng.standard_normal((n, n)))[0]


def rotated(rng, eigenvalues, parts):
    """A and b with those eigenvalues, and those parts along the eigenvectors."""
    Q = rotation(rng, len(eigenvalues))
    A = (Q * eigenvalues) @ Q.T
    return (A + A.T) / 2, Q @ parts


def awkward(rng, n):
    """A random quadratic that is often hard, nearly hard, singular or has repeated eigenvalues."""
    eigenvalues = np.sort(rng.standard_normal(n))
    copies = rng.choice([1, 1, 2, 5])
    eigenvalues[:copies] = (
        eigenvalues[0] + rng.choice([0, 0, 1e-12, 1e-9, 1e-3]) * rng.random(n)[:copies]
    )
    eigenvalues -= rng.choice([0, 0, eigenvalues[0], eigenvalues[0] - 0.1])
    parts = rng.standard_normal(n) / np.sqrt(n) * rng.choice([0, 1e-9, 1e-3, 0.1, 0.1, 1, 1, 30])
    parts[:copies] *= rng.choice([0, 1e-14, 1e-9, 1e-6, 1e-3, 1, 1])
    return rotated(rng, eigenvalues, parts)


def least_value(A, b, radius=1.0, ball=False):
    """The maximum of the concave dual, which equals the minimum."""
    if not (A.any() or b.any()):
        return 0.0
    eigenvalues, Q = np.linalg.eigh(A)
    squares = (Q.T @ b) ** 2
    least = max(-eigenvalues[0], 0) if ball else -eigenvalues[0]
    gaps = np.maximum(eigenvalues + least, 0)

    def negated_dual(log_offset):
        offset = np.exp(log_offset)
        return 0.5 * np.sum(squares / (gaps + offset)) + 0.5 * (least + offset) * radius**2

    top = np.log(2 * np.linalg.norm(b) / radius + 1e-30)
    grid = np.linspace(top - 60, top, 241)
    best = grid[np.argmin([negated_dual(point) for point in grid])]
    # The search's tolerance grows with its variable, so that is measured from the best point.
    return -minimize_scalar(
        lambda shift: negated_dual(best + shift), bounds=(-0.25, 0.25), options={"xatol": 1e-10}
    ).fun


def value(A, b, x):
    return 0.5 * x @ (A @ x) + b @ x


def scale(A, b, radius=1.0):
    """The size of the gradients on the sphere."""
    return np.linalg.norm(A, 2) * radius + np.linalg.norm(b)


def laplacian(side):
    """Of the side × side grid with fixed edges. Its eigenvalues are known in closed form."""
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    return scipy.sparse.kronsum(line, line, format="csr")


def grid(*sides):
    """The Laplacian of a box with fixed walls, and its eigenvalues, rising."""
    A, values = scipy.sparse.csr_array((1, 1)), np.zeros(1)
    for side in sides:
        line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
        A = scipy.sparse.kronsum(A, line, format="csr")
        waves = np.arange(1, side + 1) * np.pi / (2 * side + 2)
        values = np.add.outer(values, 4 * np.sin(waves) ** 2).ravel()
    return A, np.sort(values)


def membrane(*sides):
    """The stiffness and mass matrices of bilinear elements, and their pencil's eigenvalues."""
    (K1, M1, values1), (K2, M2, values2) = map(_string, sides)
    kron = scipy.sparse.kron
    values = np.sort(np.add.outer(values1, values2).ravel())
    return (kron(K1, M2) + kron(M1, K2)).tocsr(), kron(M1, M2, format="csr"), values


def _string(side):
    K, values = grid(side)
    return K, scipy.sparse.identity(side) - K / 6, values / (1 - values / 6)


def complex_normal(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def hermitian(rng, eigenvalues):
    """A matrix with those eigenvalues, and its eigenvectors."""
    Q = np.linalg.qr(complex_normal(rng, len(eigenvalues), len(eigenvalues)))[0]
    A = (Q * eigenvalues) @ Q.conj().T
    return (A + A.conj().T) / 2, Q


def real_form(A, b):
    return np.block([[A.real, -A.imag], [A.imag, A.real]]), np.r_[b.real, b.imag]
