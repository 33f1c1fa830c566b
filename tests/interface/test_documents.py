"""The examples, and the code in the docstrings, the manual and the README, all run."""

import doctest
import importlib
import pkgutil
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ravine as rv

ROOT = Path(__file__).parents[2]
TESTED_ELSEWHERE = {"quickstart.py", "matrix_market.py", "jax_gradient.py", "torch_gradient.py"}
EXAMPLES = sorted(p for p in (ROOT / "examples").glob("*.py") if p.name not in TESTED_ELSEWHERE)
PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if PYTHON_BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example_runs_and_reports(example):
    run = subprocess.run([sys.executable, example], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert run.stdout


def test_quickstart_proves_every_answer(capsys):
    runpy.run_path(str(ROOT / "examples" / "quickstart.py"), run_name="__main__")
    statuses = re.findall("|".join(rv.Status.__members__), capsys.readouterr().out)
    assert len(statuses) >= 10
    assert set(statuses) == {"OPTIMAL"}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    """The pages state what they claim with `assert`."""
    monkeypatch.chdir(tmp_path)
    code = "\n".join(PYTHON_BLOCK.findall(page.read_text(encoding="utf-8")))
    exec(compile(code, page.name, "exec"), {"__name__": "page"})


def test_docstring_examples_print_what_they_show():
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder(recurse=False)
    names = [found.name for found in pkgutil.iter_modules(rv.__path__) if found.name[0] != "_"]
    for module in [rv, *(importlib.import_module(f"ravine.{name}") for name in names)]:
        for name in module.__all__:
            if callable(member := getattr(module, name)):
                for example in finder.find(member, name, globs={"rv": rv, "np": np}):
                    runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
