"""What should make the reader careful."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .._bayes.sampler.diagnostics import DISAGREEING
from .._effects.choice import AVERAGES, TRIALS
from .._effects.design.coding import main_codings
from .._effects.estimates import LATENCY, AtomEffects
from .._effects.omissions import Reason
from .._util.checks import listing
from ._fit_cautions import about_the_fit
from ._result import AtomSummary, Result
from ._wording import milliseconds, number

FEW_SUBJECTS = 6
OMISSIONS = {
    Reason.NO_CHANNEL: "All measures of {name} leave out the recordings that lack {channel}",
    Reason.FLAT_CHANNEL: "All measures of {name} leave out the recordings in which {channel} "
    "is flat",
    Reason.EMPTY_TRIALS: "The averages of {name} leave out trials that are flat or missing "
    "at {channel}",
    Reason.PART_OF_REGION: "The site of {name} is the mean of the other channels in the "
    "recordings that lack some",
    Reason.NO_SIDE: "The averages of {name} leave out trials without a side",
    Reason.OTHER_LEVEL: "The difference wave of {name} leaves out trials of neither of its levels",
    Reason.NO_COUNTERPART: "The difference wave of {name} leaves out the trials of conditions "
    "that have only one of its levels",
    Reason.NO_EVENT_TIME: "The averages of {name} leave out trials that lack a time of {locked}, "
    "whose overlapping activity cannot be removed",
    Reason.TOO_FEW_TRIALS: "The effects on {name} leave out subjects with too few trials for "
    "their conditions",
    Reason.GAP_IN_WINDOW: "The effects on {name} leave out subjects in whom a whole condition "
    "lacks samples in the window",
    Reason.NO_LOCAL_PEAK: "The peak measures of {name} leave out {count} subject(s) with an "
    "average that has no local peak in the window",
}


def _about_omissions(result: Result, component: AtomEffects) -> Iterator[str]:
    assert component.site
    by_reason = defaultdict(list)
    for reason, name, n_trials in component.omissions:
        by_reason[reason].append(name if n_trials is None else f"{name} ({n_trials})")
    channel = ", ".join(component.site.region.names(result.layout.channels))
    channel = channel if result.layout.label(component.site.channel) else "the channel"
    for reason, names in by_reason.items():
        given = {"name": component.name, "channel": channel, "locked": listing(result.locked)}
        yield (
            f"{OMISSIONS[reason].format(**given, count=len(names))}: {listing(names, len(names))}."
        )


def _about_the_design(result: Result) -> Iterator[str]:
    comparison = result.tables.comparison
    for coding in main_codings(comparison.codings):
        counts = {
            recording: coding.n_lacking(table) for recording, table in result.conditions.items()
        }
        if lacking := [f"{recording} ({n})" for recording, n in counts.items() if n]:
            yield (
                f"Trials that lack a known value of {coding.name} are given the mean: "
                f"{listing(lacking)}."
            )
    for term_effects in comparison.atoms[0].reported if comparison.atoms else ():
        term, effect = term_effects.term, term_effects.effects[LATENCY]
        if np.isnan(effect.estimate) and term_effects.by_subject:
            others = [c.name for c in main_codings(comparison.codings) if c != term.coding]
            yield (
                f"The effect {term.title} cannot be estimated: no subject has its levels"
                + f", or it is confounded with {listing(others)}" * bool(others)
                + "."
            )
        elif np.isnan(effect.p) and term_effects.by_subject:
            yield (
                f"The effect {term.title} has no interval: a condition has only one "
                "subject or trial."
            )
        elif 0 < effect.n_subjects < comparison.n_subjects:
            yield (
                f"Only {effect.n_subjects} of {comparison.n_subjects} subjects count for "
                f"{term.title}: the others lack a condition or the site."
            )
    if not comparison.codings:
        return
    if (rare := np.flatnonzero(result.layout.shares < 1)).size:
        yield (
            "The cluster test leaves out a channel if a subject lacks it. Some recordings "
            f"lack {listing(result.layout.channels[c] for c in rare)}."
        )
    if result.is_study and comparison.n_subjects == 1:
        yield (
            "All recordings are one subject's. They are pooled, and intervals come from "
            "their trials."
        )
    elif result.is_study and comparison.n_subjects < FEW_SUBJECTS:
        yield (
            f"With {comparison.n_subjects} subjects, an interval across them is wide or "
            "cannot be given."
        )


def _disagreement(result: Result, atom: AtomSummary, effects: AtomEffects) -> str:
    rows = result.diagnostics[result.diagnostics["atom"] == atom.number]
    share = (rows["mcse"] / rows["se"]).max()
    error = f", and Monte Carlo errors of up to {number(100 * share)}% of a standard error"
    verdict = "It does not count as supported. A narrower window, a site or fewer --atoms may help."
    if effects.estimator == AVERAGES:
        verdict = "Its effects come from the averages and are valid; its single trials are not."
    return (
        f"The sampler's chains disagree on {atom.title}: diagnostics.csv has an R-hat of "
        f"{math.ceil(100 * rows['r_hat'].max()) / 100:.2f}, above "
        f"{DISAGREEING:g}{error * bool(share > 0)}. {verdict}"
    )


def _about_an_atom(result: Result, atom: AtomSummary, effects: AtomEffects) -> Iterator[str]:
    if (evidence := effects.evidence) is None:
        return
    if not evidence.chains_agree:
        yield _disagreement(result, atom, effects)
    if effects.site and result.tables.comparison.difference:
        return  # its atom is that of the plain trials, and no answer rests on it
    if not effects.is_found:
        others = [name for name in result.locked if name != atom.name]
        beyond = f" beyond what is locked to {listing(others)}" * bool(others and atom.name)
        advice = "Centre a window on its wave, and give a site and a polarity." * bool(effects.site)
        advice = (
            advice if atom.name else "It may be aligned noise, which --atoms auto would leave out."
        )
        yield (
            f"The trials do not support {atom.name or atom.title}: nothing{beyond} stands out from "
            f"the noise, so do not interpret its latencies and effects. {advice}"
        ).rstrip()
    elif not evidence.matches_its_name:
        yield (
            f"Only the averages show {atom.name}. Its single-trial waveform peaks at "
            f"{milliseconds(atom.peak_time)} ms and does not match the given window, site or "
            "polarity, so it may be another wave."
        )
    elif evidence.held_out and not evidence.jitter_is_confirmed:
        has_effects = effects.estimator == TRIALS and effects.reported
        yield (
            f"For {atom.title} the jitter may not be real: shifts do not clearly help to predict "
            "held-out trials. Do not interpret its single-trial latencies"
            + ", or the effects that are estimated from them" * bool(has_effects)
            + "."
        )
    elif result.group:
        rows = result.group.recordings.query(f"atom == {atom.number}")
        if weak := list(rows["recording"][rows["problem"] != ""]):
            yield (
                f"{atom.title} is too weak for single-trial estimates in {len(weak)} of "
                f"{len(rows)} recordings: {listing(weak)}. Their latencies are shrunk towards the "
                "group mean; see recordings.csv."
            )


def cautions(result: Result, is_brief: bool = False) -> list[str]:
    """In brief, those about atoms without a name are left to the page."""
    found = [*result.notes, *_about_the_design(result)]
    for component in result.tables.comparison.components:
        found += _about_omissions(result, component)
    for atom in (atom for atom in result.atoms if atom.name or not is_brief):
        if (effects := result.effects_on(atom.number)) and np.isfinite(atom.height):
            found += _about_an_atom(result, atom, effects)
    return [*found, *(about_the_fit(result.fit, is_brief) if result.fit else ())]
