"""The split of a difference wave, against known changes of a whole response."""

import numpy as np
import pytest
from responses import DIFFERENCE, DIP, TIMES, bump, trials

from jadl._bayes.effects.account import p_values, rest_of
from jadl._bayes.effects.averages import Clock, SiteTrials
from jadl._bayes.effects.mixed import Block, solve
from jadl._bayes.effects.split import split

HALVES = np.arange(80) % 2
DELAY, VARIANCE, SIZE = range(3)


def found(seed=0, n_subjects=12, second=HALVES, component=DIP, **change):
    rng = np.random.default_rng(seed)
    subjects = [
        SiteTrials(-trials(rng, second, **change), TIMES, 1.0 * second[:, None])
        for _ in range(n_subjects)
    ]
    result = split(subjects, Clock.of(subjects, component[1:3]))
    return result.terms[0], result.clock


def test_free_columns_with_no_scatter_between_subjects_give_least_squares():
    rng = np.random.default_rng(0)
    columns, values, variances = (
        rng.normal(size=(1, 20, 2)),
        rng.normal(size=(1, 20)),
        rng.random(20),
    )
    solution = solve(values, np.diag(variances)[None], [Block(columns, 1e8, 0, is_free=True)])
    weights = variances**-0.5
    expected = np.linalg.lstsq(columns[0] * weights[:, None], values[0] * weights)[0]
    np.testing.assert_allclose(solution.coefficients, expected, rtol=1e-5)


@pytest.mark.parametrize("delay", [0.008, -0.025])
def test_a_delay_has_its_true_length(delay):
    assert found(delay=delay)[0].estimates[DELAY] == pytest.approx(delay, rel=0.15)


@pytest.mark.parametrize(
    ("change", "kind"),
    [({"delay": 0.008}, DELAY), ({"jitter": 0.02}, VARIANCE), ({"gain": 1.3}, SIZE)],
)
def test_each_change_gets_its_own_name(change, kind):
    term, _ = found(**change)
    t = term.estimates / term.errors
    assert t[kind] > 5 and np.abs(np.delete(t, kind)).max() < 3


@pytest.mark.parametrize("second", [HALVES, np.arange(80) < 12], ids=["halves", "12 trials"])
def test_a_wave_that_one_condition_adds_is_a_size(second):
    wave = bump(TIMES, 0.38, 0.08)
    term, _ = found(second=second, component=DIFFERENCE, added=-3 * wave)
    in_window = 3 * wave[(TIMES >= 0.3) & (TIMES <= 0.5)].mean()
    assert (
        term.estimates[SIZE] == pytest.approx(in_window, rel=0.3) and p_values(term)[SIZE] < 0.001
    )


def test_a_difference_of_another_shape_goes_to_the_rest():
    ripple = 2 * np.sin(2 * np.pi * (TIMES - 0.4) / 0.15) * bump(TIMES, 0.4, 0.1)
    for added, is_there in (ripple, True), (None, False):
        term, clock = found(component=DIFFERENCE, added=added)
        _, low, _, p = rest_of(term, term.parts, clock)
        assert (low > 0 and p < 0.001) == is_there and p_values(term).min() > 0.01


@pytest.mark.parametrize("n_subjects", [1, 8])
def test_without_a_change_few_effects_are_found(n_subjects):
    p = np.array([p_values(found(seed, n_subjects)[0]) for seed in range(60)])
    assert np.mean(p < 0.05) <= 0.08 and np.mean(p < 0.5) > 0.25


def test_artefacts_are_left_out_and_counted():
    values = -trials(np.random.default_rng(0), HALVES, delay=0.01)
    spoiled = values + 300 * bump(TIMES, 0.17, 0.05) * np.isin(np.arange(80), [1, 3, 5])[:, None]
    given = [[SiteTrials(x, TIMES, 1.0 * HALVES[:, None])] for x in (values, spoiled)]
    clean, dirty = (split(own, Clock.of(own, DIP[1:3])) for own in given)
    assert (clean.artefacts, dirty.artefacts) == ([0], [3])
    moved = dirty.terms[0].estimates - clean.terms[0].estimates
    assert (np.abs(moved) < clean.terms[0].errors).all()
