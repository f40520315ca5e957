"""A study's design, held to statsmodels and SciPy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from comparisons import codings_of
from designs import DESIGNS, between, crossover, mixed, small_noisy_group, unequal_mix, within
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from jadl._effects.design.coding import fit_codings, terms
from jadl._effects.design.inference import holm
from jadl._effects.design.units import design_of


def analysed(planned, sd=1.0):
    """Return all trials as a table with their values, and each term's estimate, error and df."""
    by, recordings, _ = planned()
    rng, codings = np.random.default_rng(0), codings_of(by, recordings)
    table = pd.concat(
        r.table.assign(subject=r.subject, y=r.means + sd * rng.normal(0, r.scatter, len(r.means)))
        for r in recordings
    )
    subjects = [own for _, own in table.groupby("subject")]
    design, values = design_of(codings, subjects), [own["y"].to_numpy() for own in subjects]
    return table, {term.name: design.test(p, values) for p, term in enumerate(design.terms)}


def cell_means(table, column):
    return table.pivot_table("y", "subject", column)


def assert_welch(test, second, first, factor=1.0):
    theirs = stats.ttest_ind(factor * second, factor * first, equal_var=False)
    assert [*test.interval, test.p] == pytest.approx([*theirs.confidence_interval(), theirs.pvalue])


@pytest.mark.parametrize("planned", DESIGNS)
def test_without_noise_every_effect_is_the_planted_one(planned):
    by, recordings, truth = planned()
    found, steps = (
        analysed(planned, 0)[1],
        [t.coding.step for t in terms(codings_of(by, recordings))],
    )
    estimates = {
        name: t.estimate / step for (name, t), step in zip(found.items(), steps, strict=True)
    }
    assert estimates == pytest.approx(truth, abs=1e-9)


def test_one_subjects_trials_get_welchs_test():
    table = pd.DataFrame({"load": (labels := np.repeat(["easy", "hard"], [9, 30]))})
    values = np.random.default_rng(0).normal(0, 1 + (easy := labels == "easy"))
    test = design_of(fit_codings(table, ["load"]), [table]).test(0, [values])
    assert_welch(test, values[~easy], values[easy])


def test_two_groups_get_welchs_test():
    table, found = analysed(small_noisy_group)
    means = cell_means(table, "group")
    assert_welch(found["b - a"], means["b"].dropna(), means["a"].dropna())


@pytest.mark.parametrize(
    ("planned", "term", "weights"),
    [
        (mixed, "(b - a):(hard - easy)", [-1, 1]),
        (mixed, "b - a", [0.5, 0.5]),
        (unequal_mix, "b - a", [0.55, 0.45]),
    ],
)
def test_groups_are_compared_in_each_subjects_means_of_the_conditions(planned, term, weights):
    table, found = analysed(planned)
    a, b = (cell_means(own, "load") @ weights for _, own in table.groupby("group"))
    assert_welch(found[term], b, a)


def test_a_crossover_compares_the_orders_differences_between_the_sessions():
    table, found = analysed(crossover)
    changes = cell_means(table, "session") @ [-1, 1]
    on_last = table.query("session == '2'").groupby("subject")["drug"].first() == "on"
    theirs = stats.ttest_ind(changes[on_last] / 2, changes[~on_last] / 2, equal_var=False)
    test = found["on - off"]
    assert test.t == pytest.approx(theirs.statistic)


def test_terms_within_subjects_are_those_of_a_repeated_measures_anova():
    table, found = analysed(within)
    theirs = AnovaRM(table, "y", "subject", ["cue", "load"], aggregate_func="mean").fit()
    assert [t.p for t in found.values()] == pytest.approx(list(theirs.anova_table["Pr > F"]))


def test_terms_between_subjects_are_those_of_least_squares_with_hc2():
    table, found = analysed(between)
    means = table.groupby(["subject", "group", "sex"], as_index=False)["y"].mean()
    theirs = smf.ols("y ~ C(group, Sum) * C(sex, Sum)", means).fit(cov_type="HC2")
    estimates, errors, *_ = np.transpose(list(found.values()))
    assert estimates == pytest.approx(theirs.params.to_numpy()[1:] * [-2, -2, 4])
    assert errors == pytest.approx(theirs.bse.to_numpy()[1:] * [2, 2, 4])


def test_holms_correction_is_that_of_statsmodels():
    p = np.random.default_rng(0).uniform(0, 0.3, 9)
    assert holm(np.r_[np.nan, p]) == pytest.approx(
        [np.nan, *multipletests(p, method="holm")[1]], nan_ok=True
    )


TABLE = pd.DataFrame(
    {"a": list("xxyy") * 2, "b c": list("uv") * 4, "n": range(8), "d": list("ppppqqqq")}
)


@pytest.mark.parametrize(
    ("by", "names"),
    [
        (["a * b c", "b c*a", "a"], ["a", "b c", "a:b c"]),
        (["a", "n", "a:n"], ["a", "n", "a:n"]),
        (["a*b c*d"], ["a", "b c", "d", "a:b c", "a:d", "b c:d", "a:b c:d"]),
    ],
)
def test_an_interaction_brings_all_that_it_contains(by, names):
    assert [coding.name for coding in fit_codings(TABLE, by)] == names


def test_a_column_that_is_named_like_an_interaction_wins():
    (coding,) = fit_codings(TABLE.assign(**{"a*n": TABLE["d"]}), ["a*n"])
    assert coding.levels == ["p", "q"]


@pytest.mark.parametrize(
    ("table", "by", "cause"),
    [
        (TABLE.assign(e=TABLE["a"] + "!"), ["a", "n", "e"], "The columns a, e are collinear"),
        (
            TABLE.query("a == 'x' or d == 'p'"),
            ["a*d"],
            "a:d cannot be estimated: no trial has y, q",
        ),
        (TABLE, ["a*z"], "no column 'z'"),
    ],
)
def test_confounded_columns_are_named(table, by, cause):
    with pytest.raises(ValueError, match=cause):
        fit_codings(table, by)


def test_a_blank_is_no_level_but_none_is():
    table = pd.DataFrame({"drug": ["none", "", "high", " ", "n/a", "NaN", None]})
    assert fit_codings(table, ["drug"])[0].levels == ["high", "none"]
