"""Ravine inside scipy.optimize.minimize."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    minimize,
)

import ravine as rv

TARGET, X0 = np.array([3.0, -2.0]), [0.1, 0.2]


def distance(x, target=TARGET):
    return abs(x - target) @ [1, 2], np.sign(x - target) * [1, 2]


def solve(fun=distance, **arguments):
    return minimize(fun, X0, **{"jac": True, "method": rv.scipy_method(), **arguments})


def test_gives_an_optimize_result_with_one_call_per_evaluation():
    calls = []
    found = solve(lambda x, target: (calls.append(x), distance(x, target))[1], args=(2 * TARGET,))
    assert isinstance(found, OptimizeResult)
    assert (found.success, found.status, found.nfev) == (True, 0, len(calls))
    assert found.result.status is rv.Status.CONVERGED
    assert_allclose(found.x, 2 * TARGET, atol=1e-6)


def test_separate_jac_and_a_pickled_method():
    method = pickle.loads(pickle.dumps(rv.scipy_method(rv.methods.Amsg2p(f_star=0))))
    found = solve(lambda x: distance(x)[0], jac=lambda x: distance(x)[1], method=method)
    assert found.result.method == "amsg2p"
    assert_allclose(found.x, TARGET, atol=1e-6)


def test_ravines_own_objective_keeps_its_structure():
    pieces = rv.MaxOfQuadratics([np.eye(2)] * 2, [[1, 0], [-1, 0]])
    assert solve(pieces).result.status is solve(pieces, jac=None).result.status is rv.Status.OPTIMAL


@pytest.mark.parametrize(
    ("arguments", "x"),
    [
        ({"bounds": [(None, 1), (-1, None)]}, [1, -1]),
        ({"bounds": Bounds(-1, 1)}, [1, -1]),
        ({"constraints": LinearConstraint([[1, 1]], 0, 0)}, [2, -2]),
        ({"constraints": {"type": "eq", "fun": np.sum, "jac": np.ones_like}}, [2, -2]),
        (
            {
                "constraints": [
                    {
                        "type": "ineq",
                        "fun": lambda x, r: r - x @ x,
                        "jac": lambda x, r: -2 * x,
                        "args": (5,),
                    }
                ]
            },
            [1, -2],
        ),
    ],
)
def test_bounds_and_constraints(arguments, x):
    found = solve(**arguments)
    assert found.success
    assert_allclose(found.x, x, atol=1e-3)


def test_tol_and_options(capsys):
    assert solve(lambda x: (1 + distance(x)[0], distance(x)[1]), tol=1e-2).nfev < solve().nfev
    short = solve(options={"maxiter": 3, "disp": True, "history": True})
    assert (short.success, short.status, short.nit, len(short.result.history.fun)) == (
        False,
        1,
        3,
        3,
    )
    assert "ITERATION_LIMIT" in capsys.readouterr().out


def test_both_styles_of_callback():
    points, values = [], []

    def stop_at_the_third(intermediate_result):
        values.append(intermediate_result.fun)
        if len(values) == 3:
            raise StopIteration

    assert solve(callback=points.append).nit == len(points)
    assert solve(callback=stop_at_the_third).status == 99
    assert values == [distance(x)[0] for x in points[:3]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jac": None}, "pass jac=True"),
        ({"options": {"eps": 0}}, "eps must be finite and not zero"),
        ({"constraints": {"type": "less", "fun": np.sum}}, "'eq' or 'ineq'"),
        ({"constraints": {"type": "ineq"}}, "callable fun"),
    ],
)
def test_what_is_not_offered_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(**arguments)


def test_an_equality_that_is_linear_only_near_the_start_is_met():
    bent = {"type": "eq", "fun": lambda x: x[0] + np.maximum(x[1] - 1, 0) ** 3}
    found = minimize(
        lambda x: (x[1] - 3) ** 2 + 1, [0, 0], method=rv.scipy_method(), constraints=bent
    )
    assert found.success
    assert_allclose(found.x, [-8, 3], atol=1e-2)


def bowl(x):
    return 1 + (x - TARGET) @ (x - TARGET)


def bowl_slope(x):
    return 2 * (x - TARGET)


every_jac = pytest.mark.parametrize("jac", [None, "2-point", bowl_slope])


@every_jac
def test_every_call_is_counted_and_the_gradient_is_returned(jac):
    calls = []
    found = solve(lambda x: (calls.append(x), bowl(x))[1], jac=jac, bounds=[(0, 1), (None, None)])
    assert (found.success, found.nfev, found.maxcv) == (True, len(calls), 0)
    assert_allclose([found.x, found.jac], [[1, -2], [-4, 0]], atol=1e-8)
    assert ("differences" in found.message) == (jac is not bowl_slope)


@pytest.mark.parametrize("seed", range(5))
def test_differences_find_the_minimum_of_a_smooth_fit(seed):
    rng = np.random.default_rng(seed)
    A, labels = rng.standard_normal((40, 2)), rng.choice([-1, 1], 40)

    def loss(x):
        return np.logaddexp(0, labels * (A @ x)).sum()

    found = solve(loss, jac=None)
    assert found.success
    assert_allclose(found.fun, minimize(loss, X0, tol=1e-6).fun, rtol=1e-9)


def test_differences_stay_in_the_domain_and_follow_single_precision():
    found = solve(lambda x: x @ np.log(x) if min(x) > 0 else np.inf, jac=None)
    assert_allclose(found.x, 1 / np.e, atol=1e-6)
    found = solve(lambda x: np.float32(bowl(x)), jac=None)
    assert found.success
    assert_allclose(found.x, TARGET, atol=1e-2)


@pytest.mark.parametrize("with_jac", [False, True])
def test_nothing_is_called_outside_the_bounds(with_jac):
    lower, upper = np.array([1, 1, 5]), np.array([2, 1.5, 5])

    def inside(function):
        def checked(x):
            assert np.all((lower <= x) & (x <= upper))
            return function(x)

        return checked

    def given(fun, jac):
        return {"fun": inside(fun), "jac": inside(jac) if with_jac else None}

    found = minimize(
        x0=[9, -9, 0],
        method=rv.scipy_method(),
        bounds=Bounds(lower, upper),
        constraints=[
            {"type": "eq", **given(lambda x: x[0] - x[1], lambda x: [1, -1, 0])},
            {"type": "ineq", **given(lambda x: 99 - x @ x, lambda x: -2 * x)},
        ],
        **given(lambda x: -x.sum(), lambda x: -np.ones(3)),
    )
    assert found.success
    assert_allclose(found.x, [1.5, 1.5, 5], atol=1e-12)
    assert_allclose(found.jac, [-1, -1, -1 if with_jac else np.nan])


@pytest.mark.parametrize("kind", ["eq", "ineq"])
@pytest.mark.parametrize("args", [(1, 2), [1, 2], np.array([1, 2])])
def test_dictionary_with_a_sparse_jacobian_and_any_sequence_of_arguments(kind, args):
    line = {
        "type": kind,
        "fun": lambda x, a, b: a * x[0] + b * x[1] - 4,
        "jac": lambda x, a, b: scipy.sparse.csr_array([[a, b]]),
        "args": args,
    }
    assert_allclose(solve(bowl, jac=bowl_slope, constraints=line).x, [4, 0], atol=1e-10)


@every_jac
def test_x_is_sharp_on_a_curved_constraint(jac):
    found = solve(bowl, jac=jac, constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 1))
    assert_allclose(found.x, TARGET / np.linalg.norm(TARGET), atol=1e-9)
    assert (found.fun, found.result.fun) == (bowl(found.x),) * 2
    assert found.maxcv < 1e-14


def test_one_constraint_may_mix_linear_equalities_with_convex_rows():
    both = NonlinearConstraint(lambda x: [x @ x, x.sum()], [-np.inf, 0], [2, 0], keep_feasible=True)
    with pytest.warns(OptimizeWarning, match="keep_feasible"):
        assert_allclose(solve(bowl, jac=None, constraints=both).x, [1, -1], atol=1e-9)


@pytest.mark.parametrize(
    "arguments",
    [
        {"tol": 1},
        {"options": {"ftol": 1e-20}},
        {"options": {"maxiter": 100.1, "maxfev": np.inf}},
        {"options": {"xtol": 0, "maxiter": None}},
        {"options": {"gtol": 1e-9}, "bounds": [(-9, 9), (np.array([-1]), 9)]},
    ],
)
def test_scipys_options_are_taken(arguments):
    assert solve(bowl, jac=bowl_slope, **arguments).success


def test_unknown_options_get_scipys_warning():
    with pytest.warns(OptimizeWarning, match="Unknown solver options: maxcor, rho") as caught:
        assert solve(options={"maxcor": 5, "rho": 1}).success
    assert caught[0].filename == __file__


@pytest.mark.parametrize("maxfev", [1, 7, 12])
def test_maxfev_counts_the_calls_within_differences(maxfev):
    calls = []
    found = solve(lambda x: (calls.append(x), bowl(x))[1], jac=None, options={"maxfev": maxfev})
    assert (found.status, found.nfev, len(calls), found.fun) == (1, maxfev, maxfev, bowl(found.x))


def test_iterates_descend_to_the_answer():
    found = solve(options={"return_all": True, "maxiter": 7})
    values = [distance(x)[0] for x in found.allvecs]
    assert (len(values), values) == (8, sorted(values, reverse=True))
    assert_allclose(found.allvecs[-1], found.x)


def test_an_exception_carries_the_work_whenever_it_comes():
    def fun(x):
        if len(calls) == last:
            raise KeyError
        calls.append(x)
        return bowl(x)

    whole = solve(bowl, jac=None, bounds=(0, 1)).nfev
    for last in (whole // 2, whole - 1):
        calls = []
        with pytest.raises(KeyError) as caught:
            solve(fun, jac=None, bounds=(0, 1))
        assert caught.value.ravine_result.fun < bowl(np.array(X0)), last
