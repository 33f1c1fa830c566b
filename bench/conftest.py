"""The benchmarks' fixtures. `pytest bench` prints their tables, and --write-docs stores them."""

import os

# These presets make OpenBLAS use slower kernels, and must go before NumPy is imported.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import pytest
from threadpoolctl import threadpool_limits

import ravine  # noqa: F401 (It loads SciPy's BLAS, so that the limit below reaches it.)
from chart import draw
from racing import run_race
from tables import Tables, read_rows

TABLES = Tables()


def pytest_addoption(parser):
    parser.addoption("--write-docs", action="store_true", help="update docs/performance.md")


@pytest.fixture(autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def report():
    """report(table, {column: value}) adds a row to the table of that name."""
    return TABLES.add


@pytest.fixture
def race(benchmark):
    """race(table, work, ours, peers, rounds) times Ravine and its peers in turn; see racing.py."""

    def run(table, work, ours, peers, rounds=7):
        rows = run_race(benchmark, work, ours, peers, rounds)
        for row in rows:
            TABLES.add(table, row)
        return rows

    return run


def pytest_terminal_summary(terminalreporter, config):
    for name in TABLES.names():
        terminalreporter.section(name)
        terminalreporter.write_line(TABLES.markdown(name))
    if config.getoption("--write-docs"):
        page = config.rootpath / "docs" / "performance.md"
        TABLES.write(page)
        draw(read_rows(page), page.with_name("images") / "speed.png")
