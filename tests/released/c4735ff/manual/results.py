import numpy as np
import ravine as rv

quadratic = rv.Quadratic(np.diag(np.arange(500.0)), np.ones(500))
result = rv.minimize_on_sphere(quadratic, history=True, callback=lambda state: state.nit == 5)
assert result.status is rv.Status.STOPPED and len(result.history.fun) == 5
