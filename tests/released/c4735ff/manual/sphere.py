import numpy as np
import ravine as rv

# Least squares with a unit-norm solution: ½‖Mx − y‖² is a quadratic.
rng = np.random.default_rng(0)
M, y = rng.standard_normal((900, 700)), rng.standard_normal(900)
quadratic = rv.Quadratic(M.T @ M, -M.T @ y, 0.5 * y @ y)
result = rv.minimize_on_sphere(quadratic)
assert result.success
assert np.isclose(result.fun, 0.5 * np.linalg.norm(M @ result.x - y) ** 2)

first = rv.minimize_in_ball(quadratic, radius=1)
second = rv.minimize_in_ball(quadratic, radius=0.5)
assert second.nfev < first.nfev / 4

method = rv.methods.Geodesic(step=rv.methods.Armijo(decrease=0.1))
slow = rv.minimize_on_sphere(quadratic, np.ones(700), method=method)
assert np.isclose(slow.fun, result.fun)

ring = np.roll(np.eye(12), 1, axis=0)
pairs = rv.minimize_on_stiefel(rv.Quadratic(2 * np.eye(12) - ring - ring.T), k=3)
assert np.allclose(pairs.eigenvalues, [0, 2 - 3**0.5, 2 - 3**0.5])
