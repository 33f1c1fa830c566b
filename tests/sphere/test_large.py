"""Large problems stay within their memory."""

import subprocess
import sys

import pytest

MILLION = """
import resource
import numpy as np, scipy.sparse, ravine as rv

line = scipy.sparse.diags([1.0, 1.0], [-1, 1], shape=(1000, 1000))
grid = scipy.sparse.kronsum(line, line, format="csr")
signs = scipy.sparse.diags(np.random.default_rng(0).choice([-1.0, 1.0], 10**6))
A = (grid + signs).tocsr()
b = np.random.default_rng(1).standard_normal(10**6) / 5000
result = rv.minimize_on_sphere(rv.Quadratic(A, b))
assert result.success and result.method == "krylov"
assert result.nfev > 200, "the bases should have reached their cap"
assert np.linalg.norm(A @ result.x + b + result.multiplier * result.x) < 1e-7
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the unit of ru_maxrss differs")
def test_a_million_variables_fit_in_two_gigabytes():
    kibibytes = int(subprocess.check_output([sys.executable, "-c", MILLION]))
    assert 1024 * kibibytes < 2e9
