"""A share of the hunt for false verdicts. bench/bench_verdicts.py has the whole."""

import pytest

from problems import planted


@pytest.mark.parametrize("family", planted.FAMILIES)
def test_no_verdict_is_false_and_nearly_all_is_solved(family):
    outcomes, faults = planted.hunt(family, range(40))
    assert not faults
    assert outcomes["unsolved"] <= 3 < outcomes["solved"]
