"""Minimise ½xᵀAx + bᵀx on the unit sphere, for b = ones/√n and A from a Matrix Market file."""

import argparse
import sys
import time
import zlib

import numpy as np
import scipy.io
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import ravine as rv


def solve(file: str) -> bool:
    A = scipy.sparse.csr_array(scipy.io.mmread(file))
    n = A.shape[0]
    b = np.ones(n) / np.sqrt(n)
    print(f"{file}: n = {n}, {A.nnz} entries")
    solved = True
    for form, matrix in {"sparse": A, "operator": aslinearoperator(A)}.items():
        began = time.perf_counter()
        result = rv.minimize_on_sphere(rv.Quadratic(matrix, b))
        milliseconds = 1000 * (time.perf_counter() - began)
        print(
            f"{form:>8}: least value {result.fun:.12g} ({result.status.name}, "
            f"{result.nfev} products, {milliseconds:.1f} ms)"
        )
        solved &= result.success
    return solved


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a symmetric real matrix, as .mtx or .mtx.gz")
    file = parser.parse_args().file
    try:
        sys.exit(0 if solve(file) else 1)
    except (EOFError, OSError, OverflowError, TypeError, ValueError, zlib.error) as error:
        sys.exit(f"{file}: {error}")
