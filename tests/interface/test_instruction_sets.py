import os
import subprocess
import sys
from pathlib import Path

import pytest

import ravine as rv

LEVELS = ["baseline", "avx2", "avx512"]


def python_at(level, *arguments):
    environment = {**os.environ, "RAVINE_ISA": level}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("level", LEVELS)
def test_kernels_are_right_at_each_level(level):
    if level not in python_at(level, "-c", "import ravine; ravine.show_config()").stdout:
        assert level != "baseline"
        pytest.skip(f"this processor has no {level}")
    run = python_at(level, "-m", "pytest", "-q", Path(__file__).with_name("test_kernels.py"))
    assert run.returncode == 0, run.stdout


def test_unknown_level_is_refused():
    assert "RAVINE_ISA must be 'baseline'" in python_at("sse9", "-c", "import ravine").stderr


def test_configuration_names_scipys_lapack(capsys):
    rv.show_config()
    printed = capsys.readouterr().out
    assert rv.__version__ in printed
    assert "SciPy" in printed
