"""The estimator from single trials, on posteriors that are known exactly."""

from dataclasses import replace

import designs
import numpy as np
import pandas as pd
import pytest
from comparisons import codings_of

from jadl._effects.design.coding import fit_codings
from jadl._effects.design.units import design_of
from jadl._effects.trials import AtomPosterior, Means, changes_in_trials

TRIAL_SD = 1.5


def posterior(measured, noise):
    """Return that of latencies with a normal prior, whose variance is 1, around their mean."""
    share = 1 / (1 + noise**2)
    deviations = np.outer(share * (measured - measured.mean()), [1, 0, 0])
    means, unused = Means(measured.mean(), 1.0, 1.0), np.zeros(1)
    resolved, resolution = Means(1, 1, 1), share * np.eye(3)
    return AtomPosterior(
        means, means, resolved, deviations, resolution, unused, unused, unused, 0, 0, 0, 0, True
    )


@pytest.mark.parametrize("planned", designs.DESIGNS)
def test_shrunk_latencies_give_unbiased_effects_whose_intervals_cover(planned):
    (by, recordings, truth), rng, found = planned(), np.random.default_rng(0), []
    tables = {}
    for recording in recordings:
        tables.setdefault(recording.subject, []).append(recording.table)
    design = design_of(codings_of(by, recordings), [pd.concat(own) for own in tables.values()])
    for _ in range(300):
        subjects = {subject: [] for subject in tables}
        for own, means in zip(recordings, designs.with_subjects(recordings, rng, 0.5), strict=True):
            noise = TRIAL_SD * own.noise
            subjects[own.subject].append(posterior(rng.normal(means, noise), noise))
        tests = [change.delay for change in changes_in_trials(subjects, design)[0].terms]
        found.append([(test.estimate, *test.interval) for test in tests])
    steps = np.c_[[term.coding.step for term in design.terms]]
    (estimates, lows, highs), true = np.moveaxis(found / steps, 2, 0), np.array([*truth.values()])
    assert estimates.mean(axis=0) == pytest.approx(true, abs=0.15 * (true.max() or 1))
    coverage = np.mean((lows <= true) & (true <= highs), axis=0)
    assert ((coverage >= 0.91) & (coverage <= 0.985)).all(), coverage


def test_a_rare_condition_does_not_seem_to_have_less_jitter():
    table, rng, p = pd.DataFrame({"rare": np.arange(85) < 5}), np.random.default_rng(0), []
    design = design_of(fit_codings(table, ["rare"]), [table])
    for latencies in rng.normal(size=(400, 85)):
        deviations = np.c_[latencies, latencies**2 - 1, 0 * latencies]
        atom = replace(posterior(latencies, 0), deviations=deviations)
        p.append(changes_in_trials({"one": [atom]}, design)[0].terms[0].variance.p)
    assert np.mean(np.less(p, 0.05)) < 0.06
