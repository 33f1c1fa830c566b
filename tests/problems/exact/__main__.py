"""Shows one problem with its result and the judgement, or hunts in one family."""

import argparse
from pprint import pprint

import numpy as np

from problems import exact

parser = argparse.ArgumentParser(prog="python -m problems.exact", description=__doc__)
parser.add_argument("family", choices=exact.FAMILIES, metavar="family")
parser.add_argument("seed", type=int, nargs="?", help="without it, 200 seeds are tried")
parser.add_argument("--unscaled", action="store_true", help="keep all data of the order of 1")
given = parser.parse_args()

if given.seed is None:
    outcomes, faults = exact.hunt(given.family, range(200), not given.unscaled)
    print(*faults.values(), dict(outcomes), sep="\n")
else:
    np.set_printoptions(floatmode="unique", linewidth=160)
    problem = exact.problem(given.family, given.seed, not given.unscaled)
    pprint(problem, width=160)
    print("Truth:", problem.truth)
    result = problem.solve()
    print(result, problem.judge(result), sep="\n")
