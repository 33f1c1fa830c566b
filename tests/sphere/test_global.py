"""A quadratic's global minimum on the sphere."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

import ravine as rv
from problems.quadratics import (
    FORMS,
    awkward,
    laplacian,
    least_value,
    rotated,
    scale,
    seeds,
    symmetric,
    value,
)

every_method = pytest.mark.parametrize("method", ["auto", "krylov", "spectral"])
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def assert_global(result, A, b, radius=1.0):
    size = scale(A, b, radius)
    least = least_value(A, b, radius)
    hidden = 1e-16 * size < abs(least) / radius < 1e-11 * size  # Neither zero, nor of three digits.
    assert result.success or (hidden and "Rounding hides" in result.message), result.message
    assert_allclose(np.linalg.norm(result.x), radius, rtol=1e-14)
    assert_allclose(result.fun, value(A, b, result.x), atol=1e-13 * size * radius)
    assert result.fun <= least + 1e-8 * size * radius
    assert result.bound <= least + 1e-14 * size * radius
    assert result.status is not rv.Status.OPTIMAL or result.bound >= least - 1e-7 * size * radius
    assert np.linalg.norm(A @ result.x + b + result.multiplier * result.x) <= 1.01e-8 * size


@every_method
@every_form
def test_hard_case_is_filled_up_along_the_lowest_eigenvector(method, form):
    result = rv.minimize_on_sphere(
        rv.Quadratic(form(np.diag([-3.0, 1, 5])), [0, 2, 4]), method=method
    )
    assert_allclose([abs(result.x[0]), *result.x[1:]], [0.5**0.5, -0.5, -0.5])
    assert_allclose([result.fun, result.multiplier], [-3, 3])


@every_method
@every_form
@pytest.mark.parametrize("part", [0, 1e-13, 1e-9, 1e-7, 1e-4])
def test_hard_case_and_its_neighbours_rotated_and_enlarged(method, form, part):
    n = 300
    eigenvalues = np.r_[-3, 1, 5, np.linspace(-2.9, 8, n - 3)]
    A, b = rotated(np.random.default_rng(1), eigenvalues, np.r_[part, 2, 4, np.zeros(n - 3)])
    result = rv.minimize_on_sphere(rv.Quadratic(form(A), b), method=method)
    assert_global(result, A, b)
    assert_allclose(result.fun, -3 - part * 0.5**0.5, atol=1e-8)


@every_method
def test_repeated_lowest_eigenvalue_without_linear_term(method):
    result = rv.minimize_on_sphere(rv.Quadratic(np.diag([-2.0, -2, 1])), method=method)
    assert result.success
    assert_allclose([result.fun, result.x[2]], [-1, 0], atol=1e-12)


@every_method
@every_form
@pytest.mark.parametrize("n", [1, 4, 250])
def test_zero_quadratic_gives_any_unit_vector(method, form, n):
    result = rv.minimize_on_sphere(rv.Quadratic(form(np.zeros((n, n)))), method=method)
    assert result.success
    assert result.fun == 0
    assert_allclose(np.linalg.norm(result.x), 1)


@every_method
@pytest.mark.parametrize(("a", "b"), [(2, 3), (-2, -3), (0, 1), (5, 1e-12)])
def test_one_variable_takes_the_better_sign(method, a, b):
    result = rv.minimize_on_sphere(rv.Quadratic([[a]], [b]), method=method)
    assert result.success
    assert_allclose(result.x, [-np.sign(b)])


@every_method
@every_form
@pytest.mark.parametrize("s", [1e-300, 1e-150, 1e-20, 1, 1e20, 1e150, 1e300])
def test_units_of_the_value_do_not_matter(method, form, s):
    quadratic = rv.Quadratic(form(s * np.diag([-1.0, 2, 4])), s * np.array([-1.2, -4, 0]))
    result = rv.minimize_on_sphere(quadratic, method=method)
    assert result.success
    assert_allclose(result.x, [0.6, 0.8, 0], atol=1e-12)
    assert_allclose([result.fun, result.multiplier], [-3.46 * s, 3 * s])


@every_method
@pytest.mark.parametrize("r", [1e-150, 1e-8, 7, 1e150])
def test_units_of_x_do_not_matter(method, r):
    quadratic = rv.Quadratic(np.diag([-1.0, 2, 4]) / r, [-1.2, -4, 0])
    result = rv.minimize_on_sphere(quadratic, radius=r, method=method)
    assert_allclose(result.x / r, [0.6, 0.8, 0], atol=1e-12)


@every_method
@pytest.mark.parametrize("n", [5, 250])
@pytest.mark.parametrize("ratio", [1e20, 1e150, 1e200, 1e300])
def test_either_term_may_dwarf_the_other(method, n, ratio):
    rng = np.random.default_rng(2)
    A, b = symmetric(rng, n), rng.standard_normal(n)
    linear = rv.minimize_on_sphere(rv.Quadratic(A / ratio, b), method=method)
    quadratic = rv.minimize_on_sphere(rv.Quadratic(A, b / ratio), method=method)
    assert linear.success
    assert quadratic.success
    assert_allclose(linear.x, -b / np.linalg.norm(b))
    assert_allclose(2 * quadratic.fun, np.linalg.eigvalsh(A)[0])


@every_method
def test_a_few_huge_eigenvalues_do_not_excuse_a_wrong_answer(method):
    eigenvalues = np.r_[np.linspace(1, 2, 298), 1e9, 2e9]
    result = rv.minimize_on_sphere(rv.Quadratic(np.diag(eigenvalues)), method=method)
    assert result.success
    assert_allclose(result.fun, 0.5, rtol=1e-6)


@every_method
def test_worked_example(method):
    quadratic = rv.Quadratic(np.diag([100.0, -70, -15]), [-50, -20, -10])
    local_minimum = [0.33897236, -0.88907271, 0.30764827]
    result = rv.minimize_on_sphere(quadratic, local_minimum, method=method)
    assert_allclose(result.x, [0.26189110, 0.95606647, 0.13171925], atol=1e-8)
    assert_allclose([result.fun, result.multiplier], [-62.2260623321, 90.9190476708])
    highest = rv.minimize_on_sphere(quadratic, method=method, maximize=True)
    assert_allclose([highest.fun, highest.multiplier], [101.2112278983, -150.3002254915])
    assert highest.bound >= highest.fun


@given(seeds, st.sampled_from([1, 2, 3, 7, 30, 120, 230]), st.sampled_from(list(FORMS)))
@every_method
def test_awkward_quadratics_reach_the_dual_value(method, seed, n, form):
    rng = np.random.default_rng(seed)
    A, b = awkward(rng, n)
    radius = rng.choice([1, 0.03, 12])
    result = rv.minimize_on_sphere(rv.Quadratic(FORMS[form](A), b), radius=radius, method=method)
    assert_global(result, A, b, radius)


def test_only_a_proof_is_called_optimal():
    rng = np.random.default_rng(3)
    quadratic = rv.Quadratic(symmetric(rng, 300), rng.standard_normal(300) / 20)
    proven = rv.minimize_on_sphere(quadratic, method="spectral")
    found = rv.minimize_on_sphere(quadratic, method="krylov")
    assert (proven.status, found.status) == (rv.Status.OPTIMAL, rv.Status.CONVERGED)
    assert 0 <= proven.gap < 1e-12 < found.gap


def test_diagonal_dominance_proves_a_krylov_answer():
    A, b = laplacian(20), np.ones(400) / 20
    result = rv.minimize_on_sphere(rv.Quadratic(A, b), method="krylov")
    assert result.status is rv.Status.OPTIMAL
    assert_global(result, A.toarray(), b)


@pytest.mark.parametrize("method", ["krylov", "spectral"])
def test_unreachable_tolerance_is_no_success(method):
    rng = np.random.default_rng(4)
    quadratic = rv.Quadratic(symmetric(rng, 250), rng.standard_normal(250))
    result = rv.minimize_on_sphere(quadratic, method=method, tol=0)
    assert result.status is rv.Status.STALLED
    assert result.residual < 1e-14


@pytest.mark.parametrize("has_b", [False, True])
def test_a_capped_basis_gives_the_same_bits_for_more_products(has_b):
    quadratic = rv.Quadratic(laplacian(25), has_b * np.random.default_rng(5).random(625) / 100)
    whole = rv.minimize_on_sphere(quadratic, method="krylov")
    capped = rv.minimize_on_sphere(quadratic, method=rv.methods.Krylov(max_basis=5))
    assert capped.success
    assert_array_equal(capped.x, whole.x)
    assert whole.nfev < capped.nfev < 2 * whole.nfev


@pytest.mark.parametrize(
    "limit", [{"max_evaluations": 57}, {"max_evaluations": 100}, {"time_limit": 0.003}]
)
@pytest.mark.parametrize("size_of_b", [0, 1e-7])
def test_a_limit_with_a_full_basis_gives_the_best_point(limit, size_of_b):
    A = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(3000, 3000))
    b = size_of_b * np.random.default_rng(0).standard_normal(3000)
    method = rv.methods.Krylov(max_basis=20)
    result = rv.minimize_on_sphere(rv.Quadratic(A, b), method=method, **limit)
    assert not result.success
    assert_allclose(result.fun, value(A, b, result.x))
    assert "time_limit" in limit or result.fun < 0.01


def test_every_product_is_counted_and_a_good_start_saves_some():
    rng = np.random.default_rng(6)
    A, b, calls = symmetric(rng, 400), rng.standard_normal(400) / 20, []
    operator = LinearOperator(A.shape, lambda x: (calls.append(1), A @ x)[1], dtype=float)
    cold = rv.minimize_on_sphere(rv.Quadratic(operator, b))
    assert cold.nfev == len(calls) < 200
    warm = rv.minimize_on_sphere(rv.Quadratic(operator, b), cold.x)
    assert warm.nfev < 0.7 * cold.nfev
    assert_global(warm, A, b)


@pytest.mark.parametrize(("form", "method"), [("dense", "cholesky"), ("operator", "spectral")])
def test_auto_turns_from_products_when_they_are_too_slow(form, method):
    A, b = rotated(np.random.default_rng(7), np.logspace(-9, 0, 220), np.zeros(220))
    result = rv.minimize_on_sphere(rv.Quadratic(FORMS[form](A), b))
    assert result.method == method
    assert_allclose(result.fun, 0.5e-9, rtol=1e-5)


def test_a_sparse_matrix_too_large_to_be_dense_is_refused_by_spectral():
    quadratic = rv.Quadratic(scipy.sparse.identity(2_000_000, format="csr"))
    with pytest.raises(MemoryError, match=r"n = 2000000 needs .* GB.*krylov"):
        rv.minimize_on_sphere(quadratic, method="spectral")
