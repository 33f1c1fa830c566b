"""Every way into the library, as a function of one convex problem's data: A, b and a point x.

Each returns an array of numbers that stands for its answer.
"""

import numpy as np

import ravine as rv


def answer(result):
    return np.r_[result.fun, result.x.ravel(), result.success]


def changed_in_place(kernel, *arguments):
    B = np.arange(9.0).reshape(3, 3)
    kernel(B, *arguments)
    return B


def squared_distance(x):
    return ((x - 1) ** 2).sum(), 2 * (x - 1)


def pieces(A, b):
    return rv.MaxOfQuadratics([A, None], [np.ravel(b), [1, 0, 0]])


# The arguments that each one takes, and the call.
ENTRY_POINTS = {
    "Quadratic": ("Abx", lambda A, b, x: np.r_[rv.Quadratic(A, b)(x)]),
    "with_b": ("bx", lambda A, b, x: np.r_[rv.Quadratic(np.eye(3)).with_b(b)(x)]),
    "sphere": (
        "Abx",
        lambda A, b, x: answer(rv.minimize_on_sphere(rv.Quadratic(A, b), x, method="cg")),
    ),
    "sphere, callable": ("x", lambda A, b, x: answer(rv.minimize_on_sphere(squared_distance, x))),
    "ball": ("Abx", lambda A, b, x: answer(rv.minimize_in_ball(rv.Quadratic(A, b), x))),
    "stiefel": ("Ax", lambda A, b, x: answer(rv.minimize_on_stiefel(rv.Quadratic(A), x, k=1))),
    "spheres": ("Ax", lambda A, b, x: answer(rv.minimize_on_spheres(rv.Quadratic(A), x))),
    "minimize": ("x", lambda A, b, x: answer(rv.minimize(squared_distance, x))),
    "constraint": (
        "A",
        lambda A, b, x: answer(
            rv.minimize(squared_distance, np.zeros(3), constraints=rv.Quadratic(A, None, -1))
        ),
    ),
    "ResidualNorm": ("Abx", lambda A, b, x: answer(rv.minimize(rv.ResidualNorm(A, b, 1), x))),
    "PiecewiseLinear": (
        "Abx",
        lambda A, b, x: answer(rv.minimize(rv.PiecewiseLinear(A, b) + rv.Quadratic(np.eye(3)), x)),
    ),
    "MaxOfQuadratics": ("Ax", lambda A, b, x: answer(rv.minimize(pieces(A, [1, 2, 3]), x))),
    "nearest_point": ("Abx", lambda A, b, x: answer(rv.nearest_point([rv.Quadratic(A, b, -1)], x))),
    "stationary_points": (
        "Ab",
        lambda A, b, x: [p.fun for p in rv.stationary_points(rv.Quadratic(A, b))],
    ),
    "threshold": ("Ab", lambda A, b, x: rv.two_point_threshold(rv.Quadratic(A, b))),
    "certify": ("Abx", lambda A, b, x: rv.certify(rv.Quadratic(A, b), x).gap),
    "certify, pieces": ("Ax", lambda A, b, x: rv.certify(pieces(A, [1, 2, 3]), x).gap),
    "check_gradient": ("x", lambda A, b, x: rv.check_gradient(lambda x: (x @ x, x), x).error),
    "projected_step": ("bx", lambda A, b, x: rv.kernels.projected_step(x, b, 0.1)),
    "geodesic_step": ("bx", lambda A, b, x: rv.kernels.geodesic_step(x, b, 0.1)),
    "dilate": ("x", lambda A, b, x: changed_in_place(rv.kernels.dilate, x, 0.5)),
    "ellipsoidal_update": (
        "bx",
        lambda A, b, x: changed_in_place(rv.kernels.ellipsoidal_update, b, x),
    ),
}
# Those whose answer is a value, a point, and whether the run was a success.
SOLVING = {
    "sphere",
    "sphere, callable",
    "ball",
    "stiefel",
    "spheres",
    "minimize",
    "constraint",
    "ResidualNorm",
    "PiecewiseLinear",
    "MaxOfQuadratics",
    "nearest_point",
}
