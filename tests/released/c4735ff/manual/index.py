import numpy as np
import ravine as rv

# The global minimum of ½xᵀAx + bᵀx on the unit sphere.
result = rv.minimize_on_sphere(rv.Quadratic(np.diag([-1, 2, 4]), [-1.2, -4, 0]))
assert result.status is rv.Status.OPTIMAL and np.allclose(result.x, [0.6, 0.8, 0])

# The least value of the larger of ½‖x‖² + x₁ and ½‖x‖² − x₁ + 1.
result = rv.minimize(rv.MaxOfQuadratics([np.eye(2), np.eye(2)], [[1, 0], [-1, 0]], [0, 1]))
assert np.isclose(result.fun, 0.625)


# Any convex function, which returns its value and a subgradient.
def fun(x):
    return abs(x - 3).sum(), np.sign(x - 3)


result = rv.minimize(fun, np.zeros(5), bounds=(0, 2))
assert result.success and np.allclose(result.x, 2)

import scipy.optimize

found = scipy.optimize.minimize(fun, np.zeros(5), jac=True, method=rv.scipy_method())
assert found.success and np.allclose(found.x, 3)
