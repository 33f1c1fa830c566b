"""The data of pandas and xarray are matched by their labels, in whatever order each comes."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import ravine as rv

NAMES, ROWS = list("abcd"), list("stuvwxyz")
every_library = pytest.mark.parametrize(
    "held", [lambda x: x, xr.DataArray], ids=["pandas", "xarray"]
)


class Data:
    """One problem's data: as arrays, or as labelled objects that are each shuffled anew."""

    def __init__(self, seed, labelled):
        rng, self.labelled, self.shuffles = np.random.default_rng(seed), labelled, 0
        G, H = rng.standard_normal((2, 4, 4))
        self.A, self.M = G @ G.T + np.eye(4), H @ H.T + np.eye(4)
        self.X, self.y = rng.standard_normal((8, 4)), rng.standard_normal(8)
        self.b, self.x = rng.standard_normal((2, 4))

    def lead(self, array):
        """The object that sets the order."""
        return self.labelled(self.hold(array)) if self.labelled else array

    def __call__(self, array):
        if not self.labelled:
            return array
        held = self.hold(array)
        for axis in range(held.ndim):
            self.shuffles += 1
            places = np.roll(np.arange(held.shape[axis]), 1 + self.shuffles % 3)
            held = held.take(places, axis=axis)
        return self.labelled(held)

    @staticmethod
    def hold(array):
        labels = [{2: ["p", "q"], 4: NAMES, 8: ROWS}[size] for size in array.shape]
        return (pd.Series if array.ndim == 1 else pd.DataFrame)(array, *labels)

    def quadratic(self):
        return rv.Quadratic(self.lead(self.A), self(self.b))

    def rows_shuffled(self, array):
        return self.labelled(self.hold(array).iloc[::-1]) if self.labelled else array


def linear(d):
    return rv.Quadratic(None, d(d.x))


def ellipsoid(d):
    return rv.Quadratic(d(d.M), d(d.x), -0.01)


def fits(d):
    return [
        rv.LeastSquares(d(d.X), d(d.y)),
        rv.ResidualNorm(d(d.X), d(d.y), 1),
        rv.PiecewiseLinear(d(d.X), d(d.y), (d(-(d.y**2)), d(abs(d.y)))),
    ]


def first_step(solver, d, **keywords):
    return solver(d.quadratic(), max_iterations=0, **keywords).x


CASES = {
    "b": lambda d: rv.minimize(d.quadratic()).x,
    "rows": lambda d: rv.minimize(rv.Quadratic(d.rows_shuffled(d.A), d(d.b))).x,
    "with_b": lambda d: rv.minimize(d.quadratic().with_b(d(d.x)).with_b(d(d.b))).x,
    "call": lambda d: d.quadratic()(d(d.x))[1],
    "pickled": lambda d: pickle.loads(pickle.dumps(d.quadratic()))(d(d.x))[1],
    "x0": lambda d: first_step(rv.minimize, d, x0=d(d.x), method="ralg"),
    "sphere x0": lambda d: first_step(rv.minimize_on_sphere, d, x0=d(d.x), method="cg"),
    "geometry": lambda d: (
        rv.minimize_in_ball(d.quadratic(), radius=0.1, metric=d(d.M), orthogonal_to=d(d.x)).x
    ),
    "stiefel": lambda d: (
        rv.minimize_on_stiefel(rv.Quadratic(d.lead(d.A)), k=2, metric=d(d.M)).eigenvalues
    ),
    "bounds": lambda d: rv.minimize(d.quadratic(), bounds=(d(d.x), d(d.x + 1))).x,
    "table of bounds": lambda d: (
        rv.minimize(d.quadratic(), bounds=d.rows_shuffled(np.c_[d.x, d.x + 1])).x
    ),
    "callable": lambda d: rv.minimize(lambda x: (x @ x, 2 * x), d.lead(d.b), bounds=(d(d.x), 9)).x,
    "bounds alone": lambda d: rv.minimize(rv.Quadratic(d.A), bounds=(d.lead(d.x), d(d.x + 1))).x,
    "constraint": lambda d: rv.minimize(d.quadratic(), constraints=[ellipsoid(d)]).x,
    "sum": lambda d: sum([linear(d), *fits(d)], d.quadratic())(d(d.x))[1],
    "sum of sums": lambda d: (d.quadratic() + (ellipsoid(d) + 2 * fits(d)[0]))(d.x)[1],
    "sparse and operator": lambda d: (
        d.quadratic()
        + rv.Quadratic(scipy.sparse.csr_array(np.eye(4)), d(d.x))
        + rv.Quadratic(aslinearoperator(np.eye(4)), d(d.b))
    )(d.x)[1],
    "pieces": lambda d: (
        rv.minimize(rv.MaxOfQuadratics([d.lead(d.A), d(d.M)], [d(d.b), d(d.x)], [0, 0.1])).x
    ),
    "table of pieces": lambda d: (
        rv.minimize(
            d.quadratic()
            + rv.MaxOfQuadratics([d(d.A)] * 2, d(np.array([d.b, d.x])), d(np.array([0, 0.3])))
        ).x
    ),
    "of": lambda d: rv.minimize(rv.MaxOfQuadratics.of([d.quadratic(), fits(d)[0]])).x,
    "nearest_point": lambda d: rv.nearest_point([d.quadratic(), ellipsoid(d)], d(d.x)).x,
    "certify": lambda d: rv.certify(d.quadratic(), d(d.x)).gap,
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(3))
@every_library
def test_shuffled_labels_give_the_answer_of_plain_arrays(case, seed, held):
    plain = CASES[case](Data(seed, labelled=None))
    assert np.isfinite(plain).all()
    assert_allclose(CASES[case](Data(seed, labelled=held)), plain, atol=1e-5)


def frame():
    return pd.DataFrame(np.diag([1.0, 2, 3]), list("abc"), list("abc"))


def test_a_series_in_another_order():
    q = rv.Quadratic(frame(), pd.Series({"c": -3, "a": -1, "b": -2}))
    assert_allclose(rv.minimize(q).x, 1)
    assert b"pandas" not in pickle.dumps(q)


@pytest.mark.parametrize("make", [rv.Quadratic, rv.LeastSquares, rv.PiecewiseLinear])
@every_library
def test_other_labels_are_named_and_refused(make, held):
    b = held(pd.Series([1, 2, 3], list("caz")))
    with pytest.raises(ValueError, match=r"labels of b.*has \['z'\] and lacks \['b'\].*to_numpy"):
        make(held(frame()), b)
    assert_allclose(make(held(frame()), b.to_numpy()).b, [1, 2, 3])


def test_repeated_labels_are_matched_only_in_the_same_order():
    X = pd.DataFrame(np.eye(3), list("aab"))
    assert_allclose(rv.LeastSquares(X, pd.Series([1, 2, 3], list("aab"))).b, [1, 2, 3])
    with pytest.raises(ValueError, match="repeats"):
        rv.LeastSquares(X, pd.Series([1, 2, 3], list("aba")))


@every_library
def test_default_numbers_are_no_labels_and_are_refused_beside_a_shuffle(held):
    assert_allclose(rv.Quadratic(held(frame()), held(pd.Series([1, 2, 3]))).b, [1, 2, 3])
    X, y = pd.DataFrame(np.eye(3)), pd.Series([3, 1, 2])
    for pair in [(X, y.sort_values()), (X.iloc[[2, 0, 1]], y)]:
        with pytest.raises(ValueError, match=r"sort_index.*to_numpy"):
            rv.LeastSquares(*map(held, pair))
    assert_allclose(rv.LeastSquares(held(X.iloc[[2, 0, 1]]), held(y.sort_values())).b, [2, 3, 1])


@every_library
def test_labels_tell_how_a_table_of_bounds_on_two_variables_is_meant(held):
    q = rv.Quadratic(held(frame().iloc[:2, :2]), [-9, -9])
    table = pd.DataFrame({"low": [2, 0], "high": [3, 1]}, list("ba"))
    for bounds in (table, table.T):
        assert_allclose(rv.minimize(q, bounds=held(bounds)).x, [1, 3])


def test_a_stack_of_matrices_labels_its_pieces_and_its_variables():
    coordinates = {"piece": list("pq"), "row": list("abc"), "column": list("abc")}
    A = xr.DataArray([frame(), 2 * frame()], coordinates)
    b = pd.DataFrame([[6, 5, 4], [3, 2, 1]], list("qp"), list("cba"))
    pieces = rv.MaxOfQuadratics(A, b, pd.Series({"q": 8, "p": 7}))
    assert_allclose(np.c_[pieces.b, pieces.c], [[1, 2, 3, 7], [4, 5, 6, 8]])


def test_names_are_found_wherever_they_are():
    q, x = rv.Quadratic(frame()), np.array([1.0, 10, 100])
    only_rows = rv.Quadratic(pd.DataFrame(np.diag([3.0, 1, 2]), index=list("cab")))
    numbered = rv.Quadratic(pd.DataFrame(np.zeros((3, 3))))
    assert_allclose((numbered + q + only_rows)(x)[1], 2 * q(x)[1])
    metric = pd.DataFrame(np.diag([3.0, 1, 2]), index=list("cab"))
    assert_allclose(rv.minimize_on_stiefel(q, k=3, metric=metric).eigenvalues, 1)
