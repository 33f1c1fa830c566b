"""Under faults, a call ends in a right answer, an honest status or a clear error."""

import itertools
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal

import ravine as rv
from problems.entry_points import ENTRY_POINTS, SOLVING, squared_distance
from problems.quadratics import least_value, seeds, symmetric

every_entry_point = pytest.mark.parametrize("name", ENTRY_POINTS)
scales = st.sampled_from([0, 5e-324, 1e-300, 1e-150, 1e-8, 1, 1e8, 1e150, 1e300])
# What may be refused at an extreme scale: a vector that underflows, or a value that overflows.
REFUSALS = re.compile(
    "must not be zero|no zero row|independent columns|has length 0|parallel to x"
    "|value at x must be finite"
)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def convex_problem(seed):
    G, (b, x) = np.split(np.random.default_rng(seed).standard_normal((5, 3)), [3])
    return G @ G.T + np.eye(3), b, x


@every_entry_point
@settings(max_examples=40)
@given(seeds, scales, scales, scales)
@example(seed=0, of_a=1, of_b=1, of_x=1)
def test_extreme_scales_never_give_a_success_that_is_not_finite(name, seed, of_a, of_b, of_x):
    A, b, x = convex_problem(seed)
    try:
        with np.errstate(all="ignore"):
            answer = np.ravel(ENTRY_POINTS[name][1](of_a * A, of_b * b, of_x * x))
    except ValueError as error:
        if not REFUSALS.search(str(error)):
            raise
    else:
        assert name not in SOLVING or not answer[-1] or np.isfinite(answer).all()
        if of_a == of_b == of_x == 1:
            assert name not in SOLVING or answer[-1]


@every_entry_point
def test_scales_within_eight_orders_of_1_are_all_solved(name):
    taken, call = ENTRY_POINTS[name]
    choices = [[1e-8, 1, 1e8] if letter in taken else [1] for letter in "Abx"]
    for seed, factors in enumerate(itertools.product(*choices)):
        answer = call(*map(np.multiply, factors, convex_problem(seed)))
        assert np.isfinite(answer).all(), factors
        assert name not in SOLVING or answer[-1], factors


SUBNORMAL = """
import numpy as np, ravine as rv

A = 5e-324 * np.array([[4, 1, 0], [1, 7, 4], [0, 4, 5]])
print(rv.nearest_point(rv.Quadratic(A, c=-1)).status.name)
"""


def test_nearest_point_returns_when_its_matrix_is_subnormal():
    """The squared distance overflows."""
    assert run_script(SUBNORMAL) == "NOT_FINITE\n"


@pytest.mark.parametrize("method", ["krylov", "spectral"])
@pytest.mark.parametrize("solver", [rv.minimize_on_sphere, rv.minimize_in_ball])
@given(
    seeds,
    scales.filter(lambda s: s > 1e-310),
    scales.filter(lambda s: s > 1e-310),
    st.sampled_from([1e-150, 1, 1e150]),
)
def test_extreme_scales_give_the_global_minimiser_or_no_success(
    solver, method, seed, of_a, of_b, radius
):
    rng = np.random.default_rng(seed)
    A, b = symmetric(rng, 4), rng.standard_normal(4)
    A -= (np.linalg.eigvalsh(A)[0] + 1) * np.eye(4)
    result = solver(rv.Quadratic(of_a * A, of_b * b), radius=radius, method=method)
    digits = np.log10(radius) + max(np.log10(of_a) + np.log10(radius), np.log10(of_b))
    may_overflow = digits > 305
    assert result.success or (may_overflow and result.status is rv.Status.NOT_FINITE)
    ratio = 10 ** np.clip(np.log10(of_b) - np.log10(of_a) - np.log10(radius), -12, 12)
    A, b, z = A / (1 + ratio), b * ratio / (1 + ratio), result.x / radius
    assert_allclose([norm(z), 0.5 * z @ A @ z + b @ z], [1, least_value(A, b)], atol=1e-8)


@pytest.mark.parametrize(
    "name", [name for name, (taken, _) in ENTRY_POINTS.items() if "A" in taken]
)
@settings(max_examples=20)
@given(
    st.sampled_from(["csr", "csc"]),
    st.sampled_from(["indices", "indptr"]),
    st.integers(0, 3),
    st.sampled_from([-(2**31), -1, 10, 2**31 - 1]),
)
def test_corrupt_sparse_indices_are_refused(name, layout, array, place, index):
    A, b, x = convex_problem(0)
    matrix = scipy.sparse.csr_array(A).asformat(layout)
    getattr(matrix, array)[place] = index
    with pytest.raises(ValueError, match="damaged sparse matrix"):
        ENTRY_POINTS[name][1](matrix, b, x)


MISDEEDS = {
    "nan value": lambda f, g: (np.nan, g),
    "nan gradient": lambda f, g: (f, g * np.nan),
    "infinite value": lambda f, g: (np.inf, g),
    "infinite gradient": lambda f, g: (f, g + np.inf),
    "short gradient": lambda f, g: (f, g[:1]),
    "nothing": lambda f, g: None,
}
MALFORMED = {"short gradient": "gradient must have", "nothing": r"must return \(value, gradient\)"}
# Each with the least value of ‖x − 1‖² in its domain.
SOLVERS = {
    "sphere": (
        rv.minimize_on_sphere,
        ["auto", "geodesic", "heavy_ball", "cg", "newton", "penalty"],
        (3**0.5 - 1) ** 2,
    ),
    "stiefel": (rv.minimize_on_stiefel, ["auto", "cg"], (3**0.5 - 1) ** 2),
    "space": (rv.minimize, ["auto", rv.methods.Amsg2p(f_star=0), rv.methods.Polyak(f_star=0)], 0),
}


@pytest.mark.parametrize("domain", SOLVERS)
@settings(max_examples=150)
@given(
    st.data(), st.sampled_from(list(MISDEEDS)), st.integers(0, 12), st.sampled_from([1, 3, 10**9])
)
def test_misbehaving_objective_is_never_a_false_success(domain, data, misdeed, first, count):
    solver, methods, least = SOLVERS[domain]
    method, faulty = data.draw(st.sampled_from(methods)), range(first, first + count)

    def fun(x):
        answer = squared_distance(x)
        return MISDEEDS[misdeed](*answer) if next(calls) in faulty else answer

    clean = solver(squared_distance, [2, -1, 0.5], method=method)
    reached, calls = first < clean.nfev, itertools.count()
    if reached and misdeed in MALFORMED:
        with pytest.raises((ValueError, TypeError), match=MALFORMED[misdeed]):
            solver(fun, [2, -1, 0.5], method=method)
        return
    result = solver(fun, [2, -1, 0.5], method=method)
    if result.success:
        assert abs(result.fun - least) < 1e-6
    else:
        assert result.status is rv.Status.NOT_FINITE
        assert reached
        assert first == 0 or count > 3 or method == "penalty", "a passing fault must be survived"
    assert first == 0 or result.fun == pytest.approx(squared_distance(result.x)[0])


@every_entry_point
def test_a_call_from_inside_another_solves_objective_gives_the_same_bits(name):
    call, problem, inner = ENTRY_POINTS[name][1], convex_problem(1), []
    rv.minimize(
        lambda x: (inner.append(call(*problem)), squared_distance(x))[1], [0], max_evaluations=2
    )
    assert_array_equal(inner, [call(*problem)] * 2)
    assert name not in SOLVING or inner[0][-1]


def run_script(code):
    return subprocess.check_output(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[1], text=True
    )


LEAK = """
import collections, itertools, numpy as np, ravine as rv
from problems.entry_points import squared_distance

def fail(x):
    raise ArithmeticError(np.ones(20))

def interrupt(state):
    raise KeyboardInterrupt

A, b = np.diag([1.0, 2, 3]), np.ones(3)
calls = [
    lambda: rv.minimize_in_ball(rv.Quadratic(A.copy(), b), history="path"),
    lambda: rv.minimize_on_sphere(rv.Quadratic(A, b), method="krylov"),
    lambda: rv.minimize_on_sphere(squared_distance, A[1], max_iterations=1),
    lambda: rv.minimize_on_sphere(fail, b),
    lambda: rv.minimize_on_sphere(rv.Quadratic(A), method="cg", callback=interrupt),
    lambda: rv.minimize_on_stiefel(rv.Quadratic(A), k=2),
    lambda: rv.minimize(squared_distance, A[1], max_iterations=2, keep_state=True),
    lambda: rv.minimize(fail, b),
    lambda: rv.minimize(rv.MaxOfQuadratics([A, A], [b, -b])),
    lambda: rv.Quadratic(A[::-1]),
]
raised = collections.Counter()

def resident_after(rounds):
    for call in itertools.islice(itertools.cycle(calls), rounds * len(calls)):
        try:
            call()
        except (ArithmeticError, ValueError, rv.Interrupted) as error:
            raised[type(error)] += 1
    return int(open("/proc/self/status").read().split("VmRSS:")[1].split()[0])

print(-resident_after(500) + resident_after(10_000))
assert raised == {ArithmeticError: 21_000, ValueError: 10_500, rv.Interrupted: 10_500}, raised
"""


@on_linux
def test_a_hundred_thousand_solves_leak_no_memory():
    """In KiB. Were one in five of them to leak the smallest block, that would be 600."""
    assert int(run_script(LEAK)) < 500


CAPPED = """
import resource, numpy as np, scipy.sparse, ravine as rv
from problems.entry_points import squared_distance

n = 20_000
identity = rv.Quadratic(scipy.sparse.identity(n, format="csr"))
mapped = 1024 * int(open("/proc/self/status").read().split("VmSize:")[1].split()[0])
resource.setrlimit(resource.RLIMIT_AS, (mapped + 10**9, mapped + 10**9))
for call in [
    lambda: rv.minimize(squared_distance, np.zeros(n), method=rv.methods.Amsg2p(f_star=0)),
    lambda: rv.minimize_on_sphere(identity, method="spectral"),
    lambda: rv.minimize_on_stiefel(identity, k=n // 2),
    lambda: rv.stationary_points(identity),
]:
    try:
        call()
    except MemoryError as error:
        print(error)
print(rv.minimize(squared_distance, np.zeros(n)).success, rv.minimize_on_sphere(identity).success)
"""


@on_linux
def test_under_a_cap_large_work_is_refused_and_auto_finds_a_way():
    *refusals, automatic = run_script(CAPPED).splitlines()
    assert ["GB of memory" in refusal for refusal in refusals] == [True] * 4
    assert automatic == "True True"
