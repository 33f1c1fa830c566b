"""The whole hunt for false verdicts."""

import pytest

from problems import planted

OUTCOMES = ["solved", "unsolved", "out of reach", "false"]


@pytest.mark.parametrize("family", planted.FAMILIES)
def test_hunt(report, family):
    outcomes, faults = planted.hunt(family, range(600))
    report("verdicts", {"Family": family, **{key.capitalize(): outcomes[key] for key in OUTCOMES}})
    assert not faults
