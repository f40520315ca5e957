import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from planted import burst, planted, relative_error
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.utils.estimator_checks import parametrize_with_checks

from jadl import JADL, Code, shifts_and_dilations
from jadl._operators.similarity import agreement
from jadl._sparse import coding as _coding

X, CLEAN, ATOMS, SHIFTS = planted()


def model(**options):
    return JADL(**{"n_components": 2, "max_shift": 12, "random_state": 0, **options})


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([JADL(2, max_iter=15, n_init=1)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("operators", ["extended", "circular"])
def test_planted_noiseless_atoms_are_recovered(seed, operators):
    trials, _, atoms, shifts = planted(seed, noise=0)
    fitted = model(operators=operators, alpha=1e-3, n_init=8, recenter=True, positive=True).fit(
        trials
    )
    assert agreement(atoms, fitted.components_) > 0.999
    assert np.ptp(fitted.encode(trials).latencies - shifts, axis=0).max() == 0
    assert relative_error(fitted.denoise(trials), trials) < 1e-3


@pytest.mark.parametrize("init", ["random", "trials", "pca", ATOMS])
def test_every_start_beats_the_best_fit_without_shifts(init):
    left, values, right = np.linalg.svd(X, full_matrices=False)
    rigid = left[:, :2] * values[:2] @ right[:2]
    assert relative_error(model(init=init).fit(X).denoise(X), CLEAN) < relative_error(rigid, CLEAN)


def test_the_best_start_is_kept_and_its_objective_is_the_papers():
    fitted = model(n_init=5, alpha=0.05).fit(X)
    code = fitted.encode(X)
    objective = np.sum((X - fitted.reconstruct(code)) ** 2) / 2 + 0.05 * abs(code.amplitudes).sum()
    assert np.ptp(fitted.start_objectives_) > 0
    assert fitted.objective_ == fitted.start_objectives_.min() == fitted.objective_history_.min()
    assert_allclose(fitted.objective_, objective, rtol=1e-6)
    assert np.all(np.diff(np.mean(code.amplitudes**2, axis=0)) < 0)


def test_latencies_are_in_seconds_later_is_positive_and_unused_is_nan():
    fitted = model(max_shift=0.12, sfreq=100.0, init=ATOMS).fit(X)
    code = fitted.encode(np.roll(fitted.components_[:1], 5))
    assert_allclose(code.latencies, [[0.05, np.nan]])
    assert code.amplitudes[0, 1] == 0


def test_a_step_keeps_latencies_on_its_grid():
    latencies = model(shift_step=3).fit(X).encode(X).latencies
    assert set(latencies[~np.isnan(latencies)] % 3) == {0}


def test_recenter_brings_the_mean_latency_to_zero():
    late = np.roll(ATOMS, 4, axis=1)
    means = [model(init=late, recenter=r).fit(X).encode(X).latencies.mean(0) for r in (False, True)]
    assert abs(means[0]).min() > 3
    assert abs(means[1]).max() < 1


def test_a_dead_atom_is_replaced():
    useless = np.cos(np.pi * np.arange(128))
    fitted = model(init=np.stack([ATOMS[0], useless]), alpha=0.1).fit(X)
    assert agreement(ATOMS, fitted.components_) > 0.98


def test_dilations_are_recovered():
    rng = np.random.default_rng(0)
    dilations, shifts = np.array([0.7, 1.0, 1.4]), np.arange(-4, 5)
    i, j = rng.integers(3, size=40), rng.integers(9, size=40)
    trials = burst((np.arange(64) - 32 - shifts[j, None]) / dilations[i, None], 0, 4, 0.08)
    family = shifts_and_dilations(64, shifts, dilations)
    rough = burst(np.arange(64), 32, 5, 0.08)[None]
    fitted = model(n_components=1, operators=family, init=rough, alpha=1e-3).fit(trials)
    code = fitted.encode(trials)
    assert_array_equal(code.operator_indices[:, 0], 9 * i + j)
    assert_array_equal(code.latencies[:, 0], shifts[j])
    assert relative_error(fitted.reconstruct(code), trials) < 1e-3


def test_units_do_not_matter():
    volts, microvolts = model().fit(X * 1e-6), model().fit(X)
    assert_allclose(volts.components_, microvolts.components_, atol=1e-9)
    assert_array_equal(volts.encode(X * 1e-6).latencies, microvolts.encode(X).latencies)


def test_max_iter_warns_unless_tol_is_zero(recwarn):
    assert model(max_iter=60, tol=0).fit(X).n_iter_ == 60
    assert model().fit(X).n_iter_ < 60
    assert not recwarn
    with pytest.warns(ConvergenceWarning, match="max_iter=2"):
        model(max_iter=2).fit(X)


@pytest.mark.parametrize(
    ("trials", "options", "message"),
    [
        (np.where(np.arange(80)[:, None] == 7, np.nan, X), {}, r"NaN or inf in trial\(s\) 7,"),
        (np.where(np.arange(80)[:, None] == 9, np.inf, X), {}, r"inf in trial\(s\) 9,"),
        (X[0], {}, "Expected 2D array"),
        (X[:, None, None], {}, "must have the shape"),
        (0 * X, {}, "all zeros"),
        (1e200 * X, {}, "Rescale"),
        (X, {"max_shift": 65}, "longer than the trial"),
        (X, {"alpha": 50.0}, "alpha=50 sets every code to zero"),
        (X, {"init": ATOMS[:1]}, "init has shape"),
        (X, {"operators": shifts_and_dilations(10, [0], [1])}, "trials of 10 samples"),
    ],
)
def test_bad_input_names_its_cause(trials, options, message):
    estimator = model(**options)
    with pytest.raises(ValueError, match=message):
        estimator.fit(trials)
    with pytest.raises(NotFittedError):
        estimator.encode(X)


def test_foreign_trials_and_codes_are_refused():
    fitted = model().fit(X)
    with pytest.raises(ValueError, match="fitted to trials of shape"):
        fitted.encode(np.zeros((3, 2, 128)))
    with pytest.raises(ValueError, match="outside the model's range"):
        fitted.reconstruct(Code(np.ones((1, 2)), np.full((1, 2), 13.0)))


def test_a_fit_too_large_for_memory_is_refused():
    with pytest.raises(MemoryError, match=r"GB of memory.*Reduce n_components"):
        model(n_components=100_000).fit(X)


def test_memory_does_not_grow_with_the_square_of_the_unrolled_dictionary():
    trials = np.random.default_rng(0).standard_normal((8, 4096))
    tracemalloc.start()
    JADL(12, max_shift=1000, n_init=1, max_iter=1, tol=0).fit(trials).encode(trials)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * (12 * 2001) ** 2 / 10


@pytest.mark.parametrize("batch_size", [None, 300])
def test_threads_change_no_bit(batch_size):
    trials = planted(n_trials=700)[0]
    one, two = (
        model(n_jobs=n, batch_size=batch_size, max_iter=8, tol=0).fit(trials) for n in (1, 2)
    )
    assert_array_equal(one.atoms_, two.atoms_)
    assert_array_equal(one.transform(trials), two.transform(trials))


def test_mini_batches_learn_from_a_memory_map_without_loading_it(tmp_path):
    np.save(tmp_path / "x.npy", np.tile(planted(n_trials=1000)[0], (40, 1)).astype(np.float32))
    trials = np.load(tmp_path / "x.npy", mmap_mode="r")
    model(max_iter=1, tol=0).fit(X)
    tracemalloc.start()
    fitted = model(batch_size=100, positive=True, recenter=True, tol=1e-3).fit(trials)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert agreement(ATOMS, fitted.components_) > 0.99
    assert peak < trials.nbytes / 2


def test_partial_fit_learns_from_a_stream():
    online = model(positive=True, recenter=True)
    for seed in range(60):
        online.partial_fit(planted(seed, n_trials=30)[0])
    assert agreement(ATOMS, online.components_) > 0.98


def test_encoding_reuses_what_depends_on_the_atoms(monkeypatch):
    fitted = model().fit(X)
    expected = fitted.transform(X)
    monkeypatch.setattr(_coding.Encoder, "__init__", None)
    assert_allclose(fitted.transform(X[3:4]), expected[3:4])


def test_verbose_shows_progress(capsys):
    model(verbose=1, n_init=1).fit(X)
    assert "objective=" in capsys.readouterr().err


def test_rank_one_atoms_across_sensors_of_different_units():
    rng = np.random.default_rng(0)
    units = np.array([1e-6, 1e-6, 1e-13, 1e-13])[:, None]
    clean = np.array([1.0, -0.5, 0.8, 0.3])[:, None] * CLEAN[:, None]
    data = units * (clean + 0.05 * rng.standard_normal(clean.shape))
    info = mne.create_info(["a", "b", "c", "d", "bad"], 100.0, ["eeg"] * 2 + ["mag"] * 2 + ["eeg"])
    info["bads"] = ["bad"]
    epochs = mne.EpochsArray(np.concatenate([data, data[:, :1]], axis=1), info, verbose=False)
    fitted = model(max_shift=0.12, rank_one=True, positive=True, recenter=True).fit(epochs)
    denoised = fitted.denoise(epochs)
    assert denoised.ch_names == ["a", "b", "c", "d"]
    assert [np.linalg.matrix_rank(atom / units, 1e-3) for atom in fitted.components_] == [1, 1]
    for channel in range(4):
        assert (
            relative_error(denoised.get_data()[:, channel] / units[channel], clean[:, channel])
            < 0.05
        )
