"""The test problems have the values, gradients and minima that their sources give."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ravine as rv

ALL = rv.problems.small() + rv.problems.scalable(7) + rv.problems.worked()


@pytest.mark.parametrize("problem", ALL, ids=repr)
def test_gradient_matches_differences_after_a_pickle(problem):
    objective = pickle.loads(pickle.dumps(problem)).objective
    rng = np.random.default_rng(0)
    for x in rng.uniform(-2, 2, (10, problem.n)):
        step = 1e-6 * rng.standard_normal(problem.n)
        difference = (objective(x + step)[0] - objective(x - step)[0]) / 2
        assert_allclose(objective(x)[1] @ step, difference, rtol=1e-5, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("cb3", 1),
        ("dem", [0, -3]),
        ("ql", [1.2, 2.4]),
        ("mifflin1", [1, 0]),
        ("mifflin2", [1, 0]),
        ("wolfe", [-1, 0]),
        ("crescent", 0),
        ("rosen_suzuki", [0, 1, 2, -1]),
        ("shor", [1.12435, 0.97946, 1.47771, 0.92023, 1.12429]),
        ("goffin", 7),
        ("chained_lq", 0.5**0.5),
        ("chained_cb3_2", 1),
        ("brown2", 0),
        ("ravine", 0),
        ("two_pieces", 0.5),
    ],
)
def test_least_value_is_taken_at_the_published_point(name, x):
    problem = rv.problems.get(name)
    value = problem.objective(np.resize(np.array(x, dtype=float), problem.n))[0]
    assert_allclose(value, problem.f_star, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("problem", rv.problems.worked(), ids=repr)
def test_worked_example_has_its_least_value(problem):
    if problem.radius:
        result = rv.minimize_on_sphere(problem.objective, radius=problem.radius)
    else:
        result = rv.minimize(problem.objective, problem.x0)
    assert_allclose(result.fun, problem.f_star, rtol=1e-8)


def test_collection_has_25_convex_and_9_other_problems():
    problems = rv.problems.small() + rv.problems.scalable(50) + rv.problems.scalable(200)[:7]
    assert [sum(p.convex == kind for p in problems) for kind in (True, False)] == [25, 9]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["maxqad"], "maxquad"), (["dem", 3], "must be 2"), (["maxq", 1], "at least 2")],
)
def test_bad_request_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        rv.problems.get(*arguments)
