"""Seeded problems with planted answers, on which to hunt for false verdicts.

Each module has FAMILIES, a dictionary of functions. A family takes a random generator, makes one
problem, solves it, and returns a Trial. The tests run a few of each, and bench/ runs them all.
"""

import importlib
import pkgutil

from problems.planted.trial import generator, tally

FAMILIES = {
    name: family
    for module in pkgutil.iter_modules(__path__)
    if module.name != "trial"
    for name, family in importlib.import_module(f"{__name__}.{module.name}").FAMILIES.items()
}


def trial(name, seed):
    return FAMILIES[name](generator(name, seed))


def hunt(name, seeds):
    """How many trials had each outcome, and what was wrong with the false ones, by seed."""
    return tally(trial, name, seeds)
