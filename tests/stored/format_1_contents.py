"""What the files in format_1/ hold.

The release c4735ff wrote them, under NumPy 1.26 and SciPy 1.11, and they are never written again.
`runs.pickle.xz` has the result of `stop` for each of RUNS, and `objects.pickle.xz` has `objects()`.
The data come from formulas, since NumPy's random numbers may change between its versions.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from ravine import methods

MAXQUAD = rv.problems.get("maxquad")
WEIGHTS = np.arange(1.0, 9)


def kinked(x):
    """1 + Σ i·|xᵢ − 1|, in eight variables."""
    return 1 + WEIGHTS @ abs(x - 1), WEIGHTS * np.sign(x - 1)


def peak(x):
    value, subgradient = kinked(x)
    return -value, -subgradient


def bowl(x):
    curvatures = np.linspace(1, 30, x.size)
    return 1 + 0.5 * curvatures @ (x - 1) ** 2, curvatures * (x - 1)


def scattered(x):
    """`kinked` in every 80th variable, so that B is mostly zeros and its file is small."""
    subgradient = np.zeros_like(x)
    value, subgradient[79::80] = kinked(x[79::80])
    return value, subgradient


def unequal(x):
    """`kinked` in variables whose units differ so much that the r-algorithm changes them."""
    units = np.geomspace(1, 1e10, 8)
    value, subgradient = kinked(x / units)
    return value, subgradient / units


@dataclass(frozen=True)
class Run:
    objective: object
    x0: object
    least: float
    method: object = "auto"
    problem: dict = field(default_factory=dict)
    limit: dict = field(default_factory=lambda: {"max_iterations": 8})

    def stop(self):
        return rv.minimize(
            self.objective,
            self.x0,
            method=self.method,
            keep_state=True,
            **self.problem,
            **self.limit,
        )


START = np.cos(np.arange(8.0))
BOX = {"bounds": (-1, 0.5)}  # Every variable ends at its upper bound.
ROWS = LinearConstraint(np.eye(2, 8), [-np.inf, 0.5], [0, 0.5])  # x₁ ends at 0, and x₂ at ½.
LINEAR = {"constraints": ROWS}
MIXED = {"bounds": (-1, 2), "constraints": [ROWS, rv.Quadratic(np.eye(8), c=-50)]}
METHODS = {
    "ralg": lambda least: methods.RAlgorithm(),
    "published": lambda least: methods.RAlgorithm(safeguards=False, alpha=3),
    "amsg2p": lambda least: methods.Amsg2p(f_star=least),
    "polyak": lambda least: methods.Polyak(f_star=least, gamma=1),
}
SETTINGS = {
    "plain": (kinked, 1, {}),
    "bounds": (kinked, 19, BOX),
    "constraints": (kinked, 3, LINEAR),
    "both": (kinked, 3, MIXED),
    "maximize": (peak, -1, {"maximize": True}),
}

RUNS = {
    f"{name}, {setting}": Run(objective, START, least, method(least), problem)
    for name, method in METHODS.items()
    for setting, (objective, least, problem) in SETTINGS.items()
} | {
    "memory": Run(bowl, np.zeros(20), 1, methods.RAlgorithm(memory=6)),
    "memory, bounds": Run(bowl, np.zeros(20), 39.75, methods.RAlgorithm(memory=6), BOX),
    "memory above n": Run(kinked, START, 1, methods.RAlgorithm(memory=50)),
    "ralg, split": Run(scattered, np.zeros(645), 1),
    "amsg2p, split": Run(scattered, np.zeros(645), 1, methods.Amsg2p(f_star=1)),
    "within a search": Run(
        MAXQUAD.objective, MAXQUAD.x0, MAXQUAD.f_star, limit={"max_evaluations": 23}
    ),
    "at the start": Run(kinked, START, 1, limit={"max_evaluations": 1}),
    "cuts overwritten": Run(
        kinked, START, 19, problem=BOX, limit={"tol": 0, "max_evaluations": 230}
    ),
    "other units": Run(unequal, np.zeros(8), 1, limit={"max_iterations": 400}),
    "finished": Run(MAXQUAD.objective, MAXQUAD.x0, MAXQUAD.f_star, limit={"tol": 1e-3}),
}


def objects():
    """One or more of each public objective, method and type of result."""
    A = np.array([[4.0, 1, 0], [1, 3, -1], [0, -1, -2]])
    b = np.array([1.0, -2, 0.5])
    sparse, identity = scipy.sparse.csr_array(A), np.eye(3)
    quadratic = rv.Quadratic(A, b, 0.25)
    pieces = rv.MaxOfQuadratics([identity, identity, sparse, None], np.r_[A, [b]], [0, 1, -1, 2])
    fit = rv.ResidualNorm(np.r_[A, identity], np.r_[b, b], 1)
    on_sphere = rv.minimize_on_sphere(quadratic, b, method="cg", history="path")
    states = []
    rv.minimize(fit, max_iterations=1, callback=states.append)
    return {
        "objectives": [
            quadratic,
            quadratic.with_b(-b),
            rv.Quadratic(A.astype(np.float32), check=False),
            rv.Quadratic(sparse, b),
            rv.Quadratic(aslinearoperator(A), b),
            pieces,
            fit,
            rv.ResidualNorm(scipy.sparse.csc_matrix(A), b, np.inf),
        ],
        "methods": [
            methods.Krylov(max_basis=7),
            methods.Spectral(),
            methods.Projection(step=0.1),
            methods.TangentProjection(step=methods.Armijo(decrease=0.2, shrink=0.4, first=1)),
            methods.Geodesic(step="explicit", lipschitz=9),
            methods.Rayleigh(),
            methods.HeavyBall(step=0.1, momentum=0.5),
            methods.ConjugateGradient(beta="fletcher_reeves"),
            methods.LBFGS(memory=4),
            methods.Newton(),
            methods.Penalty(weight=2, growth=5),
            methods.DualNewton(),
            methods.TwoPieces(),
            methods.Planar(),
            methods.ConstantStep(M=6),
            methods.RAlgorithm(alpha=3, h0=0.5, q1=0.9, q2=1.1, nh=2, safeguards=True, memory=9),
            methods.Amsg2p(f_star=1, gamma=2),
            methods.Polyak(f_star=-1),
        ],
        "results": [
            on_sphere,
            rv.minimize_in_ball(quadratic, radius=2, history=True),
            rv.minimize_on_stiefel(rv.Quadratic(A), k=2),
            rv.minimize(pieces),
            rv.minimize(fit, bounds=(-1, 1)),
            rv.nearest_point(rv.Quadratic(identity, c=-2), b),
        ],
        "others": [
            on_sphere.history,
            states[0],
            rv.Status.STALLED,
            rv.Interrupted(on_sphere),
            rv.certify(quadratic, on_sphere.x, sphere=1),
            rv.check_gradient(lambda x: (x @ x, x), b),
            rv.stationary_points(quadratic),
            rv.two_point_threshold(quadratic),
            rv.scipy_method(methods.RAlgorithm(alpha=3)),
            rv.reference.r_algorithm(fit, b, max_iterations=2),
            [rv.problems.get(name) for name in ["dem", "maxquad", "goffin", "sphere"]],
        ],
    }
