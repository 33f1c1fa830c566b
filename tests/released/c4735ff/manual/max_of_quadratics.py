import numpy as np
import ravine as rv

A = np.array([np.eye(2), np.diag([4.0, 6.0])])
b = np.array([[0.0, 0.0], [-3.0, -4.0]])
c = np.array([0.0, 2.5])
f = rv.MaxOfQuadratics(A, b, c)
result = rv.minimize(f)

assert result.status is rv.Status.OPTIMAL
assert np.allclose(result.x, [0.5, 0.5]) and np.allclose(result.weights, [2 / 3, 1 / 3])

problem, D, s = f.normal_form()
assert np.allclose(D @ rv.minimize(problem).x + s, result.x)

H, g = np.tensordot(result.weights, A, 1), result.weights @ b
bound = result.weights @ c - np.sum(np.linalg.solve(np.linalg.cholesky(H), g) ** 2) / 2
assert f(result.x)[0] - bound < 1e-8

hard = rv.MaxOfQuadratics([np.eye(2), np.diag([-1, 3])], np.zeros((2, 2)), [0, 4])
assert np.allclose(abs(rv.minimize(hard, method="two_pieces").x), [2, 0])

stepped = rv.minimize(f, method=rv.methods.ConstantStep(M=6), gtol=1e-6)
assert stepped.nit == rv.reference.constant_step(f, [0, 0], M=6, gtol=1e-6).nit

ellipsoid = rv.Quadratic(np.diag([2 / 9, 2 / 4, 2]), c=-1)  # Half-axes 3, 2 and 1.
assert np.allclose(abs(rv.nearest_point(ellipsoid).x), [0, 0, 1])

plane = rv.Quadratic(np.zeros((3, 3)), [0, 0, 1])
both = rv.nearest_point([ellipsoid, plane], [0, 5, 1])
assert both.status is rv.Status.OPTIMAL and np.allclose(both.x, [0, 2, 0], atol=1e-4)
