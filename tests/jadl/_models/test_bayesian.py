"""BayesianJADL against planted truths, and its posterior against numerical integration."""

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.utils.estimator_checks import parametrize_with_checks

from jadl import BayesianJADL, Code
from jadl._bayes.cuts import halves
from jadl._bayes.posterior import Prior, infer
from jadl._kernels.fft import frequencies, powers
from jadl._operators.soft_shifts import SoftShifts

pytestmark = pytest.mark.filterwarnings("ignore:The trials hold no repeated waveform")
TIMES = np.arange(200.0)


def wave(delays, centre=70, width=5, period=18):
    t = TIMES - centre - np.asarray(delays, float)[..., None]
    shape = np.exp(-0.5 * (t / width) ** 2) * np.cos(2 * np.pi * t / period)
    return shape / np.linalg.norm(shape, axis=-1, keepdims=True)


def make(seed=0, n_trials=120, jitter=5.0, noise=0.08):
    """Return trials of two waves at latencies between samples, their clean part, the latencies."""
    rng = np.random.default_rng(seed)
    delays, sizes = rng.normal(0, jitter, (2, n_trials)), rng.normal(1, 0.2, (2, n_trials, 1))
    clean = 1.4 * sizes[0] * wave(delays[0]) + sizes[1] * wave(delays[1], 135, 3, 40)
    return clean + noise * rng.standard_normal(clean.shape), clean, delays.T


def fit(trials, size="auto", **options):
    return BayesianJADL(size, **{"max_shift": 20, "random_state": 0} | options).fit(trials)


def error(denoised, clean):
    return np.sum((denoised - clean) ** 2) / np.sum(clean**2)


def latency_errors(code, delays):
    errors = code.latencies - delays
    return errors - np.nanmedian(errors, axis=0)


@pytest.fixture(scope="module")
def fitted():
    trials, clean, delays = make()
    return fit(trials), trials, clean, delays


def test_posterior_equals_numerical_integration():
    rng = np.random.default_rng(0)
    copies = rng.normal(size=(5, 12)) * 0.4
    trials, precisions = rng.normal(size=(3, 12)) + copies[[0, 2, 4]], np.array([0.5, 1.0, 2.0])
    prior = Prior(0.7, 1.0, 0.4, rng.dirichlet(np.ones(5)))
    found = infer(trials @ copies.T, np.sum(copies**2, axis=1)[None], precisions, prior)

    sizes, step = np.linspace(-4, 6, 4001, retstep=True)
    for j, (trial, precision) in enumerate(zip(trials, precisions, strict=True)):
        misfit = np.sum((trial - sizes[:, None, None] * copies) ** 2, axis=2) - trial @ trial
        joint = np.exp(-precision * misfit / 2) * prior.latency
        joint *= step * stats.norm.pdf(sizes, prior.mean, prior.sd)[:, None]
        ratio = joint.sum()
        np.testing.assert_allclose(found.latency[j], joint.sum(axis=0) / ratio)
        np.testing.assert_allclose(found.first[j], sizes @ joint / ratio)
        np.testing.assert_allclose(found.second[j], sizes**2 @ joint / ratio)
        assert found.presence[j] == pytest.approx(0.7 * ratio / (0.7 * ratio + 0.3))


@pytest.mark.parametrize("fineness", [1, 3, 8])
def test_grid_interpolates_a_smooth_signal_and_has_an_adjoint(fineness):
    shifts, rng = SoftShifts(50, 7), np.random.default_rng(0)
    fine = shifts.to_grid(np.sin(0.7 * shifts.shifts)[None], fineness)
    np.testing.assert_allclose(fine[0], np.sin(0.7 * shifts.grid(fineness)), atol=3e-3)
    values, weights = rng.normal(size=(2, len(shifts.shifts))), rng.normal(size=(2, fine.shape[1]))
    forward = np.vdot(shifts.to_grid(values, fineness), weights)
    assert forward == pytest.approx(np.vdot(values, shifts.from_grid(weights, fineness)))


@pytest.mark.parametrize("fineness", [1, 4])
@pytest.mark.parametrize("gaps", [False, True])
def test_norms_are_those_of_the_shifted_atom(fineness, gaps):
    shifts, rng = SoftShifts(50, 7), np.random.default_rng(0)
    atom = rng.normal(size=(2, shifts.n_support))
    observed = 1.0 * (rng.uniform(size=(1, 1, 50)) > 0.3 * gaps)
    weights = shifts.from_grid(np.eye(len(shifts.grid(fineness))), fineness)
    copies = observed * shifts.blend(shifts.transform(weights), atom)
    norms = shifts.norms(atom, fineness, observed if gaps else None)
    np.testing.assert_allclose(norms[0], np.sum(copies**2, axis=(1, 2)), rtol=1e-4)


@pytest.mark.parametrize("n_times", [50, 230, 231])
def test_weighted_shifts_equal_their_definition(n_times):
    shifts, rng = SoftShifts(n_times, 7), np.random.default_rng(0)
    atom, trials = rng.normal(size=(2, shifts.n_support)), rng.normal(size=(3, 2, n_times))
    weights, scales = rng.normal(size=(3, len(shifts.shifts))), rng.normal(size=3)
    windows = np.array([np.eye(n_times, shifts.n_support, s) for s in range(len(shifts.shifts))])
    copies = np.einsum("stu,cu->sct", windows, atom)
    found = shifts.correlate_all(shifts.transform(trials), atom)
    np.testing.assert_allclose(found, np.einsum("sct,jct->js", copies, trials), atol=1e-4)
    found = shifts.blend(shifts.transform(weights), atom)
    np.testing.assert_allclose(found, np.einsum("js,sct->jct", weights, copies), atol=1e-4)
    found = shifts.collect(scales, shifts.transform(weights), shifts.transform(trials))
    expected = np.einsum("j,js,stu,jct->cu", scales, weights, windows, trials, optimize=True)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_powers_are_those_of_the_fourier_transform():
    shifts, wave = SoftShifts(200, 7), np.random.default_rng(0).normal(size=200)
    exact = np.exp(-2j * np.pi * np.outer(frequencies(shifts.n_fft), np.arange(200))) @ wave
    np.testing.assert_allclose(powers(shifts.transform(wave)), np.abs(exact) ** 2, atol=1e-2)


def test_two_waves_are_cut_apart_and_one_is_left_whole():
    assert halves(wave([0])) == []
    first, second = halves(wave([0]) + wave([60]))[0]
    np.testing.assert_allclose([first, second], [wave([0]), wave([60])], atol=1e-3)


def test_auto_recovers_the_planted_atoms(fitted):
    model, trials, clean, _ = fitted
    assert model.n_components_ == 2
    assert error(model.denoise(trials), clean) < 0.02


def test_latencies_are_finer_than_a_sample(fitted):
    model, trials, _, delays = fitted
    rounding = 0.25  # the mean error of the nearest sample
    assert np.nanmean(np.abs(latency_errors(model.encode(trials), delays)[:, 0])) < 0.7 * rounding


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_intervals_cover_their_share_of_new_trials(fitted, level):
    trials, _, delays = make(seed=1, n_trials=1000)
    code = fitted[0].encode(trials)
    actual = code.latencies - latency_errors(code, delays)
    low, high = code.latency_interval(level)
    assert np.mean((low <= actual) & (actual <= high)) == pytest.approx(level, abs=0.05)


def test_a_trial_is_encoded_as_it_is_among_others(fitted):
    model, trials, *_ = fitted
    alone, together = model.encode(trials[7:8]), model.encode(trials)
    np.testing.assert_allclose(alone.latencies[0], together.latencies[7], atol=1e-3)


def test_presence_tells_which_trials_hold_the_atom():
    rng = np.random.default_rng(0)
    present = rng.uniform(size=150) < 0.6
    trials = present[:, None] * wave(rng.normal(0, 5, 150)) + rng.normal(0, 0.1, (150, 200))
    code = fit(trials).encode(trials)
    assert np.mean((code.presence[:, 0] > 0.5) == present) > 0.97
    absent = code.presence < 0.5
    assert np.isnan(code.latency_interval(0.9)[0][absent]).all()
    assert np.isnan(code.latencies[absent]).all() and not code.amplitudes[absent].any()


@pytest.mark.parametrize("pole", [0.0, 0.95])
def test_noise_alone_has_no_atom(pole):
    noise = signal.lfilter([1], [1, -pole], np.random.default_rng(0).normal(size=(100, 400)))
    with pytest.warns(UserWarning, match="no repeated waveform"):
        model = fit(noise[:, 200:])
    assert model.n_components_ == 0
    assert model.encode(noise[:, 200:]).latency_interval(0.9)[0].shape == (100, 0)
    assert not model.denoise(noise[:, 200:]).any()


def test_spare_atoms_stay_unused(fitted):
    _, trials, clean, _ = fitted
    model = fit(trials, 6)
    assert model.components_.shape == (6, 200)
    assert not model.transform(trials)[:, 2:].any()
    assert error(model.denoise(trials), clean) < 0.02


def test_missing_samples_and_short_trials_are_filled_in():
    trials, clean, _ = make()
    rng = np.random.default_rng(1)
    trials[rng.uniform(size=trials.shape) < 0.1] = np.nan
    trials[::3, 165:] = np.nan
    trials[5] = np.nan
    model = fit(trials)
    assert model.n_components_ == 2
    assert error(np.delete(model.denoise(trials), 5, 0), np.delete(clean, 5, 0)) < 0.03
    low, high = model.encode(trials).latency_interval(0.9)
    assert (high - low)[5, 0] > 10 * np.nanmedian((high - low)[:, 0])


@pytest.mark.parametrize("rank_one", [False, True])
def test_channels_of_different_units_share_a_latency(rank_one):
    rng = np.random.default_rng(0)
    delays, units = rng.normal(0, 5, (100, 1)), np.array([1, 1e-6, 1e-12, 1])[:, None]
    clean = np.array([1, -1, 0.5, 0])[:, None] * wave(delays)
    trials = units * (clean + rng.normal(0, 0.15, clean.shape))
    model = fit(trials, rank_one=rank_one)
    assert model.components_.shape == (1, 4, 200)
    assert error(model.denoise(trials) / units, clean) < 0.04
    assert np.nanstd(latency_errors(model.encode(trials), delays)) < 0.5


def test_noiseless_trials_are_recovered():
    trials, clean, _ = make(noise=0.0)
    model = fit(trials)
    assert model.n_components_ == 2
    assert error(model.denoise(trials), clean) < 2e-3


def test_mains_do_not_become_an_atom():
    trials, *_ = make()
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(trials), 1))
    model = fit(
        trials + 0.2 * np.cos(2 * np.pi * 50 * TIMES / 200 + phases), sfreq=200, max_shift=0.1
    )
    assert model.n_components_ == 2
    assert model.mains_ * 200 == pytest.approx([50])


@pytest.mark.parametrize("jitter", [0.0, 5.0])
def test_jitter_is_called_real_only_when_it_is(jitter):
    trials, *_ = make(jitter=jitter)
    assert fit(trials).jitter_gain(trials).is_real == (jitter > 0)


@pytest.mark.parametrize(
    "poles", [[1], [1, -0.95], [1, -1.7, 0.95]], ids=["white", "red", "rhythm"]
)
def test_an_atom_forced_on_noise_has_no_real_jitter(poles):
    noise = signal.lfilter([1], poles, np.random.default_rng(0).normal(size=(80, 400)))[:, 200:]
    assert not fit(noise, 1).jitter_gain(noise).is_real


def test_score_of_white_noise_is_its_log_density():
    noise = 3 * np.random.default_rng(0).normal(size=(400, 200))
    used = 200 - 2 * 10  # the edges count as missing
    assert fit(noise).score(noise) / used == pytest.approx(-stats.norm.entropy(scale=3), abs=0.02)


def test_units_and_threads_change_nothing(fitted):
    model, trials, *_ = fitted
    np.testing.assert_array_equal(fit(trials, n_jobs=2).components_, model.components_)
    scaled = fit(1e-6 * trials).encode(1e-6 * trials)
    np.testing.assert_allclose(scaled.latencies, model.encode(trials).latencies, atol=0.02)


def test_an_edited_code_moves_the_atom(fitted):
    model = fitted[0]
    moved = model.reconstruct(Code(np.array([[2.0, 0.0]]), np.array([[4.0, np.nan]])))
    np.testing.assert_allclose(moved[0, 4:], 2 * model.components_[0, :-4], atol=1e-5)


def test_without_shifts_all_latencies_are_zero():
    trials, clean, _ = make(jitter=0.0)
    model = fit(trials, max_shift=0)
    assert not np.nan_to_num(model.encode(trials).latencies).any()
    assert error(model.denoise(trials), clean) < 0.03


@pytest.mark.parametrize(
    ("trials", "cause"),
    [
        (np.zeros((9, 50)), "all zeros"),
        (np.full((9, 50), np.inf), "inf in trial"),
        (np.full((9, 50), np.nan), "NaN"),
        (np.ones((1, 50)), "one trial"),
        (np.ones((9, 30)), "longer than the trial"),
    ],
)
def test_bad_input_names_its_cause(trials, cause):
    with pytest.raises(ValueError, match=cause):
        fit(trials)


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([BayesianJADL(1, max_iter=5, n_init=1)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)
