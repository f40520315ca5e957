"""The effects on the whole response at a site: the split of each difference, in the design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._bayes.effects.averages import Clock, SiteTrials
from .._bayes.effects.split import Split, TermSplit, regressed, split
from .._models.conditions import Coding
from .._models.contrast import site_trials
from .._models.design import Design, OwnDesign, between_sides, trial_design
from .._models.regression import EXACT, Regression
from .._util.types import Bools, Floats, Ints
from ..report._measures import SubjectTrials

FEWEST_TO_COMPARE_GROUPS = 6  # subjects
WEIGHTY = 0.12  # the leverage of a subject in a group of eight


@dataclass(frozen=True)
class Responses:
    found: Split  # of the differences that subjects have within them
    terms: list[TermSplit | None]
    n_subjects: list[int]  # who have each term
    own: Floats  # (n_terms, 3, n_subjects), as in `Effects`, but with a variance for the jitter


def _kinds(design: Design) -> Ints:
    """Number the subjects' values, so that those with one number measure the same difference.

    A level gets -1. Groups that interact with a term, or the orders of a crossover, differ.
    """
    fixed = [
        False,
        *(all(level is not None for _, level in between_sides(t)) for t in design.terms),
    ]
    has = np.array([[False, *design.subjects[s].has] for s in design.owners])
    keys = np.c_[design.columns, (design.rows * has * fixed).round(6)]
    kinds, within = np.full(len(keys), -1), design.columns > 0
    kinds[within] = np.unique(keys[within], axis=0, return_inverse=True)[1].ravel()
    return kinds


def _combined(
    design: Design, p: int, found: Split, places: Sequence[Ints], values: Floats
) -> TermSplit | None:
    """Return a term's split, from those of the differences that make it up."""
    tests = [design.test(p, each)[0] for each in values.T]
    estimates, errors, degrees = np.transpose(tests)
    if np.isnan(errors).any():
        return None
    weights = np.zeros(len(values))
    used = np.isfinite(values[:, 0])
    weights[used] = design.regression(used).weights[1 + p]
    pieces = [
        (own, weights[at])
        for own, at in zip(found.terms, places, strict=True)
        if own and weights[at].any()
    ]
    n_rows = sum(len(each) for _, each in pieces)
    deviations = np.vstack(
        [
            each[:, None]
            * (own.differences - own.differences.mean(axis=0))
            / np.sqrt(max(1 - 1 / len(each), EXACT))
            for own, each in pieces
        ]
    )
    # A slope on a number between subjects is more than the sum of its pieces.
    beyond = estimates - sum(each.sum() * own.estimates for own, each in pieces)
    first = pieces[0][0]
    return replace(
        first,
        estimates=estimates,
        errors=errors,
        degrees=degrees,
        parts=sum(each.sum() * own.parts for own, each in pieces) + beyond[:, None] * first.units,
        differences=np.vstack([n_rows * each[:, None] * own.differences for own, each in pieces]),
        covariance=deviations.T @ deviations,
        operators=np.vstack([len(each) / n_rows * own.operators for own, each in pieces]),
    )


def split_groups(
    levels: Floats, rows: Floats, groups: Ints, clock: Clock
) -> list[TermSplit | None]:
    """Split the differences between subjects, with each one's level in the place of a trial.

    The split adapts to a subject of a small group, and so hides some of its misfit. How far the
    estimates move without that subject gives a second error, and the larger one counts.
    """

    def terms_of(kept: Bools) -> list[TermSplit | None]:
        return split([SiteTrials(levels[kept], clock.times, rows[kept, 1:])], clock, False).terms

    regression, everyone = Regression.of_subjects(rows), np.arange(len(rows))
    leverages, terms = np.vecdot(rows, regression.weights.T), terms_of(everyone >= 0)
    weighty = everyone[(leverages > WEIGHTY) & (leverages < 1 - EXACT)]
    without = {s: terms_of(everyone != s) for s in weighty}

    def tested(k: int, term: TermSplit) -> TermSplit | None:
        weights, values = regression.weights[1 + k], term.values.copy()
        for s, others in without.items():
            if (other := others[k]) and abs(weights[s]) > np.abs(weights).max() / 4:
                misfit = (term.estimates - other.estimates) * (1 - leverages[s]) / weights[s]
                values[s] = (rows[s, 1 + k] - rows[:, 1 + k].mean()) * term.estimates + misfit
        tests = [
            max((regression.test(1 + k, each, groups) for each in pair), key=lambda t: t.error)
            for pair in zip(term.values.T, values.T, strict=True)
        ]
        _, errors, degrees = np.transpose(tests)
        return None if np.isnan(errors).any() else replace(term, errors=errors, degrees=degrees)

    return [term and tested(k, term) for k, term in enumerate(terms)]


def _between(design: Design, waves: Floats, clock: Clock) -> dict[int, TermSplit | None]:
    columns = np.flatnonzero(~design.varies_within)
    if len(columns) == 1 or len(design.subjects) < FEWEST_TO_COMPARE_GROUPS:
        return {}
    rows, levels = design.rows[design.columns == 0][:, columns], design.of_subjects(None, waves)
    found = split_groups(levels, rows, design.groups(columns[1] - 1), clock)
    pairs = zip(columns[1:].tolist(), found, strict=True)
    return {column - 1: term for column, term in pairs if design.regression().can_estimate(column)}


def responses(
    codings: Sequence[Coding],
    pooled: Sequence[SubjectTrials],
    window: tuple[float, float],
    polarity: int,
) -> Responses:
    design = Design(codings, [OwnDesign.of(codings, own.conditions) for own in pooled])
    kinds, subjects = _kinds(design), []
    for s, own in enumerate(pooled):
        at = (design.owners == s) & (kinds >= 0)
        terms = np.zeros((len(own.values), max(kinds.max() + 1, 1)))
        terms[:, kinds[at]] = trial_design(codings, own.conditions)[:, design.columns[at]]
        subjects.append(site_trials(own.values, own.times, terms, polarity))
    found = split(subjects, clock := Clock.of(subjects, window))

    values, places = np.full((len(kinds), 3), np.nan), []
    for kind, term in enumerate(found.terms):
        places.append(
            np.flatnonzero((kinds == kind) & np.isin(design.owners, term.subjects if term else []))
        )
        if term:
            values[places[-1]] = term.values if len(term.subjects) > 1 else term.estimates
    each_wave = [regressed(own, clock) for own in subjects]
    waves = np.array([each_wave[s][1 + kind] for s, kind in zip(design.owners, kinds, strict=True)])

    splits: list[TermSplit | None] = []
    between, counts = _between(design, waves, clock), []
    own_values = np.full((len(design.terms), 3, len(pooled)), np.nan)
    for p, asked in enumerate(design.terms):
        if not design.varies_within[1 + p]:
            splits.append(between.get(p))
            counts.append(len(pooled))
            continue
        splits.append(_combined(design, p, found, places, values))
        counts.append(design.test(p, values[:, 0])[1])
        if splits[p] and not between_sides(asked):
            own_values[p] = design.of_subjects(p, values).T
    return Responses(found, splits, counts, own_values)
