"""A newsvendor orders several goods before demand is known. Dask's workers hold the scenarios."""

import numpy as np
from distributed import Client

import ravine as rv

GOODS, SCENARIOS, BATCHES = 20, 4000, 8
COST, PRICE = 1.0, 4.0


def batch_of_scenarios(order, demands):
    """This batch's share of the expected loss, and its subgradient."""
    loss = COST * order - PRICE * np.minimum(order, demands)
    slopes = COST - PRICE * (order < demands)
    return loss.sum() / SCENARIOS, slopes.sum(axis=0) / SCENARIOS


def main():
    demands = np.random.default_rng(0).gamma(5, 10, (SCENARIOS, GOODS))
    with Client(processes=False, dashboard_address=None) as client:
        batches = client.scatter(np.split(demands, BATCHES))

        def parts(order):
            answers = client.gather([client.submit(batch_of_scenarios, order, b) for b in batches])
            values, rows = zip(*answers, strict=True)
            return np.array(values), np.array(rows)

        result = rv.minimize(
            rv.SumOf(parts), np.zeros(GOODS), bounds=(0, 500), convex=True, tol=1e-5
        )

    by_quantiles = np.quantile(demands, 1 - COST / PRICE, axis=0)
    print(f"{result.status.name} after {result.nfev} rounds: a profit of {-result.fun:.2f}")
    print(f"The known best orders give {-batch_of_scenarios(by_quantiles, demands)[0]:.2f}")
    assert result.fun <= batch_of_scenarios(by_quantiles, demands)[0] * (1 - 1e-5)


if __name__ == "__main__":
    main()
