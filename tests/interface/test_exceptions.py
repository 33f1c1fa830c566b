"""An exception from the user's code comes out as it was, with the work so far."""

import dataclasses
import itertools
import pickle
import subprocess
import sys
import traceback

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint
from scipy.sparse.linalg import LinearOperator

import ravine as rv
from problems.quadratics import symmetric

N = 250
_rng = np.random.default_rng(0)
A, b, X0 = symmetric(_rng, N), _rng.standard_normal(N) / 15, _rng.standard_normal((N, 2))


def failing(function, call, error):
    calls = itertools.count(1)

    def broken(*arguments):
        if next(calls) >= call:
            raise error
        return function(*arguments)

    return broken


def half_trace(x):
    return 0.5 * np.sum(x * (A @ x)), A @ x


def kinked(x):
    return abs(x - 1) @ np.arange(1, 6), np.sign(x - 1) * np.arange(1, 6)


def operator(wrap):
    return LinearOperator((N, N), wrap(A.dot), A.dot, dtype=float)


def ball(wrap):
    return NonlinearConstraint(wrap(lambda x: x @ x), -np.inf, 4, lambda x: 2 * x)


# Each is a solve in which `wrap` breaks one function, and what it minimises.
SOLVES = {
    "ralg": (lambda wrap: rv.minimize(wrap(kinked), np.zeros(5)), kinked),
    "jac": (
        lambda wrap: rv.minimize(
            lambda x: kinked(x)[0], np.zeros(5), jac=wrap(lambda x: kinked(x)[1])
        ),
        kinked,
    ),
    "constraint": (lambda wrap: rv.minimize(kinked, np.zeros(5), constraints=ball(wrap)), kinked),
    "callback": (lambda wrap: rv.minimize(kinked, np.zeros(5), callback=wrap(id)), kinked),
    "sphere": (lambda wrap: rv.minimize_on_sphere(wrap(half_trace), b), half_trace),
    "Smooth": (
        lambda wrap: rv.minimize(rv.Smooth(wrap(half_trace)) + 1, b, bounds=(-1, 1)),
        rv.Smooth(half_trace) + 1,
    ),
    "signs": (
        lambda wrap: rv.minimize_on_sphere(rv.Smooth(wrap(half_trace)), b, bounds=(0, None)),
        half_trace,
    ),
    "hessp": (
        lambda wrap: rv.minimize_on_sphere(
            half_trace, b, hessp=wrap(lambda x, v: A @ v), method="newton"
        ),
        half_trace,
    ),
    "stiefel": (lambda wrap: rv.minimize_on_stiefel(wrap(half_trace), X0), half_trace),
    "ball": (
        lambda wrap: rv.minimize_in_ball(rv.Quadratic(operator(wrap), b), history=True),
        rv.Quadratic(A, b),
    ),
    "fit": (
        lambda wrap: rv.minimize_on_sphere(rv.LeastSquares(operator(wrap), b), method="cg"),
        rv.LeastSquares(A, b),
    ),
}


@pytest.mark.parametrize(("solve", "fun"), SOLVES.values(), ids=SOLVES)
def test_the_same_exception_comes_out_with_the_best_point(solve, fun):
    error = ZeroDivisionError("mine")
    with pytest.raises(ZeroDivisionError) as caught:
        solve(lambda function: failing(function, 20, error))
    assert caught.value is error
    assert (error.args, error.__context__, error.__cause__) == (("mine",), None, None)
    assert traceback.extract_tb(error.__traceback__)[-1].name == "broken"
    result = pickle.loads(pickle.dumps(error)).ravine_result
    assert (result.status, result.success) == (rv.Status.INTERRUPTED, False)
    assert "ZeroDivisionError" in result.message
    assert_allclose(result.fun, fun(result.x)[0], atol=1e-12)


@pytest.mark.parametrize(
    ("solver", "objective"),
    [
        (rv.minimize_on_sphere, lambda M: rv.Quadratic(M, b)),
        (rv.minimize_on_sphere, rv.Quadratic),
        (rv.minimize_in_ball, lambda M: rv.Quadratic(M, b)),
        (rv.minimize_in_ball, lambda M: rv.LeastSquares(M, 2 * b)),
        (lambda q, **given: rv.minimize_on_stiefel(q, k=2, **given), rv.Quadratic),
    ],
)
def test_an_operator_that_fails_for_good_leaves_the_point_of_its_krylov_basis(solver, objective):
    calls = []
    whole = solver(
        objective(operator(lambda f: lambda x: (calls.append(1), f(x))[1])), method="krylov"
    )
    broken = operator(lambda function: failing(function, len(calls) // 2, KeyError()))
    with pytest.raises(KeyError) as caught:
        solver(objective(broken), method="krylov")
    columns = caught.value.ravine_result.x.reshape(N, -1).T
    assert_allclose(sum(objective(A)(x)[0] for x in columns), whole.fun, rtol=0.02)


def test_a_preconditioner_that_fails_leaves_the_best_point():
    broken = LinearOperator((N, N), failing(np.copy, 20, KeyError()), dtype=float)
    with pytest.raises(KeyError) as caught:
        rv.minimize_on_sphere(half_trace, b, preconditioner=broken)
    result = caught.value.ravine_result
    assert_allclose(result.fun, half_trace(result.x)[0])
    assert result.fun < half_trace(b / np.linalg.norm(b))[0]


def test_an_exception_from_a_metric_comes_out():
    broken = LinearOperator((N, N), failing(np.copy, 20, KeyError()), dtype=float)
    with pytest.raises(KeyError):
        rv.minimize_in_ball(rv.Quadratic(A, b), metric=broken)


@pytest.mark.parametrize("solve", ["pieces", "interior", "nearest"])
def test_solvers_with_no_function_keep_their_work_from_a_callback(solve):
    q, other = rv.Quadratic(np.diag([1, 9, 4]), [1, 2, 3]), rv.Quadratic(np.eye(3), [0, 1, 0], -1)
    solver, objective = {
        "pieces": (rv.minimize, rv.MaxOfQuadratics.of([q, other, other.with_b([3, 0, 0])])),
        "interior": (rv.minimize, q + rv.PiecewiseLinear(np.eye(3), 1)),
        "nearest": (rv.nearest_point, [q.with_b([1, 2, 3], -2), other]),
    }[solve]
    with pytest.raises(KeyError) as caught:
        solver(objective, callback=failing(id, 1, KeyError()))
    assert caught.value.ravine_result.nit == 1
    assert np.isfinite(caught.value.ravine_result.x).all()


@pytest.mark.parametrize("method", ["ralg", "bundle", rv.methods.Amsg2p(f_star=0)])
@pytest.mark.parametrize("call", [1, 2, 3, 5])
def test_it_resumes_to_the_same_bits_even_after_a_second_failure(method, call):
    start = np.array([0.3, 7, -2, 0, 4])
    with pytest.raises(OSError, match="first") as first:
        rv.minimize(failing(kinked, call, OSError("first")), start, method=method, keep_state=True)
    with pytest.raises(OSError, match="next") as second:
        rv.minimize(
            failing(kinked, 1, OSError("next")), resume=first.value.ravine_result, keep_state=True
        )
    rest = rv.minimize(kinked, resume=second.value.ravine_result)
    assert rest.success
    assert_array_equal(rest.x, rv.minimize(kinked, start, method=method).x)


@dataclasses.dataclass(frozen=True)
class FrozenError(Exception):
    code: int


@pytest.mark.parametrize("error", [FrozenError(1), SystemExit(3), StopIteration(), MemoryError()])
def test_any_kind_of_exception_carries_the_work(error):
    try:
        rv.minimize(failing(kinked, 5, error), np.zeros(5))
    except type(error) as caught:
        assert caught is error  # noqa: PT017
    assert error.ravine_result.fun < kinked(np.zeros(5))[0]


def test_nested_solves_attach_the_outer_one_and_leave_nothing_behind():
    def outer(x):
        if x.any():
            rv.minimize(failing(kinked, 3, KeyError()), np.zeros(5))
        return (x - 1) @ (x - 1), 2 * (x - 1)

    with pytest.raises(KeyError) as caught:
        rv.minimize(outer, [0, 0])
    assert caught.value.ravine_result.x.shape == (2,)
    assert rv.minimize(kinked, np.zeros(5)).success


def test_calls_that_are_no_solve_pass_the_exception_on():
    for call in [
        lambda wrap: rv.check_gradient(wrap(kinked), np.zeros(5)),
        lambda wrap: rv.certify(wrap(half_trace), b / np.linalg.norm(b), sphere=1),
        lambda wrap: rv.stationary_points(rv.Quadratic(operator(wrap), b)),
    ]:
        with pytest.raises(KeyError, match="mine"):
            call(lambda function: failing(function, 2, KeyError("mine")))


DAEMONS = """
import threading, time, numpy as np, ravine as rv

quadratic, endless = rv.Quadratic(np.diag([1.0, 2, 3])), rv.methods.Geodesic(step=1e-9)
long = dict(method=endless, max_iterations=10**15)

def sleepy(x):
    time.sleep(0.001)
    return quadratic(x)

def forever():
    while True:
        rv.minimize_on_sphere(quadratic)

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)

for work in [
    lambda: rv.minimize_on_sphere(lambda x: (x[0] ** 2, x * [2, 0, 0]), [1, 1, 1], **long),
    lambda: rv.minimize_on_sphere(sleepy, [1, 1, 1], **long),
    lambda: rv.minimize_on_sphere(quadratic, callback=id, **long),
    lambda: rv.minimize_on_sphere(quadratic, **long),
    forever,
]:
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
print(threading.active_count())
rv.slow_exit = SlowExit()  # So that each thread asks for the GIL while the interpreter is ending.
"""


def test_daemon_threads_in_a_solve_let_the_interpreter_exit():
    run = subprocess.run(
        [sys.executable, "-c", DAEMONS], capture_output=True, text=True, check=False, timeout=600
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, "6\n", "")
