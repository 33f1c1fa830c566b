"""Tiny problems of mixed scales, whose results are judged without floating-point arithmetic.

A family takes a random generator and some Scales, and returns a problem. Its `solve()` calls
Ravine, and its `judge(result)` returns a Trial. The truth is that of the very floats that were
passed. The judge knows only those and the tolerance, and `claims.py` says what it allows.

To see one problem with its truth and its result, run this in the folder `tests`:

    python -m problems.exact "linear, auto" 7
"""

from dataclasses import replace
from functools import partial

from problems.exact import eigenpairs, frames, programmes, proximal, quadrics, spheres
from problems.exact.scales import Scales
from problems.planted.trial import Trial, generator, tally

FAMILIES = {
    name: family
    for module in (programmes, spheres, eigenpairs, frames, quadrics, proximal)
    for name, family in module.FAMILIES.items()
}


def problem(name, seed, mixed=True):
    """One problem of a family. Unless it is `mixed`, all its data are of the order of 1."""
    rng = generator(name, seed)
    return FAMILIES[name](rng, Scales(rng, mixed))


def trial(name, seed, mixed=True):
    """The judgement of one problem. A refusal claims nothing, and counts as unsolved."""
    posed = problem(name, seed, mixed)
    try:
        result = posed.solve()
    except ValueError:
        return Trial("", solved=False)
    judged = posed.judge(result)
    return replace(judged, fault=judged.fault and f"{name}, seed {seed}: {judged.fault}")


def hunt(name, seeds, mixed=True):
    """How many trials had each outcome, and what was wrong with the false ones, by seed."""
    return tally(partial(trial, mixed=mixed), name, seeds)
