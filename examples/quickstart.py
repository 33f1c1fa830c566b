"""One job of each kind that Ravine is for, each with its proof and its time."""

import time

import numpy as np
import scipy.sparse as sp

import ravine as rv

rng = np.random.default_rng(0)


def membrane():
    """10 lowest modes of a membrane, 100 × 100"""
    string = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(100, 100))
    return rv.minimize_on_stiefel(rv.Quadratic(sp.kronsum(string, string)), k=10)


def trust_region():
    """Indefinite trust-region step, n = 1000"""
    G, gradient = rng.standard_normal((1000, 1000)), rng.standard_normal(1000)
    return rv.minimize_in_ball(rv.Quadratic(G + G.T, gradient), radius=1, method="cholesky")


def deblurring():
    """Tikhonov deblurring, n = 300"""
    t = np.linspace(0, 1, 300)
    blur, signal = np.exp(-200 * np.subtract.outer(t, t) ** 2), np.sin(np.pi * t) ** 2
    fit = rv.LeastSquares(blur, blur @ signal + 0.01 * rng.standard_normal(300))
    return rv.minimize_in_ball(fit, radius=np.linalg.norm(signal), method="spectral")


def procrustes():
    """Procrustes alignment in 100 dimensions"""
    P, Q = rng.standard_normal((2, 1000, 100))
    return rv.minimize_on_stiefel(rv.Quadratic(P.T @ P, -P.T @ Q, np.sum(Q**2) / 2))


def max_cut():
    """Max-cut relaxation, 1000 vertices"""
    edges = np.triu(rng.random((1000, 1000)) < 0.01, 1)
    return rv.minimize_on_spheres(rv.Quadratic(sp.csr_array(edges | edges.T)))


def quantile_regression():
    """0.9-quantile regression, 5000 × 100"""
    A = rng.standard_normal((5000, 100))
    b = A.sum(axis=1) + rng.standard_t(3, 5000)
    return rv.minimize(rv.PiecewiseLinear(A, b, slopes=(-0.9, 0.1)))


def enclosing_ball():
    """Smallest ball around 10,000 points"""
    points = rng.standard_normal((10_000, 50))
    A = [2 * sp.identity(50)] * len(points)
    return rv.minimize(rv.MaxOfQuadratics(A, -2 * points, (points**2).sum(axis=1)))


def ellipsoid():
    """Nearest point of an ellipsoid, n = 300"""
    G = rng.standard_normal((600, 300))
    return rv.nearest_point(rv.Quadratic(G.T @ G, c=-1), rng.standard_normal(300))


def set_cover():
    """Lagrangian dual of a cover, 100 × 1000"""
    A, cost = sp.csr_array(rng.random((100, 1000)) < 0.05), rng.uniform(1, 100, 1000)

    def dual(prices):
        taken = (cost < A.T @ prices).astype(float)
        uncovered = 1 - A @ taken
        return cost @ taken + prices @ uncovered, uncovered

    return rv.minimize(dual, np.zeros(100), bounds=(0, cost.max()), maximize=True, convex=True)


def median():
    """Geometric median of 1000 points"""
    sites = rng.random((1000, 20))

    def total_distance(x):
        distances = np.linalg.norm(x - sites, axis=1)
        return distances.sum(), (x - sites).T @ (1 / distances)

    return rv.minimize(total_distance, np.zeros(20), bounds=(0, 1), convex=True)


JOBS = [
    membrane,
    trust_region,
    deblurring,
    procrustes,
    max_cut,
    quantile_regression,
    enclosing_ball,
    ellipsoid,
    set_cover,
    median,
]

print(f"{'Job':42}{'Status':9}{'Value':>13}{'Gap':>9}{'Time':>10}")
for job in JOBS:
    began = time.perf_counter()
    result = job()
    milliseconds = 1000 * (time.perf_counter() - began)
    print(
        f"{job.__doc__:42}{result.status.name:9}{result.fun:13.7g}{result.gap:9.0e}"
        f"{milliseconds:7.0f} ms"
    )
print("\nThe gap is the distance from the value to a proven bound on the optimum.")
print("The time includes making the data.")
