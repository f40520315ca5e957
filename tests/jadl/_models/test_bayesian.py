"""BayesianJADL against planted truths."""

import pickle

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.utils.estimator_checks import parametrize_with_checks

from jadl import BayesianJADL, Code
from jadl._bayes.search.em.cuts import split_waveform
from jadl._models.ordering import learned_trials
from jadl.simulate import Wave, make_trials

pytestmark = pytest.mark.filterwarnings("ignore:The search detected no repeated waveform")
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


def test_two_waves_are_cut_apart_and_one_is_left_whole():
    assert split_waveform(wave([0])) == []
    first, second = split_waveform(wave([0]) + wave([60]))[0]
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


def test_the_jitter_test_leaves_the_model_as_it_was(fitted):
    model, trials, *_ = fitted
    before = pickle.dumps(model)
    model.jitter_gain(trials)
    assert pickle.dumps(model) == before


def test_an_ablation_turns_its_feature_off(fitted):
    assert max(prior["fineness"] for prior in fitted[0].priors_) > 1
    assert {prior["fineness"] for prior in fit(fitted[1], without=["subsample"]).priors_} == {1}


def test_of_a_large_set_some_trials_are_searched_and_more_are_learned_from(monkeypatch):
    monkeypatch.setattr("jadl._bayes.search.by_em.SEARCHED_TRIALS", (50, 50))
    monkeypatch.setattr("jadl._models.ordering.MOST_TRIALS", 150)
    made = make_trials([Wave(0.5, 0.03, jitter=0.03)], noise=0.2, n_trials=600)
    unseen = np.setdiff1d(np.arange(600), learned_trials(made.trials[:, None]))
    model = BayesianJADL(sfreq=100, random_state=0).fit(made.trials)
    assert np.std(model.encode(made.trials).latencies - made.latencies) < 0.005
    made.trials[unseen] *= -1
    again = BayesianJADL(sfreq=100, random_state=0).fit(made.trials)
    np.testing.assert_array_equal(again.components_, model.components_)
