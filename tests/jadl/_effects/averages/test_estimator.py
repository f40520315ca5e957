"""The estimator from the averages, against known changes of a response."""

import numpy as np
import pytest
from comparisons import of_subjects
from responses import DIFFERENCE, DIP, TIMES, bump, trials

from jadl._effects.changes import DelayBasis

HALVES = np.arange(80) % 2
IN_WINDOW = (TIMES >= 0.3) & (TIMES <= 0.5)
RIPPLE = 1.5 * np.sin(2 * np.pi * TIMES / 0.11) * bump(TIMES, 0.4, 0.15)


def found(seed=0, n_subjects=12, second=HALVES, component=DIP, still=0.0, **change):
    rng = np.random.default_rng(seed)
    each = [trials(rng, second, **change) + still for _ in range(n_subjects)]
    return of_subjects(each, second, component)


def holds(effect, value):
    return effect.low <= value <= effect.high


@pytest.mark.parametrize("delay", [0.008, -0.025])
def test_a_delay_has_its_true_length(delay):
    assert found(delay=delay).effects["latency_s"].estimate == pytest.approx(delay, rel=0.15)


@pytest.mark.parametrize(
    ("change", "measure", "unchanged"),
    [
        ({"delay": 0.015}, "latency_s", ["jitter_s", "gain", "amplitude"]),
        ({"jitter": 0.02}, "jitter_s", ["latency_s", "gain", "amplitude"]),
        ({"gain": 1.3}, "gain", ["latency_s", "jitter_s"]),
    ],
)
def test_each_change_gets_its_own_name(change, measure, unchanged):
    effects = found(**change).effects
    assert effects[measure].t > 5 and max(abs(effects[name].t) for name in unchanged) < 3


def test_a_gain_is_a_share_of_the_mean_response():
    gains = [found(seed, gain=1.3).effects["gain"].estimate for seed in range(8)]
    assert np.mean(gains) == pytest.approx(0.3 / 1.15, rel=0.15)


@pytest.mark.parametrize("second", [HALVES, np.arange(80) < 12], ids=["halves", "12 trials"])
def test_the_amplitude_of_an_added_wave_is_its_mean_in_the_window(second):
    wave = 3 * bump(TIMES, 0.38, 0.08)
    effects = found(n_subjects=20, second=second, component=DIFFERENCE, added=-wave).effects
    assert effects["amplitude"].estimate == pytest.approx(wave[IN_WINDOW].mean(), rel=0.12)
    assert holds(effects["latency_s"], 0)


def test_a_broad_wave_that_moves_under_still_detail_is_found_and_not_overstated():
    wave, later = (-6 * bump(TIMES, peak, 0.08) for peak in (0.38, 0.425))
    term = found(component=DIFFERENCE, still=wave + RIPPLE, added=later - wave)
    assert term.delays.basis is DelayBasis.SLOW_WAVE
    assert 0 < term.effects["latency_s"].low < 0.045
    assert holds(term.effects["amplitude"], 0) and holds(term.effects["jitter_s"], 0)


def test_a_broad_wave_that_grows_off_centre_is_no_delay():
    wave = -6 * bump(TIMES, 0.45, 0.09)
    term = found(component=DIFFERENCE, still=wave + RIPPLE, added=0.5 * wave)
    assert holds(term.effects["latency_s"], 0) and term.effects["amplitude"].t > 5


def test_conditions_that_share_no_wave_have_no_delay_between_them():
    rng, wave = np.random.default_rng(0), np.outer(HALVES, -4 * bump(TIMES, 0.42, 0.07))
    each = [wave + rng.normal(0, 3, wave.shape) for _ in range(8)]
    effect = of_subjects(each, HALVES, DIFFERENCE).effects["latency_s"]
    assert effect.low < -0.1 and effect.high > 0.1


def test_a_difference_of_another_shape_goes_to_the_residual():
    ripple = 2 * np.sin(2 * np.pi * (TIMES - 0.4) / 0.15) * bump(TIMES, 0.4, 0.1)
    for size in 1, 0:
        term = found(component=DIFFERENCE, still=-size * ripple / 2, added=size * ripple)
        assert term.parts.leaves_much == size
        assert min(effect.p for effect in term.effects.values()) > 0.01


@pytest.mark.parametrize("n_subjects", [1, 8])
def test_without_a_change_few_effects_are_found(n_subjects):
    p = np.array([[e.p for e in found(s, n_subjects).effects.values()] for s in range(60)])
    assert np.mean(p < 0.05) <= 0.08 and np.mean(p < 0.5) > 0.25


def test_neither_an_offset_nor_the_order_of_trials_or_subjects_matters():
    rng = np.random.default_rng(0)
    each, order = [trials(rng, HALVES, delay=0.01, gain=1.2) for _ in range(6)], rng.permutation(80)
    first = of_subjects(each, HALVES)
    second = of_subjects([values[order] - 800 for values in each[::-1]], HALVES[order])
    for measure, effect in first.effects.items():
        np.testing.assert_allclose(second.effects[measure], effect, rtol=1e-4)
    np.testing.assert_allclose(second.parts.waves, first.parts.waves, atol=1e-4)
