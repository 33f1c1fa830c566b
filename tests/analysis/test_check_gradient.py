import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import rosen, rosen_der

import ravine as rv
from problems.quadratics import seeds

SMOOTH = {
    "rosenbrock": lambda x: (rosen(x), rosen_der(x)),
    "exponential": lambda x: (np.exp(x).sum(), np.exp(x)),
    "offset": lambda x: (1e8 + x @ x, 2 * x),
    "ripples": lambda x: ((x + np.sin(1e4 * x)).sum(), 1 + 1e4 * np.cos(1e4 * x)),
    "cancelling": lambda x: ((1e6 + x @ x) - 1e6, 2 * x),
    "single precision": lambda x: (np.float32(np.sin(x).sum()), np.cos(x)),
}
KINKED = {
    "one-norm": lambda x: (abs(x).sum(), np.sign(x)),
    "one-norm's edge": lambda x: (abs(x).sum(), np.where(x < 0, -1, 1)),
    "maximum": lambda x: (x.max(), np.eye(x.size)[x.argmax()]),
    "concave": lambda x: (-abs(x).sum(), -np.sign(x)),
    "domain's edge": lambda x: (x @ x + x.sum() if x.min() >= -1 else np.inf, 2 * x + 1),
    "cubic": lambda x: ((x**3).sum(), 3 * x**2),
}


def in_units(fun, of_f, of_x):
    def scaled(x):
        value, gradient = fun(x / of_x)
        return of_f * float(value), of_f / of_x * gradient

    return scaled


@pytest.mark.parametrize("name", SMOOTH)
@given(seeds, st.sampled_from([1e-12, 1, 1e12]), st.sampled_from([1e-9, 1, 1e9]))
def test_right_gradient_passes_and_a_wrong_entry_is_named(name, seed, of_f, of_x):
    rng = np.random.default_rng(seed)
    fun, x = in_units(SMOOTH[name], of_f, of_x), of_x * rng.uniform(0.3, 1.3, 6)
    assert rv.check_gradient(fun, x).ok
    factors = np.ones(6)
    factors[entry := rng.integers(6)] = rng.choice([0, -1, 2, 1.05])
    check = rv.check_gradient(lambda x: (fun(x)[0], factors * fun(x)[1]), x)
    assert (check.ok, check.coordinate) == (False, entry)
    assert check.estimate == pytest.approx(fun(x)[1][entry], rel=0.01)


@pytest.mark.parametrize("name", KINKED)
@given(st.lists(st.sampled_from([0.0, 1, -1, 1e-7, -1e-12, 1 - 1e-9]), min_size=1, max_size=5))
def test_subgradient_at_or_near_a_kink_is_not_blamed(name, x):
    check = rv.check_gradient(KINKED[name], x)
    assert check.ok, check


def test_vector_outside_the_subdifferential_is_blamed():
    check = rv.check_gradient(lambda x: (abs(x).sum(), [1, 1.5]), [1, 0])
    assert (check.ok, check.coordinate, check.error) == (False, 1, pytest.approx(0.5))


def test_entry_for_an_unused_variable_and_nan():
    assert rv.check_gradient(lambda x: (x[0], [1, 1e-3]), [1, 1]).coordinate == 1
    assert "entry 1 is nan" in str(rv.check_gradient(lambda x: (x.sum(), [1, np.nan]), [1, 1]))
    with pytest.raises(ValueError, match="value at x must be finite"):
        rv.check_gradient(lambda x: (np.inf, x), [1])


def test_matrix_argument_with_args_and_jac():
    X = np.arange(1.0, 7).reshape(3, 2)
    assert rv.check_gradient(
        lambda X, w: w * (X**2).sum(), X, args=(3,), jac=lambda X, w: 2 * w * X
    )
    assert rv.check_gradient(lambda X: (X.sum(), X != 2), X).coordinate == 3


@pytest.mark.parametrize("small", [1e-5, 1e-7, 1e-14])
def test_steps_that_leave_the_domain_are_no_evidence(small):
    with np.errstate(invalid="ignore"):
        assert rv.check_gradient(lambda x: (np.log(x).sum(), 1 / x), [small, 0.5]).ok
        wrong = rv.check_gradient(lambda x: (np.log(x).sum(), [1, 2] / x), [small, 0.5])
    assert (wrong.ok, wrong.coordinate) == (False, 1)
