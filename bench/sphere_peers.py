"""The peers on the sphere, each called as well as we know how. Each returns its x."""

import numpy as np
import pymanopt
import scipy.sparse
from galahad import gltr
from scipy.linalg.blas import dsymv
from scipy.sparse.linalg import LinearOperator, eigsh

PYMANOPT_SOLVERS = [pymanopt.optimizers.ConjugateGradient, pymanopt.optimizers.TrustRegions]


def product(A):
    """The fastest product that SciPy offers: for an array, one that reads a single triangle."""
    return A.dot if scipy.sparse.issparse(A) else lambda x: dsymv(1.0, A.T, x)


def run_gltr(A, b, residual):
    n, times = b.size, product(A)
    options = gltr.initialize()
    options.update(
        equality_problem=True,
        extra_vectors=min(2 * n, 500),
        stop_relative=0.0,
        stop_absolute=residual,
        itmax=20 * n,
    )
    gltr.load_options(options)
    status, r, v = 1, b.copy(), np.zeros(n)
    while status > 0:
        status, x, r, v = gltr.solve_problem(status, n, 1.0, r, v)
        if status == 3:
            v = times(v)
        elif status == 4:
            r = b.copy()
    x = np.array(x)
    gltr.terminate()
    return x


def run_eigsh(A, symmetric_product, tol):
    operator = LinearOperator(A.shape, product(A), dtype=float) if symmetric_product else A
    start = np.random.default_rng(0).standard_normal(A.shape[0])
    return eigsh(operator, 1, which="SA", tol=tol, v0=start)[1][:, 0]


def run_pymanopt(solver, fun, hessp, x0, residual):
    """`fun` gives the value and the gradient, and is not called twice at one point."""
    sphere, last = pymanopt.manifolds.Sphere(x0.size), [None, None]

    def both(x):
        if last[0] is not x:
            last[:] = x, fun(x)
        return last[1]

    wrap = pymanopt.function.numpy(sphere)
    problem = pymanopt.Problem(
        sphere,
        wrap(lambda x: both(x)[0]),
        euclidean_gradient=wrap(lambda x: both(x)[1]),
        euclidean_hessian=wrap(lambda x, v: hessp(x, v)),
    )
    optimizer = solver(
        min_gradient_norm=residual,
        max_iterations=20_000,
        min_step_size=1e-16,
        max_cost_evaluations=10**6,
        verbosity=0,
    )
    return optimizer.run(problem, initial_point=x0 / np.linalg.norm(x0)).point


def run_pymanopt_on_quadratic(solver, A, b, residual):
    times = product(A)

    def fun(x):
        Ax = times(x)
        return x @ (0.5 * Ax + b), Ax + b

    return run_pymanopt(solver, fun, lambda x, v: times(v), -b, residual)
