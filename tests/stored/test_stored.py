"""What any release has stored opens whole, and every state resumes."""

import copy
import dataclasses
import lzma
import pickle
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

import ravine as rv
from stored import format_1_contents, format_2_contents
from stored.format_1_contents import MAXQUAD
from stored.format_2_contents import RUNS
from stored.records import from_records, sealed, to_records, to_words


def load(name, version=1):
    path = Path(__file__).with_name(f"format_{version}") / f"{name}.pickle.xz"
    # SciPy 1.18 cannot open its own earlier operators, which lack a field, and one is stored here.
    restore = getattr(LinearOperator, "__setstate__", lambda self, state: vars(self).update(state))

    def with_field(operator, state):
        restore(operator, {"_xp": np.empty(0), **state})

    with mock.patch.object(LinearOperator, "__setstate__", with_field, create=True):
        return pickle.loads(lzma.decompress(path.read_bytes()))


STOPPED = {version: load("runs", version) for version in (1, 2)}
every_stored_run = pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in STOPPED for name in STOPPED[version]]
)


def with_state(result, state):
    changed = copy.copy(result)
    changed.state = state
    return changed


def resume(name, stopped, **options):
    return rv.minimize(RUNS[name].objective, resume=stopped, **RUNS[name].problem, **options)


def from_another_version(result):
    records = to_records(result.state)
    records["snapshot.writer"][1] ^= np.uint64(1)
    records["snapshot"] = records["snapshot"][:3]
    records["a later addition"] = records["counts"]
    return with_state(result, from_records(records))


def assert_reaches_the_minimum(name, stopped):
    result = resume(name, stopped)
    assert result.success, result.message
    assert result.method == stopped.method
    assert result.nfev > stopped.nfev
    accuracy = 1e-4 if name.startswith("published") else 2e-8
    assert result.fun == pytest.approx(RUNS[name].least, rel=accuracy)


@every_stored_run
def test_stored_state_resumes_to_the_minimum(version, name):
    assert_reaches_the_minimum(name, STOPPED[version][name])


@pytest.mark.parametrize("name", RUNS)
def test_state_resumes_when_its_snapshot_is_from_another_version(name):
    assert_reaches_the_minimum(name, from_another_version(RUNS[name].stop()))


@every_stored_run
def test_stored_state_keeps_its_work_through_a_resume_that_does_none(version, name):
    old = STOPPED[version][name]
    new = resume(name, old, max_evaluations=1, keep_state=True)
    assert (new.fun, new.nit, new.nfev) == (old.fun, old.nit, old.nfev)
    assert_array_equal(new.x, old.x)
    assert_reaches_the_minimum(name, new)


@pytest.mark.parametrize("name", [n for n in RUNS if n.startswith(("published", "amsg2p", "pol"))])
def test_format_1_gives_the_checkpoint_that_the_same_run_writes_today(name):
    """These methods are as published, so their steps do not change between versions."""
    converted = to_records(resume(name, STOPPED[1][name], max_evaluations=1, keep_state=True).state)
    today = to_records(RUNS[name].stop().state)
    assert converted.keys() == today.keys()
    for record in today.keys() - {"snapshot", "snapshot.writer", "cuts"}:
        assert_allclose(converted[record].view(float), today[record].view(float), 1e-6, 1e-9)


def test_warm_start_keeps_what_the_dilations_have_learnt():
    whole = rv.minimize(MAXQUAD.objective, MAXQUAD.x0)
    half = rv.minimize(
        MAXQUAD.objective, MAXQUAD.x0, max_iterations=whole.nit // 2, keep_state=True
    )
    warm = rv.minimize(MAXQUAD.objective, resume=from_another_version(half))
    assert warm.success
    assert warm.nfev < 1.2 * whole.nfev


OBJECTIVES = (
    rv.Quadratic
    | rv.MaxOfQuadratics
    | rv.ResidualNorm
    | rv.LeastSquares
    | rv.PiecewiseLinear
    | rv.Sum
)


def assert_alike(stored, fresh):
    assert type(stored) is type(fresh)
    if isinstance(fresh, OBJECTIVES):
        x = np.cos(np.arange(fresh.n))
        assert_allclose(np.r_[stored(x)], np.r_[fresh(x)])
    elif isinstance(fresh, list | tuple):
        for pair in zip(stored, fresh, strict=True):
            assert_alike(*pair)
    elif dataclasses.is_dataclass(fresh):
        for field in dataclasses.fields(fresh):
            assert hasattr(stored, field.name)


def test_objectives_and_methods_of_format_1_are_the_ones_that_were_stored():
    stored, fresh = load("objects"), format_1_contents.objects()
    assert stored["methods"] == fresh["methods"]
    assert_alike(stored["objectives"], fresh["objectives"])
    assert_alike(stored["others"], fresh["others"])
    first, second, *_, pieces, _, _ = stored["objectives"]
    assert first.A is second.A
    assert pieces.A[0] is pieces.A[1]
    problem = stored["others"][-1][0]
    assert rv.minimize(problem.objective, problem.x0).fun == pytest.approx(problem.f_star)


def test_results_of_format_1_have_every_field():
    stored = load("objects")
    on_sphere, in_ball, pairs, of_pieces, bounded, nearest = stored["results"]
    quadratic, *_, pieces, fit, _ = stored["objectives"]
    assert all(result.success and result.message for result in stored["results"])
    for result in (on_sphere, in_ball):
        value, gradient = quadratic(result.x)
        assert_allclose([value, *gradient], [result.fun, *-result.multiplier * result.x], 1e-6)
        assert len(result.history.fun) == result.nit
    assert on_sphere.history.x.shape == (on_sphere.nit, 3)
    assert_allclose(pairs.eigenvalues, np.linalg.eigvalsh(quadratic.A)[:2])
    assert of_pieces.fun == pytest.approx(pieces(of_pieces.x)[0])
    assert of_pieces.weights[of_pieces.active].sum() == pytest.approx(1)
    assert bounded.bound == pytest.approx(fit(bounded.x)[0])
    assert bounded.cut_points.shape == (len(bounded.cut_indices), 3)
    assert bounded.cut_weights.sum() == pytest.approx(1)
    assert np.linalg.norm(nearest.x) == pytest.approx(2)


@pytest.mark.parametrize("name", [name for name in RUNS if name.endswith("item")])
def test_items_of_format_2_still_make_the_primal(name):
    """The items are the signs of x − 1, and the subgradients' mix vanishes where theirs does."""
    primal = resume(name, STOPPED[2][name]).primal
    assert primal.shape == ((8, 8) if "sparse" in name else (2, 4))
    assert abs(primal).max() < 1e-6


def test_objectives_and_methods_of_format_2_are_the_ones_that_were_stored():
    stored, fresh = load("objects", 2), format_2_contents.objects()
    assert stored["methods"] == fresh["methods"]
    assert_alike(stored["objectives"], fresh["objectives"])
    assert_alike(stored["others"], fresh["others"])
    for old, new in zip(stored["not on vectors"], fresh["not on vectors"], strict=True):
        assert_array_equal(old.A, new.A)
        assert_array_equal(old.b, new.b)


def test_results_of_format_2_have_every_field():
    stored, fresh = load("objects", 2)["results"], format_2_contents.objects()["results"]
    for name, old in stored.items():
        assert_alike(old, fresh[name])
        assert old.status is fresh[name].status
        assert old.x.dtype == fresh[name].x.dtype
        assert name == "infeasible" or old.fun == pytest.approx(fresh[name].fun)
    old, new = stored["constrained"], fresh["constrained"]
    assert_allclose(np.r_[*old.multipliers], np.r_[*new.multipliers], atol=1e-6)
    assert_allclose(old.bound_multipliers, new.bound_multipliers, atol=1e-6)
    assert_allclose(stored["primal"].primal, -np.ones((2, 4)))
    assert_allclose(stored["sparse primal"].primal.toarray(), -np.eye(8))
    assert_allclose(stored["complex"].eigenvalues, fresh["complex"].eigenvalues)
    assert_allclose(stored["spheres"].multiplier, fresh["spheres"].multiplier, atol=1e-6)
    assert stored["spheres"].history.x.shape == (stored["spheres"].nit, 3, 2)


BOTH_FORMATS = [STOPPED[1]["ralg, both"], RUNS["ralg, both"].stop()]


@pytest.mark.parametrize("stopped", BOTH_FORMATS, ids=["format 1", "format 2"])
def test_newer_damaged_and_foreign_states_each_get_their_own_error(stopped):
    words = to_words(stopped.state)
    words[1] = 99
    with pytest.raises(ValueError, match=r"format 99.*Upgrade Ravine"):
        resume("ralg, both", with_state(stopped, sealed(words)))
    with pytest.raises(ValueError, match="damaged state"):
        resume("ralg, both", with_state(stopped, stopped.state[:-8]))
    with pytest.raises(ValueError, match="number of variables was 8 and is now 3"):
        rv.minimize(rv.Quadratic(np.eye(3)), resume=stopped)


@pytest.mark.parametrize("stopped", BOTH_FORMATS, ids=["format 1", "format 2"])
@settings(max_examples=300)
@given(st.data(), st.sampled_from([0, 1, 2, 9, 2**40, 2**62, 2**63, 2**64 - 1]))
def test_wrong_word_behind_a_right_checksum_is_refused_or_harmless(stopped, data, word):
    words = to_words(stopped.state)
    words[data.draw(st.integers(2, len(words) - 1))] = word
    try:
        outcome = resume("ralg, both", with_state(stopped, sealed(words)), max_evaluations=60).x
    except ValueError as error:
        outcome = str(error)
    assert (
        " must " in outcome or "resume" in outcome
        if isinstance(outcome, str)
        else len(outcome) == 8
    )
