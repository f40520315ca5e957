"""From the recordings to the comparison of their conditions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._operators.whitening import ROUNDING
from .._util.types import Floats
from .amplitude import Decomposition, decompose
from .averages.cleaning import CleanTrials, cleaned
from .averages.estimator import changes_in_averages
from .changes import Change, Changes
from .choice import AVERAGES, TRIALS, Evidence, choose_estimator, is_found
from .comovement import response_moves_too
from .conventional.effects import PlainAverages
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
from .omissions import Omission, Reason
from .site import Site, SiteTrials
from .trials import AtomPosterior, changes_in_trials


@dataclass(frozen=True)
class Observations:
    """What a comparison needs of one recording."""

    name: str
    subject: str
    conditions: pd.DataFrame  # the columns of ``by``
    times: Floats
    at_sites: Sequence[Floats | None]  # each component's plain trials; None without the channel
    event_times: Mapping[str, Floats]  # as in `SiteTrials`
    atoms: Sequence[AtomPosterior]  # none without a single-trial fit


def _by_subject(recordings: Sequence[Observations]) -> dict[str, list[Observations]]:
    found = defaultdict(list)
    for recording in sorted(recordings, key=lambda own: own.subject):
        found[recording.subject].append(recording)
    return found


def _as_jitter(variances: Floats, mean_variance: float) -> Floats:
    """Return the difference of two sds, given that of their squares and the mean of those."""
    middle = np.maximum(mean_variance, np.abs(variances) / 2)
    return np.sqrt(middle + variances / 2) - np.sqrt(middle - variances / 2)


def _term_effects(
    term: Term, change: Change, changes: Changes, amplitude: Decomposition | float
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
    by_subject = {m: dict(zip(changes.subjects, v / step, strict=True)) for m, v in values.items()}
    parts = None if isinstance(amplitude, float) else amplitude
    return TermEffects(term, effects, by_subject, change.delays, parts)


def _in_trials(
    recordings: Sequence[Observations], k: int, codings: Sequence[Coding]
) -> tuple[Changes, float]:
    subjects = _by_subject(recordings)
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


def _at_site(recording: Observations, k: int) -> tuple[SiteTrials | None, list[Omission]]:
    """A trial that is flat or all NaN at the site has no place in an average."""
    if (values := recording.at_sites[k]) is None:
        return None, [Omission(Reason.NO_CHANNEL, recording.name)]
    known = np.ma.masked_invalid(values)
    live = np.ma.filled(known.ptp(axis=1) > ROUNDING * np.abs(known).max(), False)
    if not live.any():
        return None, [Omission(Reason.FLAT_CHANNEL, recording.name)]
    trials = SiteTrials(values, recording.times, recording.conditions, recording.event_times)
    omissions = [Omission(Reason.EMPTY_TRIALS, recording.name, int(np.sum(~live)))]
    return trials.only(live), [] if live.all() else omissions


def _atom_waves(
    clean: CleanTrials, recordings: Sequence[Observations], k: int, site: Site
) -> Floats:
    """Return each subject's atom on the grid, with the component positive."""
    subjects, times = _by_subject(recordings), clean.grid.times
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


def _component_effects(
    recordings: Sequence[Observations],
    k: int,
    site: Site,
    codings: Sequence[Coding],
    evidence: Evidence | None,
    asked: str,
) -> AtomEffects:
    runs, live, omissions = defaultdict(list), [], []
    for recording in sorted(recordings, key=lambda own: own.subject):
        trials, left_out = _at_site(recording, k)
        omissions += left_out
        if trials:
            runs[recording.subject].append(trials)
            live.append(recording)
    subjects = {subject: SiteTrials.joined(own) for subject, own in runs.items()}
    conventional = PlainAverages(subjects, site, codings) if subjects else None
    clean, left_out = cleaned(subjects, site, codings)
    omissions += left_out
    if conventional:
        omissions += [
            Omission(Reason.NO_LOCAL_PEAK, name) for name in conventional.without_a_peak()
        ]

    if evidence and evidence.favours_trials:
        pairs = [(x, own.atoms[k]) for own in live if (x := own.at_sites[k]) is not None]
        evidence = replace(evidence, response_moves_too=response_moves_too(pairs, site))
    estimator = choose_estimator(asked, evidence)
    unknown = [
        TermEffects(term, dict.fromkeys(MEASURES, Effect.of(TTest(np.nan), term)), {})
        for term in terms(codings)
    ]
    by_estimator = {estimator: unknown}
    if clean and codings:
        by_estimator = _by_estimator(clean, live, k, site, evidence is not None)
    p_values = [own.effects[m].p for own in by_estimator[estimator] for m in (LATENCY, AMPLITUDE)]
    found = clean is not None and is_found(clean.deflections, evidence, np.array(p_values))
    return AtomEffects(
        k, site.name, estimator, by_estimator, evidence, found, site, conventional, omissions
    )


def compare(
    recordings: Sequence[Observations],
    codings: Sequence[Coding],
    sites: Sequence[Site],
    names: Sequence[str],
    chains_agree: Sequence[bool],
    estimator: str,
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
        atoms.append(_component_effects(recordings, k, site, codings, of_atom, estimator))
    for k in range(len(sites), len(evidence)):
        atoms.append(_atom_effects(fitted, k, names[k], codings, evidence[k]))
    return Comparison(codings, atoms, len(_by_subject(recordings)), estimator)
