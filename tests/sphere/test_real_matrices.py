"""Matrices of the SuiteSparse Matrix Collection, in the folder that RAVINE_MATRICES names."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

# The least value on the unit sphere for b = ones/√n, from dense eigendecompositions.
LEAST = {
    "494_bus": -0.987826442158,
    "G51": -5.7227160373,
    "jagmesh7": -1.02594436913,
    "hangGlider_2": -1445.39843643,
    "zenios": -1.04817483504,  # A hard case.
}


@pytest.mark.skipif("RAVINE_MATRICES" not in os.environ, reason="RAVINE_MATRICES is not set")
@pytest.mark.parametrize("name", LEAST)
def test_example_solves_it_sparse_and_as_an_operator(name):
    example = Path(__file__).parents[2] / "examples" / "matrix_market.py"
    file = Path(os.environ["RAVINE_MATRICES"], f"{name}.mtx")
    printed = subprocess.check_output([sys.executable, example, file], text=True)
    values = [float(value) for value in re.findall(r"least value (\S+)", printed)]
    assert values == pytest.approx([LEAST[name]] * 2, rel=1e-8)
