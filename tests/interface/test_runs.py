"""What every run shares: limits, callback, history, Ctrl-C, threads and the result."""

import inspect
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import ravine as rv
from problems.quadratics import laplacian, symmetric

N = 220
_rng = np.random.default_rng(0)
A, b, X0 = symmetric(_rng, N), _rng.standard_normal(N) / 15, _rng.standard_normal((N, 2))
WITH_B, COMPLEX = rv.Quadratic(A, X0 / 15), rv.Quadratic(A + 1j * (np.triu(A) - np.tril(A)), b)


def quadratic(x):
    return 0.5 * x @ A @ x + b @ x, A @ x + b


def half_trace(X):
    return 0.5 * np.sum(X * (A @ X)), A @ X


def kinked(x):
    return abs(x - 1) @ np.arange(1, 6), np.sign(x - 1) * np.arange(1, 6)


SPARSE = rv.Smooth(quadratic) + 0.01 * rv.PiecewiseLinear(np.eye(N), 0)

# Each is a solve that takes several iterations, and the function that it minimises.
SOLVES = {
    "krylov": (lambda **c: rv.minimize_on_sphere(rv.Quadratic(A, b), **c), quadratic),
    "operator": (
        lambda **c: rv.minimize_on_sphere(rv.Quadratic(aslinearoperator(A), b), **c),
        quadratic,
    ),
    "capped": (
        lambda **c: rv.minimize_on_sphere(
            rv.Quadratic(A, b), method=rv.methods.Krylov(max_basis=3), **c
        ),
        quadratic,
    ),
    "ball": (lambda **c: rv.minimize_in_ball(rv.Quadratic(A, b), radius=2, **c), quadratic),
    "cg": (lambda **c: rv.minimize_on_sphere(rv.Quadratic(A, b), method="cg", **c), quadratic),
    "callable": (lambda **c: rv.minimize_on_sphere(quadratic, b, radius=3, **c), quadratic),
    "penalty": (lambda **c: rv.minimize_on_sphere(quadratic, b, method="penalty", **c), quadratic),
    "eigenpairs": (
        lambda **c: rv.minimize_on_stiefel(rv.Quadratic(A), k=2, method="krylov", **c),
        half_trace,
    ),
    "stiefel": (lambda **c: rv.minimize_on_stiefel(half_trace, X0, **c), half_trace),
    "spheres": (lambda **c: rv.minimize_on_spheres(rv.Quadratic(A), **c), half_trace),
    "spheres, callable": (lambda **c: rv.minimize_on_spheres(half_trace, X0, **c), half_trace),
    "procrustes": (lambda **c: rv.minimize_on_stiefel(WITH_B, **c), WITH_B),
    "complex": (lambda **c: rv.minimize_on_sphere(COMPLEX, **c), COMPLEX),
    "kinks": (lambda **c: rv.minimize_on_sphere(kinked, b[:5], method="ralg", **c), kinked),
    "ralg": (lambda **c: rv.minimize(kinked, np.full(5, 0.3), **c), kinked),
    "proximal": (lambda **c: rv.minimize(SPARSE, bounds=(-0.1, 0.1), **c), SPARSE),
    "proximal, sphere": (lambda **c: rv.minimize_on_sphere(SPARSE, b, radius=2, **c), SPARSE),
}
every_solve = pytest.mark.parametrize(("solve", "fun"), SOLVES.values(), ids=SOLVES)


@every_solve
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"max_iterations": 0}, "ITERATION_LIMIT"),
        ({"max_iterations": 2}, "ITERATION_LIMIT"),
        ({"max_evaluations": 2}, "EVALUATION_LIMIT"),
        ({"max_evaluations": 20}, "EVALUATION_LIMIT"),
        ({"time_limit": 0}, "TIME_LIMIT"),
    ],
)
def test_a_limit_gives_the_best_point_its_own_value_and_no_success(solve, fun, limit, status):
    result = solve(**limit)
    assert (result.status.name, result.success) == (status, False)
    assert result.nit <= limit.get("max_iterations", np.inf)
    assert result.nfev <= limit.get("max_evaluations", np.inf)
    assert_allclose(result.fun, fun(result.x)[0], atol=1e-13)
    assert next(iter(limit)) in result.message


def test_newtons_inner_solve_obeys_the_limits():
    result = rv.minimize_on_sphere(quadratic, b, method="newton", max_evaluations=20)
    assert (result.status, result.nfev) == (rv.Status.EVALUATION_LIMIT, 20)


@every_solve
def test_callback_and_history_see_each_iteration_and_change_nothing(solve, fun):
    states = []
    result = solve(callback=states.append, history="path")
    history = result.history
    assert result.success
    assert result.nit > 2
    assert_array_equal(result.x, solve().x)
    assert [state.nit for state in states] == list(range(1, result.nit + 1))
    assert_array_equal(history.x, [state.x for state in states])
    assert_allclose(history.fun, [fun(x)[0] for x in history.x], atol=1e-12)
    assert np.all(np.diff(history.best_fun) <= 1e-13)
    assert np.all(np.diff(history.time) >= 0)
    assert history.nfev[-1] <= result.nfev
    assert set(solve(history=True).history) == {"fun", "best_fun", "residual", "nfev", "time"}


def stop_by_raising(state):
    if state.nit == 2:
        raise StopIteration


@every_solve
@pytest.mark.parametrize("callback", [lambda state: np.int64(state.nit) == 2, stop_by_raising])
def test_callback_ends_the_run(solve, fun, callback):
    result = solve(callback=callback)
    assert (result.status, result.nit) == (rv.Status.STOPPED, 2)


@every_solve
def test_ctrl_c_in_a_callback_keeps_the_work_and_other_exceptions_come_out(solve, fun):
    def raising(error):
        def callback(state):
            if state.nit == 2:
                raise error

        return callback

    with pytest.raises(rv.Interrupted) as caught:
        solve(callback=raising(KeyboardInterrupt()))
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert (result.status, result.nit) == (rv.Status.INTERRUPTED, 2)
    assert_allclose(result.fun, fun(result.x)[0], atol=1e-13)
    with pytest.raises(LookupError, match="mine"):
        solve(callback=raising(LookupError("mine")))


def test_signal_reaches_a_solve_with_no_python_in_it():
    """The timer's thread can run only because the solve has released the GIL."""
    endless = rv.methods.Geodesic(step=1e-9)
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    with pytest.raises(rv.Interrupted) as caught:
        rv.minimize_on_sphere(
            rv.Quadratic(A, b), method=endless, max_iterations=10**9, time_limit=30
        )
    signal.signal(signal.SIGINT, previous)
    assert caught.value.result.nit > 0


@every_solve
def test_result_pickles_whole_with_its_format(solve, fun):
    result = solve(history="path")
    assert result.success
    stored = pickle.dumps(result)
    again = pickle.loads(stored)
    assert b"ravine._" not in stored
    assert repr(again) == repr(result)
    assert_array_equal(again.x, result.x)
    assert_array_equal(again.history.x, result.history.x)
    with pytest.raises(ValueError, match="format 99"):
        again.__setstate__({**result.__getstate__(), "format": 99})


@every_solve
def test_progress_bar_shows_the_value_and_the_residual(solve, fun, capsys):
    result = solve(progress=True)
    assert result.success
    assert f"{result.nit}it" in (shown := capsys.readouterr().err)
    assert f"fun={result.fun:.10g}, residual=" in shown


def test_progress_names_its_missing_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match="pip install tqdm"):
        SOLVES["ralg"][0](progress=True)


def test_seed_chooses_the_random_start():
    first, again, other = (rv.minimize_on_sphere(rv.Quadratic(A), seed=seed) for seed in (1, 1, 2))
    assert_allclose([first.fun, other.fun], np.linalg.eigvalsh(A)[0] / 2)
    assert_array_equal(first.x, again.x)
    assert not np.array_equal(first.x, other.x)


@pytest.mark.parametrize("solver", [rv.minimize_on_sphere, rv.minimize_in_ball])
@pytest.mark.parametrize(
    "matrix", [A, aslinearoperator(A), laplacian(100)], ids=["dense", "operator", "sparse"]
)
def test_threads_share_one_objective(solver, matrix):
    linear, radii = np.cos(np.arange(matrix.shape[0])), [0.5, 1, 2, 4] * 3
    shared = rv.Quadratic(matrix, linear)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda r: solver(shared, radius=r, threads=2), radii))
    for result, radius in zip(together, radii, strict=True):
        alone = solver(rv.Quadratic(matrix, linear), radius=radius, threads=2)
        assert result.success
        assert_array_equal(result.x, alone.x)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_child_solves_after_a_threaded_solve():
    parent = SOLVES["krylov"][0](threads=2)
    assert parent.success
    if (child := os.fork()) == 0:
        signal.alarm(30)
        os._exit(int(not np.array_equal(SOLVES["krylov"][0](threads=2).x, parent.x)))
    assert os.waitpid(child, 0)[1] == 0


def test_controls_are_listed_in_the_signature():
    assert {"tol", "callback", "seed"} < set(inspect.signature(rv.minimize_in_ball).parameters)


@every_solve
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tol", -1),
        ("tol", np.nan),
        ("gtol", "small"),
        ("max_iterations", -1),
        ("max_iterations", 2.5),
        ("max_evaluations", 0),
        ("time_limit", -1),
        ("threads", 0),
        ("seed", -1),
        ("history", "all"),
        ("callback", 3),
        ("max_iter", 3),
    ],
)
def test_bad_controls_are_named(solve, fun, name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        solve(**{name: value})
