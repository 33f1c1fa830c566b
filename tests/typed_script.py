"""A user's script. CI checks it with `mypy --strict` against the installed package."""

import numpy as np
import scipy.optimize
import scipy.sparse
from numpy.typing import NDArray

import ravine as rv


def fun(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    return float(abs(x).sum()), np.sign(x)


def watch(state: rv.State) -> bool:
    return state.best_fun < 1e-3


quadratic = rv.Quadratic(scipy.sparse.csr_array(np.eye(2)), [1, 2])
result: rv.Result = rv.minimize_on_sphere(quadratic, radius=2, tol=1e-6, history="path")
proven: bool = result.status is rv.Status.OPTIMAL and rv.certify(quadratic, result.x).optimal
values: list[float] = [point.fun for point in rv.stationary_points(quadratic.with_b(None))]
rv.minimize(fun, [1, 2], method=rv.methods.RAlgorithm(alpha=3), bounds=(0, None), callback=watch)
rv.minimize(rv.MaxOfQuadratics([np.eye(2), None], np.eye(2)), keep_state=False)
rv.minimize(rv.ResidualNorm(np.eye(2), [1, 2], 1), constraints=[quadratic])
rv.minimize_on_stiefel(rv.Quadratic(np.eye(3)), k=2, method=rv.methods.LBFGS(memory=5))
scipy.optimize.minimize(fun, np.ones(2), jac=True, method=rv.scipy_method())
rv.plot.convergence(result).set_title("a run")

# Under --strict an unused `ignore` is an error, so this line shows that mistakes are caught.
rv.minimize_in_ball(quadratic, tolerance=1e-6)  # type: ignore[call-arg]
