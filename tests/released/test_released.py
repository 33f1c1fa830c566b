"""The code that a release published runs unchanged in every later one.

What is the same today is left to test_documents.py. `.ci/run` builds the C++, by `cpp`.
"""

import ast
import doctest
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import ravine as rv
from problems.quadratics import laplacian, least_value
from released.releases import PYTHON_BLOCK, RELEASES, ROOT, is_current, published

FILES = {release: published(release) for release in RELEASES}
pytestmark = pytest.mark.skipif(not all(FILES.values()), reason="there is no git history")


def each(name, pattern, code_of):
    """A case for each distinct code that the matching files hold."""
    found = {
        code: f"{release}/{path}"
        for release, files in FILES.items()
        for path, text in files.items()
        if re.fullmatch(pattern, path) and (code := code_of(path, text))
    }
    return pytest.mark.parametrize(name, found, ids=found.values())


def output_of(example, *arguments):
    Path("example.py").write_text(example, encoding="utf-8")
    command = [sys.executable, "example.py", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    return run.stdout


def changed_blocks(path, text):
    today = (ROOT / path).read_text(encoding="utf-8") if (ROOT / path).exists() else ""
    blocks = PYTHON_BLOCK.findall(text)
    return blocks != PYTHON_BLOCK.findall(today) and "\n".join(blocks)


def docstring_examples(path, text):
    named = ast.Module | ast.ClassDef | ast.FunctionDef
    found = (ast.get_docstring(n) or "" for n in ast.walk(ast.parse(text)) if isinstance(n, named))
    return tuple(docstring for docstring in found if ">>>" in docstring)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each("example", r"examples/(?!matrix_market)\w+\.py", lambda *f: not is_current(*f) and f[1])
def test_example_runs_and_reports(example):
    for optional in re.findall(r"^import (jax|torch)$", example, re.MULTILINE):
        pytest.importorskip(optional)
    assert output_of(example)


@each("example", r"examples/matrix_market\.py", lambda path, text: text)
def test_example_solves_a_matrix_from_a_file(example):
    A, b = laplacian(5), np.ones(25) / 5
    scipy.io.mmwrite("grid.mtx", A)
    values = re.findall(r"least value (\S+)", output_of(example, "grid.mtx"))
    assert list(map(float, values)) == pytest.approx([least_value(A.toarray(), b)] * 2)


@each("page", r".*\.md", changed_blocks)
def test_page_runs_from_top_to_bottom(page):
    """The pages state what they claim with `assert`."""
    exec(compile(page, "page", "exec"), {"__name__": "page"})


@each("docstrings", r"python/.*\.py", docstring_examples)
def test_docstring_examples_print_what_they_show(docstrings):
    for text in docstrings:
        examples = doctest.DocTestParser().get_doctest(text, {"rv": rv, "np": np}, "", None, 0)
        outcome = doctest.DocTestRunner(verbose=False).run(examples)
        assert outcome.attempted > 0
        assert outcome.failed == 0
