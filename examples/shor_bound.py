"""N. Z. Shor's dual bound on the least xᵀCx with every xᵢ = ±1, for any symmetric C."""

import numpy as np

import ravine as rv


def shor_bound(C: np.ndarray) -> tuple[float, np.ndarray]:
    """A proven lower bound, and the solution of the semidefinite relaxation."""
    n = len(C)

    def lagrangian(u: np.ndarray) -> rv.Result:
        """The least xᵀCx + Σuᵢ(xᵢ² − 1) on the sphere that holds every vector of signs."""
        return rv.minimize_on_sphere(rv.Quadratic(2 * (C + np.diag(u)), c=-u.sum()), radius=n**0.5)

    def dual(u: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        inner = lagrangian(u)
        return inner.fun, inner.x**2 - 1, np.outer(inner.x, inner.x)

    best = rv.minimize(dual, np.zeros(n), maximize=True, convex=True, tol=1e-6)
    return lagrangian(best.x).bound, best.primal


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    G = rng.standard_normal((20, 20))
    C = G + G.T
    bound, X = shor_bound(C)

    # M. X. Goemans and D. P. Williamson's rounding: the signs of samples with covariance X.
    signs = np.sign(rng.multivariate_normal(np.zeros(20), X, 200))
    print(f"The minimum lies between {bound:.4f} and {min(x @ C @ x for x in signs):.4f}.")
