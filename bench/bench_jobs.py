"""Every real job on "auto", beside the tools that a skilled user would choose."""

import pytest

from jobs import FAMILIES
from racing import run_race


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(("family", "work"), [(f, work) for f in FAMILIES for work in FAMILIES[f]])
def test_job(report, family, work):
    report(family, run_race(work, FAMILIES[family][work]()))
