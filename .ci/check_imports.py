"""Fails if an import in python/ravine points up the parts, or closes a circle."""

import ast
import graphlib
import sys
from collections.abc import Iterator
from pathlib import Path

PYTHON = Path(__file__).parent.parent / "python"

# From the top down. A part may import those after it.
PARTS = [
    "plot", "_stored_names", "problems", "reference", "kernels", "linalg", "_scipy", "_analysis",
    "_solvers", "methods", "_runs", "_objectives", "_inputs", "_config", "_core",
]  # fmt: skip


def imported(path: Path) -> Iterator[str]:
    """Every name that may be a module, also within functions and for type checkers."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            if node.level > 0:
                sys.exit(f"{path} must name what it imports in full")
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def faults() -> Iterator[str]:
    paths = {
        ".".join(path.relative_to(PYTHON).with_suffix("").parts).removesuffix(".__init__"): path
        for path in sorted((PYTHON / "ravine").rglob("*.py"))
    }
    known = {*paths, "ravine._core"}
    graph = {
        module: {name if name in known else name.rpartition(".")[0] for name in imported(path)}
        & known
        for module, path in paths.items()
    }
    rank = {"": -1} | {part: place for place, part in enumerate(PARTS)}
    part = {module: f"{module}.".split(".")[1] for module in known}
    for module, uses in graph.items():
        if part[module] not in rank:
            yield f"{paths[module]} is in no part"
            continue
        for other in sorted(uses):
            if rank.get(part[other], len(PARTS)) < rank[part[module]]:
                yield f"{paths[module]} must not import {other}"
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "These import each other: " + ", ".join(error.args[1][1:])


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
