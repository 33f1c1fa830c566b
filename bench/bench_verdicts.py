"""The whole hunt for false verdicts."""

import pytest

from problems import exact, planted

OUTCOMES = ["solved", "unsolved", "out of reach", "false"]


def row(family, outcomes):
    return {"Family": family, **{key.capitalize(): outcomes[key] for key in OUTCOMES}}


@pytest.mark.parametrize("family", planted.FAMILIES)
def test_hunt(report, family):
    outcomes, faults = planted.hunt(family, range(600))
    report("verdicts", row(family, outcomes))
    assert not faults


@pytest.mark.parametrize("family", exact.FAMILIES)
def test_hunt_in_exact_arithmetic(report, family):
    outcomes, faults = exact.hunt(family, range(600))
    report("exact", row(family, outcomes))
    assert not faults, "\n".join(faults.values())
