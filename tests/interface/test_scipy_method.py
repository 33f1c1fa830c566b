"""Ravine inside scipy.optimize.minimize."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, minimize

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
        ({"options": {"maxiter": -1}}, "at least 0"),
        ({"constraints": {"type": "less", "fun": np.sum}}, "'eq' or 'ineq'"),
        ({"constraints": {"type": "ineq"}}, "callable fun"),
    ],
)
def test_what_is_not_offered_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve(**arguments)


def test_nonlinear_equality_is_refused():
    circle = {"type": "eq", "fun": lambda x: (x - 7) @ (x - 7) - 1, "jac": lambda x: 2 * (x - 7)}
    with pytest.raises(ValueError, match="must be linear"):
        solve(constraints=circle)
