"""From the recordings to the comparison of their conditions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._util.types import Floats
from .amplitude import DifferenceParts, decompose
from .averages.cleaning import CleanTrials, cleaned
from .averages.estimator import changes_in_averages
from .changes import Change, Changes
from .choice import AVERAGES, TRIALS, Evidence, choose_estimator, is_found
from .comovement import response_moves_too
from .conventional.effects import PlainAverages
from .conventional.overall import grand_latency
from .design.coding import Coding, Term, terms
from .design.inference import TTest
from .design.units import design_of
from .estimates import (
    AMPLITUDE,
    GAIN,
    JITTER,
    LATENCY,
    MEASURES,
    AtomEffects,
    Comparison,
    Effect,
    TermEffects,
)
from .maps import scalp_maps
from .observations import Observations, by_subject, correlations, sample_of, upright_sides
from .omissions import Omission, Reason
from .site import Site, SiteTrials
from .subtraction import Difference, subtracted
from .trials import changes_in_trials


def _as_jitter(variances: Floats, mean_variance: float) -> Floats:
    """Return the difference of two sds, given that of their squares and the mean of those."""
    middle = np.maximum(mean_variance, np.abs(variances) / 2)
    return np.sqrt(middle + variances / 2) - np.sqrt(middle - variances / 2)


def _term_effects(
    term: Term, change: Change, changes: Changes, amplitude: DifferenceParts | float
) -> TermEffects:
    """``amplitude`` is a component's decomposition, or another atom's mean amplitude."""
    variance, (delays, variances, gains) = change.variance, change.by_subject
    if change.delays and not term.within:
        # An average over subjects is blurred as much by their scatter as by their trials' jitter.
        variance, variances = TTest(np.nan), np.nan * variances
    bounds = _as_jitter(np.array([variance.estimate, *variance.interval]), changes.variance)
    effects = {LATENCY: Effect.of(change.delay, term), JITTER: Effect.of(variance, term, bounds)}
    # The subjects' jitters are on the scale of the group's, so that it is their mean.
    values = {LATENCY: delays, JITTER: variances * bounds[0] / (variance.estimate + 1e-300)}
    if not term.within:
        values[JITTER] = np.sqrt(variances.clip(0))
    if isinstance(amplitude, float):
        effects[AMPLITUDE], values[AMPLITUDE] = (
            Effect.of(change.gain.scaled(amplitude), term),
            amplitude * gains,
        )
    else:
        effects[AMPLITUDE], values[AMPLITUDE] = (
            Effect.of(amplitude.amplitude, term),
            amplitude.by_subject,
        )
        effects[GAIN], values[GAIN] = Effect.of(change.gain, term), gains
    step = math.prod(contrast.column.step for contrast in term.within)
    of_subjects = {m: dict(zip(changes.subjects, v / step, strict=True)) for m, v in values.items()}
    parts = None if isinstance(amplitude, float) else amplitude
    return TermEffects(term, effects, of_subjects, change.delays, parts)


def _in_trials(
    recordings: Sequence[Observations], k: int, codings: Sequence[Coding]
) -> tuple[Changes, float]:
    subjects = by_subject(recordings)
    tables = [pd.concat([run.conditions for run in runs]) for runs in subjects.values()]
    atoms = {subject: [run.atoms[k] for run in runs] for subject, runs in subjects.items()}
    return changes_in_trials(atoms, design_of(codings, tables))


def _atom_effects(
    recordings: Sequence[Observations],
    k: int,
    name: str,
    codings: Sequence[Coding],
    evidence: Evidence,
) -> AtomEffects:
    each = []
    if codings:
        changes, amplitude = _in_trials(recordings, k, codings)
        pairs = zip(terms(codings), changes.terms, strict=True)
        each = [_term_effects(term, change, changes, amplitude) for term, change in pairs]
    return AtomEffects(k, name, TRIALS, {TRIALS: each}, evidence, evidence.shows_the_atom)


def _atom_waves(
    clean: CleanTrials, recordings: Sequence[Observations], k: int, site: Site
) -> Floats:
    """Return each subject's atom on the grid, with the component positive."""
    subjects, times = by_subject(recordings), clean.grid.times
    atoms = [[run.atoms[k] for run in subjects[name]] for name in clean.subjects]
    waves = [np.mean([np.interp(times, a.times, a.course) for a in runs], axis=0) for runs in atoms]
    return site.polarity * np.array(waves)


def _by_estimator(
    clean: CleanTrials, recordings: Sequence[Observations], k: int, site: Site, with_trials: bool
) -> dict[str, list[TermEffects]]:
    design, estimated = clean.design, {AVERAGES: changes_in_averages(clean)}
    if with_trials:
        kept = [recording for recording in recordings if recording.subject in clean.subjects]
        estimated[TRIALS] = (
            _in_trials(kept, k, design.codings)[0],
            _atom_waves(clean, kept, k, site),
        )
    return {
        estimator: [
            _term_effects(term, change, changes, parts)
            for term, change, parts in zip(
                design.terms, changes.terms, decompose(clean, changes, moving), strict=True
            )
        ]
        for estimator, (changes, moving) in estimated.items()
    }


def _with_polarity(site: Site, waves: Mapping[str, SiteTrials]) -> Site:
    """One that was left open is the sign of the difference wave in the window."""
    means = [
        np.nanmean(subject.values[:, site.samples(subject.times)]) for subject in waves.values()
    ]
    return site if site.polarity else replace(site, polarity=-1 if np.sum(means) < 0 else 1)


def _overall(conventional: PlainAverages) -> dict[str, Effect]:
    """A site that the data have chosen is large by that choice, so it gets no test."""
    site, subjects = conventional.site, list(conventional.subjects.values())
    amplitude = Effect.of(conventional.means()["mean_amplitude"].scaled(site.polarity), None)
    return {
        LATENCY: Effect.of(grand_latency(subjects, site), None).untested(),
        AMPLITUDE: amplitude.untested() if site.is_chosen else amplitude,
    }


def _levels(
    subjects: Mapping[str, SiteTrials], site: Site, difference: Difference
) -> dict[str, PlainAverages]:
    def of_sign(sign: int) -> PlainAverages:
        each = {
            name: replace(s, signs=None).only(np.asarray(s.signs) == sign)
            for name, s in subjects.items()
        }
        return PlainAverages({name: subtracted(s, []) for name, s in each.items()}, site, [])

    return {difference.subtrahend: of_sign(-1), difference.minuend: of_sign(1)}


def _component_effects(
    recordings: Sequence[Observations],
    k: int,
    site: Site,
    codings: Sequence[Coding],
    evidence: Evidence | None,
    asked: str,
    difference: Difference | None,
) -> AtomEffects:
    subjects, _, omissions = sample = sample_of(recordings, k, site, codings)
    waves = {subject: subtracted(trials, codings) for subject, trials in subjects.items()}
    site, live = _with_polarity(site, waves), [run for run, _ in sample.recordings]
    conventional = PlainAverages(waves, site, codings) if subjects else None
    clean, left_out = cleaned(subjects, site, codings)
    omissions += left_out
    if conventional and codings:
        omissions += [
            Omission(Reason.NO_LOCAL_PEAK, name) for name in conventional.without_a_peak()
        ]

    if evidence and evidence.favours_trials:
        pairs = [(upright_sides(run, k, site), run.atoms[k]) for run in live]
        evidence = replace(evidence, response_moves_too=response_moves_too(pairs, site))
    # No single trial holds a difference wave, so its atom says nothing of it.
    of_the_wave = None if difference else evidence
    estimator = choose_estimator(asked, of_the_wave)
    unknown = [
        TermEffects(term, dict.fromkeys(MEASURES, Effect.of(TTest(np.nan), term)), {})
        for term in terms(codings)
    ]
    by_estimator = {estimator: unknown}
    if clean and codings:
        by_estimator = _by_estimator(clean, live, k, site, of_the_wave is not None)
    p_values = [term.effects[m].p for term in by_estimator[estimator] for m in (LATENCY, AMPLITUDE)]
    if conventional and clean and clean.is_difference:  # its zero is known
        mean = conventional.means()["mean_amplitude"]
        p_values += [mean.p] * bool(site.polarity * mean.estimate > 0)
    found = clean is not None and is_found(clean.deflections, of_the_wave, np.array(p_values))
    return AtomEffects(
        k,
        site.name,
        estimator,
        by_estimator,
        evidence,
        found,
        site,
        conventional,
        omissions,
        _overall(conventional) if conventional and not codings else {},
        {} if codings or difference is None else _levels(subjects, site, difference),
        scalp_maps(sample.recordings, k, site, codings),
        list(correlations(sample, k, site, codings)),
    )


def compare(
    recordings: Sequence[Observations],
    codings: Sequence[Coding],
    sites: Sequence[Site],
    names: Sequence[str],
    chains_agree: Sequence[bool],
    estimator: str,
    difference: Difference | None = None,
) -> Comparison:
    """``names`` and ``chains_agree`` are those of the fitted atoms, the first of which have sites.

    Single trials speak for a component only if every recording has a fit of them.
    """
    fitted, atoms = [recording for recording in recordings if recording.atoms], []
    evidence = [
        Evidence.of([recording.atoms[k] for recording in fitted], agree)
        for k, agree in enumerate(chains_agree if fitted else ())
    ]
    for k, site in enumerate(sites):
        of_atom = evidence[k] if len(fitted) == len(recordings) else None
        atoms.append(
            _component_effects(recordings, k, site, codings, of_atom, estimator, difference)
        )
    for k in range(len(sites), len(evidence)):
        atoms.append(_atom_effects(fitted, k, names[k], codings, evidence[k]))
    return Comparison(codings, atoms, len(by_subject(recordings)), estimator, difference)
