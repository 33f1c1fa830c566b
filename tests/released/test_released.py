"""The code that a release published runs unchanged in every later one.

Each folder here is named after a release's commit, and is never edited. It holds that release's
`examples`, a script for each page of its `manual`, the examples of its `docstrings`, and a CMake
project, `cpp`, whose programs CTest runs. Code that the manual shows from inside the library,
such as a `Stepper`, is no part of the interface, and is left out.
"""

import doctest
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import ravine as rv
from problems.quadratics import laplacian, least_value

HERE = Path(__file__).parent
CURRENT_EXAMPLES = HERE.parents[1] / "examples"


def frozen(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths, f"no release has {pattern}"
    return paths


def each(name, paths):
    return pytest.mark.parametrize(name, paths, ids=lambda path: path.relative_to(HERE).as_posix())


def output_of(script, *arguments):
    command = [sys.executable, script, *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each("example", [path for path in frozen("examples/*.py") if path.name != "matrix_market.py"])
def test_example_runs_and_reports(example):
    current = CURRENT_EXAMPLES / example.name
    if current.exists() and current.read_bytes() == example.read_bytes():
        pytest.skip("test_documents.py runs the same file")
    assert output_of(example)


@each("example", frozen("examples/matrix_market.py"))
def test_example_solves_a_matrix_from_a_file(example):
    A, b = laplacian(5), np.ones(25) / 5
    scipy.io.mmwrite("grid.mtx", A)
    values = re.findall(r"least value (\S+)", output_of(example, "grid.mtx"))
    assert list(map(float, values)) == pytest.approx([least_value(A.toarray(), b)] * 2)


@each("page", frozen("manual/*.py"))
def test_page_runs_from_top_to_bottom(page):
    """The pages state what they claim with `assert`."""
    runpy.run_path(str(page))


@each("docstring", frozen("docstrings/*.txt"))
def test_docstring_example_prints_what_it_shows(docstring):
    text, names = docstring.read_text(encoding="utf-8"), {"rv": rv, "np": np}
    examples = doctest.DocTestParser().get_doctest(text, names, docstring.stem, str(docstring), 0)
    outcome = doctest.DocTestRunner(verbose=False).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0
