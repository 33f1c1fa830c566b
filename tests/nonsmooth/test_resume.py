"""A run that is stopped, pickled and resumed gives the same bits as one that was not."""

import copy
import pickle
import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.optimize import LinearConstraint

import ravine as rv
from problems.convex_functions import bowl, in_units, planted
from ravine.methods import Amsg2p, Bundle, Polyak, RAlgorithm

MAXQUAD = rv.problems.get("maxquad")
PLANE = LinearConstraint(np.ones(10), 1, 1)
A = np.linspace(-8, 8, 6)


def entropy(x):
    return (x @ (np.log(x) + A), np.log(x) + A + 1) if (x > 0).all() else (np.inf, x)


def wall(x):
    beyond = x @ x - 1
    return A[:3] @ x + 1e9 * max(beyond, 0), A[:3] + 2e9 * x * (beyond > 0)


def setting(problem, method="auto", status="CONVERGED", **options):
    return problem.objective, problem.x0, method, status, options


SETTINGS = [
    setting(MAXQUAD),
    setting(MAXQUAD, RAlgorithm(safeguards=False, alpha=3)),
    setting(MAXQUAD, Amsg2p(f_star=MAXQUAD.f_star), "TARGET_REACHED", bounds=(-1, 1)),
    setting(MAXQUAD, Polyak(f_star=-2), "TARGET_UNREACHABLE"),
    setting(MAXQUAD, bounds=(-0.1, 1), constraints=[PLANE, rv.Quadratic(np.eye(10), c=-0.1)]),
    setting(MAXQUAD, status="INFEASIBLE", bounds=(-1, 0), constraints=PLANE),
    setting(bowl(20, 100, seed=0), RAlgorithm(memory=6)),
    setting(rv.problems.get("chained_lq", 101)),
    setting(in_units(planted(4, 5, 0, seed=0), of_x=np.geomspace(1, 1e12, 4))),
    (entropy, np.ones(6), "auto", "CONVERGED", {}),
    (lambda x: (x[0] if x[0] >= 0 else np.inf, [1.0]), [0.0], Amsg2p(f_star=-1), "NOT_FINITE", {}),
    setting(MAXQUAD, "bundle"),
    setting(MAXQUAD, "bundle", "OPTIMAL", bounds=(-0.1, 1), constraints=PLANE),
    setting(bowl(20, 100, seed=0), Bundle(memory=0)),
    setting(rv.problems.get("chained_crescent_1", 6), "bundle"),
    (wall, np.ones(3), "ralg", "CONVERGED", {}),
    (lambda x: (abs(x[0]) - x[1], [np.sign(x[0]), -1.0]), [1.0, 1.0], "bundle", "UNBOUNDED", {}),
]


def assert_same(result, whole):
    for name in ["x", "fun", "status", "nit", "nfev", "method", "bound", "cut_indices"]:
        assert_array_equal(getattr(result, name), getattr(whole, name), name)


@pytest.mark.parametrize("case", range(len(SETTINGS)))
def test_run_in_many_pieces_is_the_same_run(case):
    objective, x0, method, status, options = SETTINGS[case]
    whole = rv.minimize(objective, x0, method=method, **options)
    assert whole.status.name == status
    options = {**options, "keep_state": True}
    stride = 1 + whole.nfev // 400
    for limit in [
        lambda result: {"max_evaluations": result.nfev + stride},
        lambda result: {"max_iterations": result.nit + stride},
        lambda result: {"callback": lambda state: state.nit >= min(result.nit + stride, whole.nit)},
    ]:
        result = rv.minimize(objective, x0, method=method, max_evaluations=1, **options)
        while result.status.name in ("EVALUATION_LIMIT", "ITERATION_LIMIT", "STOPPED"):
            stored = pickle.loads(pickle.dumps(result))
            result = rv.minimize(objective, resume=stored, **options, **limit(stored))
        assert_same(result, whole)


@pytest.mark.parametrize("method", [RAlgorithm(), Amsg2p(f_star=0), Bundle()])
def test_threads_do_not_change_the_bits_of_a_dilation_or_its_state(method):
    weights = np.geomspace(1, 1000, 2563)

    def run(threads, **options):
        return rv.minimize(
            lambda x: (weights @ abs(x), weights * np.sign(x)),
            np.cos(weights),
            method=method,
            threads=threads,
            **options,
        )

    first = run(3, max_iterations=20, keep_state=True)
    assert_same(run(8, max_iterations=40, resume=first), run(1, max_iterations=40))


def paused(**options):
    return rv.minimize(MAXQUAD.objective, MAXQUAD.x0, keep_state=True, **options)


def test_40_iterations_and_the_rest_are_one_run():
    first = paused(max_iterations=40)
    assert first.nit == 40
    for _ in range(2):
        assert_same(rv.minimize(MAXQUAD.objective, MAXQUAD.x0, resume=first), paused())


def test_converged_run_goes_on_to_a_tighter_tolerance():
    rough = paused(tol=1e-2)
    fine = rv.minimize(MAXQUAD.objective, resume=rough, tol=1e-11)
    assert fine.success
    assert fine.fun - MAXQUAD.f_star < 1e-11 < rough.fun - MAXQUAD.f_star


def test_ctrl_c_in_the_objective_keeps_the_work_and_the_state():
    calls = iter(range(10**6))

    def objective(x):
        if next(calls) == 50:
            signal.raise_signal(signal.SIGINT)
        return MAXQUAD.objective(x)

    with pytest.raises(rv.Interrupted) as caught:
        rv.minimize(objective, MAXQUAD.x0, keep_state=True)
    work = caught.value.result
    assert work.fun == paused(max_evaluations=50).fun
    assert_array_equal(rv.minimize(objective, resume=work).x, paused().x)


def test_ctrl_c_reaches_a_run_with_no_python_in_it():
    rng = np.random.default_rng(0)
    fit = rv.ResidualNorm(rng.standard_normal((3000, 1000)), rng.standard_normal(3000), 1)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(rv.Interrupted) as caught:
            rv.minimize(fit, keep_state=True, bounds=(-1, 1))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    work = caught.value.result
    later = rv.minimize(fit, resume=work, bounds=(-1, 1), max_iterations=work.nit + 5)
    assert later.nit == work.nit + 5
    assert later.fun <= work.fun == fit(work.x)[0]


def test_result_of_format_1_opens_and_resumes():
    """The file holds `paused(max_iterations=40)`, under NumPy 1. It must never be written anew."""
    stored = pickle.loads(
        (Path(__file__).parents[1] / "stored/format_1/maxquad.pickle").read_bytes()
    )
    assert (stored.status, stored.nit) == (rv.Status.ITERATION_LIMIT, 40)
    assert stored.fun == pytest.approx(MAXQUAD.objective(stored.x)[0])
    result = rv.minimize(MAXQUAD.objective, resume=stored)
    assert result.success
    assert result.fun == pytest.approx(MAXQUAD.f_star, rel=1e-8)


SAVED = paused(max_iterations=40)


@given(place=st.integers(0, len(SAVED.state) - 1), bit=st.integers(0, 7), cut=st.booleans())
def test_damaged_state_is_refused(place, bit, cut):
    state = bytearray(SAVED.state)
    state[place] ^= 1 << bit
    damaged = copy.copy(SAVED)
    damaged.state = bytes(state[:place] if cut else state)
    with pytest.raises(ValueError, match="damaged state"):
        rv.minimize(MAXQUAD.objective, resume=damaged)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda stored: stored.update(format=2), "format 2"),
        (lambda stored: stored.update(status="FINE"), "damaged"),
        (lambda stored: stored.pop("x"), "damaged"),
    ],
)
def test_damaged_or_newer_pickle_is_refused(change, words):
    stored = SAVED.__getstate__()
    change(stored)
    with pytest.raises(ValueError, match=words):
        rv.Result.__new__(rv.Result).__setstate__(stored)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x0": np.zeros(3)}, "number of variables"),
        ({"bounds": (0, 1)}, "its bounds"),
        ({"constraints": PLANE}, "its constraints"),
        ({"maximize": True}, "maximize"),
        ({"method": RAlgorithm(alpha=3)}, "Leave method out"),
        ({"resume": rv.minimize(MAXQUAD.objective, MAXQUAD.x0)}, "keep_state=True"),
    ],
)
def test_resuming_another_problem_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        rv.minimize(MAXQUAD.objective, **{"resume": SAVED, **options})


def test_resuming_with_another_objective_does_not_return_the_old_value():
    def raised(x):
        value, subgradient = MAXQUAD.objective(x)
        return value + 100, subgradient

    with pytest.raises(ValueError, match="the objective is now"):
        rv.minimize(raised, resume=SAVED)


@pytest.mark.parametrize("method", ["ralg", "bundle"])
@pytest.mark.parametrize("compiled", [True, False])
def test_resuming_a_finished_fit_with_other_data_is_refused(method, compiled):
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((40, 5)), rng.standard_normal(40)
    done = rv.minimize(rv.ResidualNorm(X, y, 1), method=method, keep_state=True)
    other = rv.ResidualNorm(X, y + 5, 1)
    with pytest.raises(ValueError, match="the objective is now"):
        rv.minimize(other if compiled else other.__call__, resume=done)
