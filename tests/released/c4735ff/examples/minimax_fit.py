"""The polynomial whose largest error from exp(t) on [−1, 1] is least."""

import numpy as np

import ravine as rv

degree = 5
t = np.linspace(-1, 1, 2001)
V, y = np.vander(t, degree + 1), np.exp(t)

# |Vx − y| is the larger of two affine pieces for each sample.
result = rv.minimize(rv.MaxOfQuadratics([None] * (2 * t.size), np.r_[V, -V], np.r_[-y, y]))

least_squares = abs(V @ np.linalg.lstsq(V, y, rcond=None)[0] - y).max()
print(
    f"{result.status.name}: largest error {result.fun:.3e}; least squares has {least_squares:.3e}"
)

# Chebyshev's theorem: the best error peaks at degree + 2 points, with alternating signs.
peaks = (V @ result.x - y)[np.sort(result.active % t.size)]
assert len(peaks) == degree + 2
assert np.allclose(peaks[1:], -peaks[:-1], rtol=1e-6, atol=0)
