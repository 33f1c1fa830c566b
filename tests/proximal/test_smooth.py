"""`Smooth` as an objective: its algebra, and the forms of its function."""

import ctypes
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable

import ravine as rv
from problems.composite import one_norm

CENTRE = np.array([3, 0.5, -2])
SHRUNK = [2, 0, -1]


def distance(x, centre=CENTRE):
    return ((x - centre) ** 2).sum() / 2, x - centre


def test_it_adds_scales_shifts_and_pickles():
    alone = (2 * rv.Smooth(distance) + 3) / 4 - 1
    whole = pickle.loads(pickle.dumps(sum([alone, one_norm(3), np.float64(0.5) * alone])))
    assert (alone.n, whole.n, type(whole)) == (0, 3, rv.Sum)
    assert whole.terms[0][1].fun is distance
    assert repr(rv.Smooth(distance)) == "<Smooth: distance>"
    x = np.array([1.0, -1, 2])
    value, gradient = whole(x)
    assert value == pytest.approx(1.5 * (distance(x)[0] / 2 - 0.25) + 4)
    assert_allclose(gradient, 0.75 * (x - CENTRE) + np.sign(x))
    result = rv.minimize(whole)
    assert_allclose(result.x, [3 - 4 / 3, 0, 4 / 3 - 2])
    assert result.fun == pytest.approx(whole(result.x)[0])


@pytest.mark.parametrize(
    "added",
    [
        lambda: one_norm(3) + distance,
        lambda: distance + one_norm(3),
        lambda: rv.Smooth(distance) + distance,
        lambda: rv.Sum([(1, distance)]),
    ],
)
def test_adding_a_bare_function_names_smooth(added):
    with pytest.raises(TypeError, match=r"Smooth\(fun\)"):
        added()


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: rv.Smooth(3), TypeError, "callable"),
        (lambda: -1 * rv.Smooth(distance), ValueError, "not negative"),
        (lambda: rv.Smooth(distance) + np.nan, ValueError, "finite"),
        (lambda: rv.Smooth(distance) + one_norm(3) + one_norm(4), ValueError, "3 and 4"),
        (lambda: rv.minimize(rv.Smooth(distance)), TypeError, "x0"),
        (lambda: rv.minimize(rv.Smooth(distance) + one_norm(3), [1, 2]), ValueError, "x0"),
        (lambda: rv.minimize(rv.Smooth(distance), CENTRE, jac=np.sign), TypeError, "jac"),
        (lambda: rv.minimize(rv.Smooth(np.sum), CENTRE), TypeError, "value, gradient"),
        (lambda: rv.minimize(rv.Smooth(lambda x: (0, [1])), CENTRE), ValueError, "gradient"),
        (
            lambda: rv.minimize(rv.Smooth(distance), CENTRE, method="interior_point"),
            ValueError,
            "'proximal'",
        ),
        (lambda: rv.minimize_in_ball(rv.Smooth(distance) + one_norm(3)), TypeError, "Quadratic"),
        (lambda: rv.MaxOfQuadratics.of([rv.Smooth(distance)]), TypeError, "Smooth"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_it_gets_args_and_the_shape_of_the_start():
    centre = np.array([CENTRE, -CENTRE])
    objective = rv.Smooth(distance) + 1 + one_norm(6)
    result = rv.minimize(objective, np.zeros((2, 3)), args=(centre,))
    assert_allclose(result.x, np.outer([1, -1], SHRUNK))
    assert result.fun == pytest.approx(objective(result.x, centre)[0])


def test_it_sees_x_in_the_order_of_the_other_terms_labels():
    objective = rv.Smooth(distance) + rv.PiecewiseLinear(
        pd.DataFrame(np.eye(3), columns=[*"abc"]), 0
    )
    start = pd.Series([1.0, 2, 3], index=[*"cab"])
    assert objective(start)[0] == objective([2, 3, 1])[0]
    assert_allclose(rv.minimize(objective, start).x, SHRUNK)
    linear = rv.Quadratic(None, pd.Series(0.0, index=[*"cab"]))
    assert_allclose(rv.minimize(linear, constraints=objective - 100, x0=start).violation, 0)


def test_a_weight_of_zero_leaves_it_uncalled():
    assert rv.minimize(0 * rv.Smooth(print), np.ones(3)).success


def test_compiled_code_serves():
    pointer = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, pointer, pointer, pointer, ctypes.c_void_p)
    def fun(n, x, value, gradient, _):
        value[0], np.ctypeslib.as_array(gradient, (n,))[:] = distance(np.array(x[:n]))
        return 1

    objective = rv.Smooth(LowLevelCallable(fun)) + one_norm(3)
    assert objective(CENTRE)[0] == 5.5
    assert_allclose(rv.minimize(objective).x, SHRUNK)


def test_it_serves_wherever_a_callable_does():
    smooth = rv.Smooth(distance)
    assert rv.check_gradient(smooth + one_norm(3), np.ones(3)).ok
    nearest = rv.minimize(rv.Quadratic(np.eye(3)), constraints=smooth - 0.5, convex=True)
    assert_allclose(nearest.x, CENTRE * (1 - 1 / np.linalg.norm(CENTRE)), atol=1e-3)
    assert rv.certify(2 * smooth, CENTRE / np.linalg.norm(CENTRE), sphere=1).residual < 1e-12
    target = np.eye(3)[:, :2]
    frame = rv.minimize_on_stiefel(2 * smooth, target + 0.1, args=(target,))
    assert_allclose(frame.x, target, atol=1e-7)
    found = scipy.optimize.minimize(smooth + one_norm(3), np.ones(3), method=rv.scipy_method())
    assert found.result.method == "proximal"
    assert_array_equal(found.x == 0, [False, True, False])


def test_naming_the_method_declares_a_callable_smooth():
    result = rv.minimize(
        lambda x: distance(x)[0], np.zeros(3), jac=lambda x: x - CENTRE, method="proximal"
    )
    assert (result.success, result.method) == (True, "proximal")
    assert_allclose(result.x, CENTRE)
