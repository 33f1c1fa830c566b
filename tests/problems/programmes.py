"""Public programmes, from the folder that the environment variable RAVINE_PROGRAMMES names.

A MATLAB file states the least ½xᵀPx + qᵀx + r with l ≤ Ax ≤ u and lower ≤ x ≤ upper.
"""

import os
from pathlib import Path

import pytest
import scipy.io
from scipy.optimize import Bounds, LinearConstraint

import ravine as rv

needs_programmes = pytest.mark.skipif(
    "RAVINE_PROGRAMMES" not in os.environ, reason="RAVINE_PROGRAMMES is not set"
)


def load(name):
    """The objective of a programme such as "quadratic/LISWET1", and its limits as keywords."""
    data = scipy.io.loadmat(Path(os.environ["RAVINE_PROGRAMMES"], f"{name}.mat"))
    vectors = {
        key: data[key].ravel().astype(float) for key in ("q", "r", "l", "u", "lower", "upper")
    }
    P = data["P"].astype(float) if data["P"].nnz else None
    return rv.Quadratic(P, vectors["q"], vectors["r"].item()), {
        "bounds": Bounds(vectors["lower"], vectors["upper"]),
        "constraints": LinearConstraint(data["A"].astype(float), vectors["l"], vectors["u"]),
    }
