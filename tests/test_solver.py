"""The kernels against independent oracles."""

from collections import Counter

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

from jadl import OperatorFamily, _shifts, shifts_and_dilations
from jadl._coding import Encoder, Problem, make_chunks, sparse_code
from jadl._correlate import BlockFFT, Direct, fastest_correlator
from jadl._matrices import Matrices
from jadl._operators import MIN_COVERAGE
from jadl._shifts import CircularShifts, Shifts
from jadl._update import normalise, update_atoms

seeds = st.integers(0, 2**31)
kinds = st.sampled_from(["extended", "circular", "matrices"])


def case(seed, kind, step=1, n_channels=1, n_atoms=4, reach=6, n_trials=6):
    """Smooth atoms are correlated, which makes the path deactivate."""
    rng = np.random.default_rng(seed)
    _, matrices = reference.shift_matrices(24, reach, step, kind == "circular")
    if kind == "matrices":
        operators = Matrices(OperatorFamily(matrices))
    else:
        operators = (CircularShifts if kind == "circular" else Shifts)(24, reach, step)
    noise = rng.standard_normal((n_atoms, n_channels, operators.n_support))
    trials = gaussian_filter1d(rng.standard_normal((n_trials, n_channels, 24)), 1.5)
    return trials, normalise(gaussian_filter1d(noise, 2.0)), operators, matrices


def encode(trials, atoms, operators, alpha, positive=False):
    encoder = Encoder(atoms, Problem(operators, alpha, positive))
    return encoder(encoder.correlator.of_trials(trials))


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


def test_the_single_precision_search_agrees_with_the_double_precision_one():
    trials, atoms, operators, _ = case(0, "extended", n_trials=300)
    amplitudes, positions = encode(trials, atoms, operators, 0.01)
    coding = sparse_code(make_chunks(trials, operators), atoms, Problem(operators, 0.01))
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


@given(seeds, st.integers(1, 3), st.integers(0, 20), st.integers(1, 80))
def test_fft_and_direct_correlations_equal_the_definition(seed, step, reach, extra):
    rng = np.random.default_rng(seed)
    _, matrices = reference.shift_matrices(45, reach, step)
    n_lags = matrices[0].shape[1] - 44
    trials, atoms = rng.standard_normal((3, 2, 45)), rng.standard_normal((2, 2, 44 + n_lags))
    expected = np.einsum("kjt,it->ikj", reference.unroll(atoms, matrices), trials.reshape(3, -1))
    for method in Direct(45, step), BlockFFT(45, step, n_lags, n_lags + extra):
        found = method.correlate(method.of_trials(trials), method.of_atoms(atoms))
        assert_allclose(found[..., : len(matrices)], expected, atol=1e-10)


def test_few_shifts_are_correlated_directly_and_many_by_fft():
    assert isinstance(fastest_correlator(1, 512, 3, 1), Direct)
    assert isinstance(fastest_correlator(1, 512, 155, 1), BlockFFT)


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


def updated(trials, atoms, operators):
    chunks, problem = make_chunks(trials, operators), Problem(operators, 0.01)
    coding = sparse_code(chunks, atoms, problem)
    return update_atoms(chunks, atoms, coding, problem), (coding.amplitudes, coding.positions)


@given(seeds, kinds, st.integers(1, 3))
def test_the_update_equals_the_slow_reference(seed, kind, step):
    trials, atoms, operators, matrices = case(seed, kind, step, n_channels=2)
    new, code = updated(trials, atoms, operators)
    assert_allclose(new, reference.update(trials, atoms, matrices, *code, MIN_COVERAGE), atol=1e-9)


@given(seeds)
def test_the_update_never_raises_the_residual_on_circular_shifts(seed):
    trials, atoms, operators, matrices = case(seed, "circular")
    new, code = updated(trials, atoms, operators)
    before, after = (trials - reference.synthesise(d, matrices, *code) for d in (atoms, new))
    assert np.linalg.norm(after) <= np.linalg.norm(before) + 1e-12
