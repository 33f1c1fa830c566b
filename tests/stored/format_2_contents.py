"""What the files in format_2/ hold.

The release f2dfb35 wrote them, and they are never written again. `runs.pickle.xz` has the result of
`stop` for each of RUNS, and `objects.pickle.xz` has `objects()`, the types that format 1 lacks.
"""

import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint

import ravine as rv
from ravine import methods
from stored import format_1_contents
from stored.format_1_contents import BOX, SETTINGS, START, WEIGHTS, Run, bowl, kinked, unequal

EARLY = {"max_iterations": 3}
WIDE_BOX = {"bounds": (-1, 2)}  # In BOX, the bundle method ends before it can be stopped.


def with_item(x):
    return *kinked(x), np.sign(x - 1).reshape(2, 4)


def with_sparse_item(x):
    return *kinked(x), scipy.sparse.csr_array(np.diag(np.sign(x - 1)))


def well(x):
    """1 + Σ i·|xᵢ² − 1|, which is not convex."""
    return 1 + WEIGHTS @ abs(x * x - 1), 2 * x * WEIGHTS * np.sign(x * x - 1)


BUNDLES = {"bundle": methods.Bundle(), "diagonal bundle": methods.Bundle(memory=0, cuts=20)}
WITH_ITEMS = {"ralg": methods.RAlgorithm(), **BUNDLES}

RUNS = {
    **format_1_contents.RUNS,
    **{
        f"{name}, {setting}": Run(objective, START, least, method, problem, EARLY)
        for name, method in BUNDLES.items()
        for setting, (objective, least, problem) in (
            SETTINGS | {"bounds": (kinked, 1, WIDE_BOX)}
        ).items()
    },
    **{
        f"{name}, {objective.__name__}": Run(objective, START, 1, method, WIDE_BOX, EARLY)
        for name, method in WITH_ITEMS.items()
        for objective in (with_item, with_sparse_item)
    },
    "other units": Run(unequal, np.zeros(8), 1, limit={"max_iterations": 280}),
    "declared convex": Run(kinked, START, 1, problem={"convex": True}, limit=EARLY),
    "cuts merged": Run(
        bowl, np.zeros(20), 1, methods.Bundle(memory=0, cuts=4), limit={"max_iterations": 15}
    ),
    "taken over": Run(well, START / 4, 1, problem={"convex": True}, limit={"max_iterations": 30}),
}


def objects():
    A = np.array([[4.0, 1, 0], [1, 3, -1], [0, -1, 2], [1, 1, 1]])
    b = np.array([1.0, -2, 0.5, 3])
    sparse, square = scipy.sparse.csr_array(A), A[:3]
    fit = rv.LeastSquares(A, b)
    loss = rv.PiecewiseLinear(sparse, b, slopes=([-1, 0, -2, 0], 0.5))
    ball = rv.Quadratic(np.eye(3), c=-0.125)
    hermitian = rv.Quadratic(square + 1j * (np.triu(square, 1) - np.tril(square, -1)))
    with_columns = rv.Quadratic(square, A[1:, :2])
    return {
        "objectives": [
            fit,
            rv.LeastSquares(sparse, b),
            loss,
            rv.PiecewiseLinear(A, 0),
            rv.Quadratic(None, b[:3], 2),
            rv.MaxOfQuadratics.of([fit, ball]),
            fit / 4 + 2 * loss - 1,
        ],
        "not on vectors": [hermitian, with_columns],
        "methods": [
            methods.Krylov(hard_case=False),
            methods.Cholesky(),
            methods.Steihaug(),
            methods.InteriorPoint(),
            methods.Bundle(cuts=30, memory=0),
        ],
        "results": {
            "constrained": rv.minimize(
                fit + loss, bounds=(0, None), constraints=[LinearConstraint(A[3], 0.5), ball]
            ),
            "infeasible": rv.minimize(fit, constraints=[LinearConstraint(A[3], 5), ball]),
            "primal": rv.minimize(with_item, START, convex=True, **BOX),
            "sparse primal": rv.minimize(with_sparse_item, START, convex=True, **BOX),
            "complex": rv.minimize_on_stiefel(hermitian, k=2),
            "frame": rv.minimize_on_stiefel(with_columns),
            "spheres": rv.minimize_on_spheres(rv.Quadratic(square), k=2, history="path"),
            "fit in a ball": rv.minimize_in_ball(fit, radius=0.5),
        },
        "others": [rv.certify(fit, b[:3], bounds=(-2, 2)), rv.scipy_method("bundle")],
    }
