"""BayesianJADL with a locked part, components, known times and conditions."""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from erp import P3, erp, prepared
from scipy import signal
from scipy.stats import spearmanr

import jadl
from jadl import BayesianJADL, metrics
from jadl._models.named_atoms import read_event
from jadl.simulate import Wave, make_trials

pytestmark = pytest.mark.filterwarnings("ignore:The search detected no repeated")
TRIALS, TRUTH = erp()


def fit(trials=TRIALS, **options):
    return BayesianJADL(random_state=0, **options).fit(trials)


def error(latencies, truth=TRUTH, wave=0):
    return metrics.latency_errors(latencies, truth.latencies[:, wave]).mean()


def for_stationary_noise(model):
    """Return it without the allowance for a real response, which generated noise does not need."""
    model = copy(model)
    model.draws_ = replace(model.draws_, local_noise=1.0)
    return model


def effect(model, measure):
    return jadl.io.effects_table(model).query("atom == 0").set_index("measure").loc[measure]


@pytest.fixture(scope="module", params=[[], [P3]], ids=["unasked", "component"])
def model(request):
    return fit(components=request.param)


def test_the_still_wave_is_no_atom_and_does_not_pin_the_moving_one(model):
    assert model.n_components_ == 1
    assert error(model.encode(TRIALS).latencies[:, 0]) < 0.013  # guessing gives 0.03
    assert metrics.similarities([model.locked_], TRUTH.atoms[1:], 0) > 0.9
    assert metrics.relative_errors(model.denoise(TRIALS), TRUTH.clean).mean() < 0.15


def test_intervals_and_reliability_hold_in_new_trials(model):
    trials, truth = erp(seed=1, n_trials=1000)
    code = model.encode(trials)
    low, high = code.latency_interval(0.9)
    assert (
        0.84
        < metrics.coverage(code.latencies[:, 0], low[:, 0], high[:, 0], truth.latencies[:, 0])
        < 0.96
    )
    explained = np.corrcoef(code.latencies[:, 0], truth.latencies[:, 0])[0, 1] ** 2
    exact = for_stationary_noise(model).encode(trials).reliability[0]
    assert exact == pytest.approx(explained, abs=0.06)
    assert explained - 0.15 < code.reliability[0] < exact


def test_a_code_does_not_depend_on_other_trials_or_on_drift(model):
    together = model.encode(TRIALS).latencies
    alone = model.encode(TRIALS.data[7:8] + 50 * np.linspace(-1, 3, 100)).latencies
    np.testing.assert_allclose(alone[0], together[7], atol=1e-5)


def test_threads_and_units_change_nothing(model):
    again = fit(prepared(1e-6 * TRIALS.data), components=model.components, n_jobs=2)
    assert (
        np.abs(again.encode(1e-6 * TRIALS.data).latencies - model.encode(TRIALS).latencies).mean()
        < 0.002
    )


def test_each_atom_has_its_own_verdict_on_jitter():
    trials, _ = erp(more=[Wave(0.68, 0.03, amplitude=4, pattern=[-1, 1, 1, 1])])
    model = fit(trials, components=[P3, ("late", 0.58, 0.78)])
    assert [model.jitter_gain(trials, k).is_real for k in (0, 1)] == [True, False]


def test_site_and_polarity_choose_between_waves_in_one_window():
    trials, truth = erp(
        more=[Wave(0.45, 0.05, amplitude=-2.5, jitter=0.04, pattern=[0, -0.3, 0, 1])]
    )
    for wave, place in (0, ("0", "+")), (2, ("3", "-")):
        latencies = fit(trials, components=[(*P3, *place)]).encode(trials).latencies[:, 0]
        assert error(latencies, truth, wave) < 0.02


def test_a_component_that_is_not_there_is_said_to_be_unsupported():
    trials, _ = erp(amplitude=0)
    report = jadl.report.Report(fit(trials, components=[P3]), trials)
    assert "do not support P3" in str(report)


def test_what_moves_in_the_window_is_not_called_the_jitter_of_a_component_that_was_not_found():
    model = fit(components=[P3])
    assert "The jitter is real" in str(jadl.report.Report(model, TRIALS))
    model.support_[0] = 0
    said = str(jadl.report.Report(model, TRIALS))
    assert "may be another wave" in said and "The jitter is real" not in said


@pytest.mark.parametrize(
    ("change", "measure", "size"),
    [
        ({"delay": 0.04}, "latency_s", 0.04),
        ({"wider": 2, "jitter": 0.025}, "jitter_s", 0.025),
        ({"gain": 1.5}, "gain", 0.5 / 1.25),
    ],
)
def test_an_effect_shows_in_its_own_measure_alone(change, measure, size):
    trials, _ = erp(n_trials=200, **change)
    model = fit(trials, components=[P3], by=["condition"])
    assert effect(model, measure)["low"] > 0 and effect(model, measure)["term"] == "b - a"
    for name in "latency_s", "jitter_s", "gain":
        row, expected = effect(model, name), size * (name == measure)
        assert abs(row["estimate"] - expected) < 0.75 * (row["high"] - row["low"])  # 3 sd


def test_a_slope_is_per_unit_of_its_column():
    trials, _ = erp(n_trials=200, delay=0.04)
    row = effect(fit(trials, by="load"), "latency_s")
    assert row["term"] == "load" and row["estimate"] == pytest.approx(0.004, abs=0.0015)


@pytest.mark.parametrize("per_ms", [1, 0.001])
def test_known_times_are_kept_and_missing_ones_estimated(per_ms):
    rt = TRIALS.metadata["rt"].to_numpy()
    given = np.where(np.arange(120) % 3 == 0, np.nan, rt)
    given[1] = 4000  # far beyond the trial
    trials = prepared(TRIALS.data, {"rt": per_ms * given})
    model = fit(trials, locked=["rt"])
    table = jadl.io.trials_table(model, trials).query("component == 'rt'")
    known = ~np.isnan(given)
    np.testing.assert_allclose(table["event_time_s"][known], given[known] / 1000)
    inside = (table["event_time_low_s"] <= rt / 1000) & (rt / 1000 <= table["event_time_high_s"])
    assert inside[~known].mean() > 0.75 and np.isfinite(model.denoise(trials)).all()
    new, truth = erp(seed=1)
    assert spearmanr(model.encode(new.data).latencies[:, 0], truth.latencies[:, 0])[0] > 0.75


def test_gaps_widen_the_intervals_of_their_trials():
    data = TRIALS.data.copy()
    data[::4, :, 55:], data[5] = np.nan, np.nan
    trials = prepared(data, TRIALS.metadata, keep_nan=True)
    model = for_stationary_noise(fit(trials, components=[P3], by=["condition"]))
    low, high = model.encode(trials).latency_interval(0.9)
    widths = (high - low)[:, 0]
    assert min(widths[5], np.median(widths[::4])) > 2 * np.median(widths[2::4])


def test_a_burst_that_leaves_no_average_is_found_beside_a_locked_part():
    trials, truth = erp(
        amplitude=0, more=[Wave(0.5, 0.06, 18, amplitude=3, jitter=0.03, pattern=[1, 0, 1, 0])]
    )
    model = fit(trials)
    assert (
        model.n_components_ == 1 and error(model.encode(trials).latencies[:, 0], truth, 2) < 0.008
    )


def test_a_waxing_and_waning_rhythm_is_no_atom():
    rng = np.random.default_rng(0)
    alpha = signal.lfilter([1], [1, -1.58, 0.95], rng.normal(size=(200, 1, 400)))[..., 300:]
    noise = alpha * rng.lognormal(0, 0.5, (200, 1, 1)) * np.ones((4, 1)) + rng.normal(
        size=(200, 4, 100)
    )
    assert fit(prepared(noise)).n_components_ == 0


def test_the_default_range_widens_to_hold_the_latencies():
    made = make_trials([Wave(0.5, 0.02, jitter=0.1)], noise=0.15)
    model = fit(made.trials, sfreq=100)
    assert model.max_shift_ > 0.25 and error(model.encode(made.trials).latencies[:, 0], made) < 0.01
    assert fit(made.trials, sfreq=100, max_shift=0.1).max_shift_ == 0.1


@pytest.mark.parametrize("scale", [1, 200], ids=["counts", "rates"])
def test_a_population_of_spiking_units_has_one_delay(scale):
    rng = np.random.default_rng(0)
    delays, centres = rng.normal(0, 0.07, (45, 1, 1)), rng.uniform(0.15, 0.35, (30, 1))
    rates = 5 + 20 * np.exp(-0.5 * ((np.arange(100) / 200 - delays - centres) / 0.04) ** 2)
    trials = jadl.io.prepare(scale * rng.poisson(rates / 200), sfreq=200)
    assert spearmanr(fit(trials).encode(trials).latencies[:, 0], delays.ravel())[0] > 0.93


@pytest.mark.parametrize("n_units", [1, 10, 30])
def test_spikes_at_a_steady_rate_hold_no_atom(n_units):
    rng = np.random.default_rng(n_units)
    counts = rng.poisson(rng.lognormal(np.log(5 / 200), 0.8, (n_units, 1)), (45, n_units, 100))
    with pytest.warns(UserWarning, match="no repeated waveform"):
        jadl.BayesianJADL(sfreq=200, random_state=0).fit(counts)


@pytest.mark.parametrize(
    ("options", "columns", "cause"),
    [
        ({"components": [("P3", 300, 600)]}, {}, "lie within the trials"),
        ({"components": [(*P3, "Pz")]}, {}, "no channel 'Pz'"),
        ({"components": [P3, P3]}, {}, "name of its own"),
        ({"components": [P3], "locked": ["rt"], "n_components": 1}, {}, "too few"),
        ({"components": [P3], "max_shift": 0}, {}, "max_shift above 0"),
        ({"by": ["conditon"]}, {}, "Choose from condition"),
        ({"by": ["x"]}, {"x": "same"}, "does not vary"),
        ({"by": ["x"]}, {"x": list(map(str, range(120)))}, "120 levels"),
        ({"by": ["condition", "load"]}, {}, "are collinear"),
        ({"locked": ["condition"]}, {}, "holds 'a' where a time should be"),
        ({"locked": ["x"]}, {"x": np.linspace(5, 9, 120)}, "as seconds or as milliseconds"),
        ({"locked": ["x_ms"]}, {"x_ms": np.linspace(0.3, 0.6, 120)}, "Read as ms"),
    ],
)
def test_a_bad_request_names_its_cause(options, columns, cause):
    with pytest.raises(ValueError, match=cause):
        fit(replace(TRIALS, metadata=TRIALS.metadata.assign(**columns)), **options)


def test_times_that_fit_both_units_need_one_named():
    times, metadata = np.arange(60000) / 1000, TRIALS.metadata.assign(x=np.linspace(10, 40, 120))
    with pytest.raises(ValueError, match="x@s or x@ms"):
        read_event("x", metadata, times)
    assert read_event("x@ms", metadata, times)["median"] == pytest.approx(0.025)


@pytest.mark.parametrize("kind", [jadl.JADL, BayesianJADL])
@pytest.mark.parametrize("residue", [False, True], ids=["as it is", "detrended"])
def test_a_stuck_channel_changes_nothing(kind, residue):
    made = make_trials([Wave(0.5, 0.03, jitter=0.03, pattern=[1, -1])], noise=0.2)
    stuck = np.full((100, 1, 100), 37.3)
    trials = np.hstack([made.trials, signal.detrend(stuck) if residue else stuck])
    model = kind(1, sfreq=100, whiten=True, random_state=0).fit(trials)
    assert error(model.encode(trials).latencies[:, 0], made) < 0.005
    assert not model.components_[:, 2].any()


def test_a_slow_wave_that_moves_a_little_is_an_atom_and_not_a_locked_part():
    shapes = [(0.35, 0.025, 0, "burst"), (0.6, 0.05, 0, "biphasic"), (0.95, 0.09, 0, "burst")]
    waves = [
        Wave(*shape, amplitude=0.16 / shape[1] ** 0.5, amplitude_sd=0.3, jitter=0.03)
        for shape in shapes
    ]
    for seed in range(3):
        made = make_trials(
            waves, noise=0.28, n_trials=150, n_times=192, sfreq=128, random_state=seed
        )
        model = fit(made.trials, sfreq=128, max_shift=0.15)
        assert model.n_components_ == 3 and not model.locked_.any()


def test_on_one_channel_too_a_still_wave_does_not_pin_a_moving_one():
    waves = [
        Wave(0.55, 0.05, amplitude=2, jitter=0.04),
        Wave(0.3, 0.02, 6, amplitude=4, amplitude_sd=0),
    ]
    made = make_trials(waves, n_trials=150)
    model = fit(made.trials, sfreq=100)
    assert model.n_components_ == 1 and model.locked_.max() == pytest.approx(4, abs=0.6)
    assert error(model.encode(made.trials).latencies[:, 0], made) < 0.015


def test_still_waves_of_several_patterns_are_not_passed_off_as_one_atom():
    patterns = np.random.default_rng(0).normal(size=(3, 12))
    waves = [
        Wave(0.2 + 0.2 * k, 0.03, amplitude=0.6, jitter=0.005, pattern=pattern)
        for k, pattern in enumerate(patterns)
    ]
    made = make_trials(waves, noise=1.0)
    model = fit(made.trials, sfreq=100)
    assert model.n_components_ == 0
    assert np.corrcoef(model.locked_.ravel(), made.clean.mean(axis=0).ravel())[0, 1] > 0.95
