"""Times the small jobs that its input asks for, with whichever Ravine is on the path."""

import json
import sys
import timeit

import numpy as np

import ravine as rv


def jobs(n, seed):
    rng = np.random.default_rng(seed)
    G, b, x0 = rng.standard_normal((n, n)), rng.standard_normal(n), rng.standard_normal(n)
    A, M, y = G + G.T, rng.standard_normal((4 * n, n)), rng.standard_normal(4 * n)
    F = rng.standard_normal((5, n, n))
    pieces = F @ F.transpose(0, 2, 1) + np.eye(n), M[:5], y[:5]

    def quartic(x):
        return x @ A @ x / 2 + (x**4).sum(), A @ x + 4 * x**3

    def misfit(x):
        r = M @ x - y
        return abs(r).sum(), M.T @ np.sign(r)

    return {
        "a quadratic on the sphere": lambda: rv.minimize_on_sphere(rv.Quadratic(A, b)),
        "a trust-region step": lambda: rv.minimize_in_ball(rv.Quadratic(A, b)),
        "two eigenpairs": lambda: rv.minimize_on_stiefel(rv.Quadratic(A), k=2),
        "a callable on the sphere": lambda: rv.minimize_on_sphere(quartic, x0),
        "five quadratic pieces": lambda: rv.minimize(rv.MaxOfQuadratics(*pieces)),
        "a nearest point": lambda: rv.nearest_point([rv.Quadratic(pieces[0][0], b, -1)], 9 * x0),
        "a 1-norm fit": lambda: rv.minimize(rv.ResidualNorm(M, y, 1)),
        "a callable with kinks": lambda: rv.minimize(misfit, x0),
        "the same within bounds": lambda: rv.minimize(misfit, x0, bounds=(0, 1)),
    }


if __name__ == "__main__":
    for line in sys.stdin:
        n, seed, work = json.loads(line)
        solve = jobs(n, seed)[work]
        result = solve()
        assert result.success, work
        number = max(1, int(1e-3 / timeit.timeit(solve, number=1)))
        seconds = min(timeit.repeat(solve, number=number, repeat=2)) / number
        print(json.dumps([seconds, result.fun]), flush=True)
