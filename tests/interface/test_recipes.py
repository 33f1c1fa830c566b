"""The recipes give the answers that other means give. JAX and PyTorch are used where installed."""

import importlib.util
import itertools
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from problems.quadratics import symmetric

ROOT = Path(__file__).parents[2]
shor_bound = runpy.run_path(str(ROOT / "examples" / "shor_bound.py"))["shor_bound"]


@pytest.mark.parametrize("n", [3, 8, 12])
@pytest.mark.parametrize("seed", range(3))
def test_shors_bound_is_valid_and_meets_a_feasible_matrix_of_the_relaxation(n, seed):
    C = symmetric(np.random.default_rng(seed), n)
    bound, X = shor_bound(C)
    signs = np.array(list(itertools.product([-1, 1], repeat=n)))
    assert bound <= ((signs @ C) * signs).sum(1).min()
    # No dual bound is above tr(CX), for any semidefinite X with ones on its diagonal.
    X = X / np.sqrt(np.outer(X.diagonal(), X.diagonal()))
    assert np.linalg.eigvalsh(X)[0] > -1e-12
    assert_allclose(bound, np.sum(C * X), rtol=1e-5)


def test_shors_bound_on_an_odd_cycle_has_its_closed_form():
    cycle = np.roll(np.eye(7), 1, 0)
    offsets = np.arange(7.0)  # These add a constant, and move the best multipliers away from 0.
    bound = shor_bound(cycle + cycle.T + np.diag(offsets))[0]
    assert_allclose(bound, offsets.sum() - 14 * np.cos(np.pi / 7), rtol=1e-5)


# Each example's problem in Ravine's own classes, whose minimum is proven.
EXACT = {
    "jax": """
hinges = rv.PiecewiseLinear(labels[:, None] * features, 1, slopes=(-1 / 200, 0))
exact = rv.minimize(hinges + 0.05 * rv.PiecewiseLinear(np.eye(8), 0)).fun
""",
    "torch": """
exact = sum(rv.minimize(rv.ResidualNorm(inputs.numpy(), y, 1)).fun for y in outputs.numpy().T)
""",
}


def run_with(library, code):
    """In a process of its own, since both libraries start threads and JAX has global settings."""
    if importlib.util.find_spec(library) is None:
        pytest.skip(f"{library} is not installed")
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("library", EXACT)
def test_example_reaches_the_proven_minimum(library):
    example = (ROOT / "examples" / f"{library}_gradient.py").read_text(encoding="utf-8")
    check = "assert result.success and abs(result.fun / exact - 1) < 1e-7"
    run_with(library, example + EXACT[library] + check)


@pytest.mark.parametrize("library", EXACT)
def test_the_manuals_code_runs(library):
    page = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```py\n(.*?)```", page, re.DOTALL)
    (code,) = [block for block in blocks if f"import {library}" in block]
    run_with(library, code)
