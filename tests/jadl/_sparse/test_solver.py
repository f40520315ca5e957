"""The kernels against independent oracles."""

from collections import Counter
from unittest.mock import patch

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

from jadl import OperatorFamily, shifts_and_dilations
from jadl._kernels.scratch import Scratch
from jadl._operators import shifts as _shifts
from jadl._operators.base import MIN_COVERAGE
from jadl._operators.matrices import Matrices
from jadl._operators.projections import normalise
from jadl._operators.shifts import CircularShifts, Shifts
from jadl._sparse.coding import Encoder, Problem, make_chunks, sparse_code
from jadl._sparse.update import update_atoms
from jadl._util.parallel import CHUNK_TRIALS, serial

seeds = st.integers(0, 2**31)
kinds = st.sampled_from(["extended", "circular", "matrices"])


def case(seed, kind, step=1, n_channels=1, n_atoms=4, reach=6, n_trials=6, n_times=24):
    """Smooth atoms are correlated, which makes the path deactivate."""
    rng = np.random.default_rng(seed)
    _, matrices = reference.shift_matrices(n_times, reach, step, kind == "circular")
    if kind == "matrices":
        operators = Matrices(OperatorFamily(matrices))
    else:
        operators = (CircularShifts if kind == "circular" else Shifts)(n_times, reach, step)
    noise = rng.standard_normal((n_atoms, n_channels, operators.n_support))
    trials = gaussian_filter1d(rng.standard_normal((n_trials, n_channels, n_times)), 1.5)
    return trials, normalise(gaussian_filter1d(noise, 2.0)), operators, matrices


def encode(trials, atoms, operators, alpha, positive=False):
    encoder = Encoder(atoms, Problem(operators, alpha, positive))
    return encoder(encoder.correlator.of_trials(trials), Scratch())


def search(trials, atoms, operators, scratch=None):
    """Code as in learning, in single precision."""
    chunks, problem = make_chunks(trials, operators), Problem(operators, 0.01)
    return sparse_code(chunks, atoms, problem, serial, scratch or Scratch())


@given(seeds, st.sampled_from([1e-4, 0.01, 0.3]), st.booleans())
def test_without_shifts_the_code_is_the_lasso_of_spams(seed, alpha, positive):
    spams = pytest.importorskip("spams")
    trials, atoms, operators, _ = case(seed, "extended", n_atoms=8, reach=0)
    # SPAMS adds a ridge of 1e-10, which would show on nearly dependent atoms.
    atoms = normalise(atoms + 0.1 * np.random.default_rng(seed + 1).standard_normal(atoms.shape))
    signals, dictionary = np.asfortranarray(trials[:, 0].T), np.asfortranarray(atoms[:, 0].T)
    expected = spams.lasso(signals, D=dictionary, lambda1=alpha, pos=positive, numThreads=1)
    amplitudes, _ = encode(trials, atoms, operators, alpha, positive)
    assert_allclose(amplitudes, expected.toarray().T, rtol=0, atol=1e-8)


@given(seeds, kinds, st.integers(1, 3), st.integers(1, 2), st.booleans())
def test_the_code_is_optimal_on_its_support_and_misses_no_atom(
    seed, kind, step, n_channels, positive
):
    trials, atoms, operators, matrices = case(seed, kind, step, n_channels, n_atoms=7)
    amplitudes, positions = encode(trials, atoms, operators, 0.01, positive)
    residuals = trials - reference.synthesise(atoms, matrices, amplitudes, positions)
    unrolled = reference.unroll(atoms, matrices)
    correlations = np.einsum("kjt,it->ikj", unrolled, residuals.reshape(len(trials), -1))
    used = positions >= 0
    chosen = np.take_along_axis(correlations, positions[..., None], axis=2)[..., 0]
    assert_allclose(chosen[used], 0.01 * np.sign(amplitudes[used]), atol=1e-9)
    assert np.all((correlations if positive else abs(correlations))[~used] <= 0.01 + 1e-9)
    assert not positive or amplitudes.min() >= 0


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("max_gram", [2**24, 500])
@pytest.mark.parametrize(
    ("kind", "step", "n_channels"),
    [("extended", 1, 1), ("extended", 2, 2), ("circular", 1, 1), ("matrices", 1, 2)],
)
def test_the_code_equals_the_slow_reference(
    monkeypatch, kind, step, n_channels, max_gram, positive
):
    monkeypatch.setattr(_shifts, "MAX_GRAM", max_gram)
    seen = Counter()
    for seed in range(25):
        trials, atoms, operators, matrices = case(seed, kind, step, n_channels, n_atoms=7)
        unrolled = reference.unroll(atoms, matrices)
        code = encode(trials, atoms, operators, 0.01, positive)
        for trial, amplitudes, positions in zip(trials, *code, strict=True):
            expected, where, counts = reference.lars(trial.ravel(), unrolled, 0.01, positive)
            assert_array_equal(positions, where)
            assert_allclose(amplitudes, expected, atol=1e-8)
            seen.update(counts)
    assert seen["deactivations"] > 0
    assert seen["late entries"] > 0


@pytest.mark.parametrize("max_gram", [2**24, 5000, 1000])
@pytest.mark.parametrize(
    ("kind", "reach", "step"),
    [("extended", 16, 1), ("extended", 70, 2), ("circular", 40, 1), ("matrices", 20, 1)],
)
def test_rows_of_several_lanes_give_the_slow_references_code(
    monkeypatch, kind, reach, step, max_gram
):
    monkeypatch.setattr(_shifts, "MAX_GRAM", max_gram)
    trials, atoms, operators, matrices = case(1, kind, step, 2, 5, reach, n_times=101)
    unrolled = reference.unroll(atoms, matrices)
    code = encode(trials, atoms, operators, 0.01)
    for trial, amplitudes, positions in zip(trials, *code, strict=True):
        expected, where, _ = reference.lars(trial.ravel(), unrolled, 0.01)
        assert_array_equal(positions, where)
        assert_allclose(amplitudes, expected, atol=1e-8)


@pytest.mark.parametrize("max_gram", [2**24, 1000])
@pytest.mark.parametrize("kind", ["extended", "circular", "matrices"])
def test_what_the_working_memory_held_before_does_not_matter(monkeypatch, kind, max_gram):
    class Spoilt(Scratch):
        def take(self, *request):
            array = super().take(*request)
            array[...] = np.nan
            return array

        def once(self, *request):
            path = super().once(*request)
            path.rows[...] = path.correlation[...] = path.slope[...] = np.nan
            return path

    monkeypatch.setattr(_shifts, "MAX_GRAM", max_gram)
    problem = case(2, kind, n_atoms=7, reach=20, n_trials=50, n_times=70)[:3]
    clean, spoilt = search(*problem), search(*problem, Spoilt())
    assert_array_equal(spoilt.amplitudes, clean.amplitudes)
    assert_array_equal(spoilt.positions, clean.positions)


@pytest.mark.parametrize(("reach", "n_times"), [(6, 24), (50, 150)])
def test_the_single_precision_search_agrees_with_the_double_precision_one(reach, n_times):
    trials, atoms, operators, _ = case(0, "extended", reach=reach, n_trials=300, n_times=n_times)
    amplitudes, positions = encode(trials, atoms, operators, 0.01)
    coding = search(trials, atoms, operators)
    same = (coding.positions == positions).all(axis=1)
    assert same.mean() > 0.99
    assert_allclose(coding.amplitudes[same], amplitudes[same], atol=1e-4)


def test_duplicate_atoms_and_more_atoms_than_samples_give_a_finite_lasso():
    rng = np.random.default_rng(0)
    atoms = normalise(np.tile(rng.standard_normal((5, 1, 3)), (2, 1, 1)))
    trials = rng.standard_normal((50, 1, 3))
    amplitudes, _ = encode(trials, atoms, Shifts(3, 0), 0.01)
    residuals = trials[:, 0] - amplitudes @ atoms[:, 0]
    assert np.abs(residuals @ atoms[:, 0].T).max() <= 0.01 + 1e-9


@given(seeds, st.sampled_from(["extended", "circular", "dilations"]), st.integers(1, 3))
def test_adjoints_are_adjoint(seed, kind, step):
    rng = np.random.default_rng(seed)
    if kind == "dilations":
        operators = Matrices(shifts_and_dilations(24, [-2, 0, 1.5], [0.8, 1, 1.3]))
    else:
        operators = case(seed, kind, step)[2]
    trials, atom = rng.standard_normal((5, 2, 24)), rng.standard_normal((2, operators.n_support))
    amplitudes, positions = rng.standard_normal(5), rng.integers(len(operators.shifts), size=5)
    forward = np.zeros_like(trials)
    operators.add(forward, atom[None], amplitudes[:, None], positions[:, None])
    backward = operators.adjoint(trials, amplitudes, positions)
    assert_allclose(np.vdot(forward, trials), np.vdot(atom, backward), atol=1e-10)
    covered = operators.cover(operators.coverage(amplitudes, positions), atom)
    assert_allclose(covered, operators.adjoint(forward, amplitudes, positions), atol=1e-10)


def updated(trials, atoms, operators, precision=np.float64):
    with patch("jadl._sparse.coding.SEARCH_PRECISION", precision):
        chunks, problem = make_chunks(trials, operators), Problem(operators, 0.01)
        coding = sparse_code(chunks, atoms, problem, serial, Scratch())
        return update_atoms(chunks, atoms, coding, problem, serial), coding


@given(seeds, kinds, st.integers(1, 3))
def test_the_update_equals_the_slow_reference(seed, kind, step):
    trials, atoms, operators, matrices = case(seed, kind, step, n_channels=2)
    new, coding = updated(trials, atoms, operators)
    code = coding.amplitudes, coding.positions
    assert_allclose(new, reference.update(trials, atoms, matrices, *code, MIN_COVERAGE), atol=1e-9)


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-5)])
@pytest.mark.parametrize("kind", ["extended", "circular", "matrices"])
def test_errors_and_update_over_several_chunks_equal_the_slow_reference(kind, precision, tolerance):
    trials, atoms, operators, matrices = case(3, kind, 2, 2, 3, 9, 2 * CHUNK_TRIALS + 1, 53)
    trials[::7] = 0.0  # these use no atom
    new, coding = updated(trials, atoms, operators, precision)
    code = coding.amplitudes, coding.positions
    expected = reference.update(trials, atoms, matrices, *code, MIN_COVERAGE)
    assert_allclose(new, expected, atol=tolerance)
    residuals = trials - reference.synthesise(atoms, matrices, *code)
    assert_allclose(coding.errors, np.sum(residuals**2, axis=(1, 2)), rtol=tolerance)


@given(seeds)
def test_the_update_never_raises_the_residual_on_circular_shifts(seed):
    trials, atoms, operators, matrices = case(seed, "circular")
    new, coding = updated(trials, atoms, operators)
    code = coding.amplitudes, coding.positions
    before, after = (trials - reference.synthesise(d, matrices, *code) for d in (atoms, new))
    assert np.linalg.norm(after) <= np.linalg.norm(before) + 1e-12
