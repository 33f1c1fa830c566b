import numpy as np
import ravine as rv

quadratic = rv.Quadratic(np.diag([100, -70, -15]), [-50, -20, -10])
points = rv.stationary_points(quadratic)
print(points)

assert np.allclose(rv.two_point_threshold(quadratic), (0.7157811251, 0.6759251444))

verdict = rv.certify(quadratic, points[1].x, sphere=1)
assert verdict.stationary and verdict.curvature > 0 and not verdict.optimal
assert np.isclose(verdict.bound, points[0].fun)

def fun(x):
    return np.sum(x**3), 3 * x  # It should be 3 * x**2.


check = rv.check_gradient(fun, [1.0, 2.0])
assert not check.ok and check.coordinate == 1
