import numpy as np
import ravine as rv


def fun(x):
    offset = x - [1, 2, 3]
    return abs(offset).sum(), np.sign(offset)


result = rv.minimize(fun, np.zeros(3))
assert result.status is rv.Status.CONVERGED
assert np.allclose(result.x, [1, 2, 3])

from scipy.optimize import LinearConstraint

unit_ball = rv.Quadratic(2 * np.eye(3), c=-1)  # ‖x‖² − 1 ≤ 0
level = LinearConstraint([1, -1, 0], 0, 0)
result = rv.minimize(fun, np.zeros(3), bounds=(0, 0.6), constraints=[unit_ball, level])
assert result.success
assert np.allclose(result.x, 3**-0.5, atol=1e-4)

rng = np.random.default_rng(0)
fit = rv.ResidualNorm(rng.standard_normal((200, 10)), rng.standard_normal(200), 1)
result = rv.minimize(fit, bounds=(-10, 10))
assert 0 <= result.gap < 1e-6 * result.fun

problem = rv.problems.get("maxquad")
for f_star, status in [(0, "TARGET_REACHED"), (-2, "TARGET_UNREACHABLE")]:
    result = rv.minimize(problem.objective, problem.x0, method=rv.methods.Amsg2p(f_star=f_star))
    assert result.status.name == status

import pickle

first = rv.minimize(problem.objective, problem.x0, max_iterations=40, keep_state=True)
rest = rv.minimize(problem.objective, resume=pickle.loads(pickle.dumps(first)))
assert np.array_equal(rest.x, rv.minimize(problem.objective, problem.x0).x)

for problem in rv.problems.small():
    result = rv.minimize(problem.objective, problem.x0)
    assert result.fun - problem.f_star <= 1e-6 * (1 + abs(problem.f_star))
