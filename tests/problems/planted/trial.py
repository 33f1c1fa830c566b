"""The judgement of one result, and of many."""

import zlib
from collections import Counter
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Trial:
    """`fault` says what the result claims that is false, and is empty if nothing is.

    `solved` is whether it has the right answer and claims it. A problem that double precision
    cannot resolve, or whose run a limit cut short, is not `solvable`.
    """

    fault: str
    solved: bool
    solvable: bool = True

    @property
    def outcome(self):
        if self.fault:
            return "false"
        return "solved" if self.solved else "unsolved" if self.solvable else "out of reach"


def generator(name, seed):
    """The random numbers of one problem of a family."""
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def tally(trial, name, seeds):
    """How many trials had each outcome, and what was wrong with the false ones, by seed."""
    trials = {seed: trial(name, seed) for seed in seeds}
    faults = {seed: each.fault for seed, each in trials.items() if each.fault}
    return Counter(each.outcome for each in trials.values()), faults
