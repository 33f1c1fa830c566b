"""Assign jobs to machines of limited capacity, through the Lagrangian dual.

With a price on each machine's capacity, every job simply goes to its cheapest machine. The best
prices maximise a concave, piecewise-linear function. No single assignment met on the way need
respect the capacities, but the mix of cuts combines them into a fractional one that does.
"""

import numpy as np

import ravine as rv

rng = np.random.default_rng(0)
machines, jobs = 8, 300
cost = rng.uniform(10, 50, (machines, jobs))
load = rng.uniform(5, 25, (machines, jobs))
capacity = 0.8 * load.sum(axis=1) / machines


def cheapest_assignment(prices):
    return np.eye(machines)[:, (cost + prices[:, None] * load).argmin(axis=0)]


def overload(assignment):
    return (load * assignment).sum(axis=1) - capacity


def dual(prices):
    assignment = cheapest_assignment(prices)
    excess = overload(assignment)
    return (cost * assignment).sum() + prices @ excess, excess, assignment


result = rv.minimize(dual, np.zeros(machines), bounds=(0, None), maximize=True, convex=True)
mixed = result.primal

print(f"dual value  {result.fun:.6f} after {result.nfev} evaluations")
print(f"primal cost {(cost * mixed).sum():.6f} from a mix of {len(result.cut_weights)} assignments")
print(f"largest overload {overload(mixed).max():.1e}")
assert result.success
assert overload(mixed).max() < 1e-6
assert np.isclose((cost * mixed).sum(), result.fun, rtol=1e-7)
