"""Fails if an include in cpp/ points up the layers, or across from one method to another, or if
anything but `proof` issues a proof or sets a bound."""

import re
import sys
from pathlib import Path

CPP = Path(__file__).parent.parent / "cpp"

# From the top down. A folder may include those after it, except as METHODS says.
LAYERS = [
    "solve", "analysis", "quadrics", "minimax", "interior", "nonsmooth", "proximal", "relaxation",
    "descent", "eigenpairs", "trust_region", "proof", "programme", "manifolds", "objectives",
    "run", "qp", "linalg", "kernels", "base",
]  # fmt: skip
# The methods' folders, each with the others among them that it may use.
METHODS: dict[str, set[str]] = {
    "quadrics": {"minimax"},
    "minimax": set(),
    "interior": set(),
    "nonsmooth": set(),
    "proximal": set(),
    "relaxation": {"descent"},
    "descent": {"trust_region"},
    "eigenpairs": set(),
    "trust_region": set(),
}
# A proof's status anywhere but in a comparison, and the ways to a result's bound.
ISSUES_PROOF = re.compile(
    r"(?<![=!]= )(?<!case )Status::(optimal|infeasible|unbounded)\b"
    r"|[.>](settle|set_bound)\(|\b(result|certificate|verdict)\.(bound|optimal|proven) = "
)
# It copies the bound that it was given into the result.
MAKES_RESULTS = CPP / "src/run/monitor.cpp"


def allowed(layer: str) -> set[str]:
    """The folders that a layer may include. "ravine" stands for the public headers."""
    below = set(LAYERS[LAYERS.index(layer) :]) if layer in LAYERS else set()
    if layer in METHODS:
        below -= METHODS.keys() - METHODS[layer] - {layer}
    return below | {"ravine"}


def faults() -> list[str]:
    found = []
    for root in (CPP / "src", CPP / "include"):
        for path in sorted(root.rglob("*.?pp")):
            layer = path.relative_to(root).parts[0]
            if layer not in [*LAYERS, "ravine"]:
                found.append(f"{path} is in no layer")
            for include in re.findall(r'#include "(.*)"', path.read_text(encoding="utf-8")):
                if include.split("/")[0] not in allowed(layer):
                    found.append(f"{path} must not include {include}")
            code = re.sub(r"//.*", "", path.read_text(encoding="utf-8"))
            if layer != "proof" and path != MAKES_RESULTS and (use := ISSUES_PROOF.search(code)):
                found.append(f"{path} must leave `{use[0]}` to proof")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
