"""The named components' differences across subjects, and the tables of all atoms' effects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._bayes.effects.account import Wave
from .._bayes.effects.averages import Clock
from .._bayes.jitter_test import SMALLEST_GAIN
from .._bayes.sampler.support import LEAST_SUPPORT
from .._models.conditions import MEASURES, terms
from .._models.contrast import AtomAccount, Contrast, contrast_of, to_measures
from .._models.design import is_between
from .._models.regression import holm
from .._models.study_model import StudyModel, waveform
from .._models.summary import UNITS
from ..report._comparison import AtSite, Comparison
from ..report._measures import SubjectTrials, Window
from ._diagnostics import chains_agree
from ._effects import Effects, atom_effects, design_of
from ._part import Part, by_subject
from ._responses import responses
from ._sites import site_of, trials_at_site

COLUMNS = ["atom", "component", "measure", "term", "estimate", "low", "high", "by", "p"]
COLUMNS += ["n_subjects", "supported", "scale"]
SUBJECT_COLUMNS = ["subject", "atom", "component", "measure", "term", "by", "value"]
MEAN = "mean"  # the term of a subject's own level
LEVELS = "peak_time_s", *MEASURES[1:]


def atom_is_supported(parts: Sequence[Part], k: int) -> bool:
    supports = [part.atoms[k]["support"] for part in parts]
    return bool(np.median(supports) * np.sqrt(len(supports)) > LEAST_SUPPORT)


def _atom_stands(study: StudyModel, parts: Sequence[Part], k: int) -> bool:
    return atom_is_supported(parts, k) and site_of(study, k).is_bound


def is_found(study: StudyModel, parts: Sequence[Part], k: int, contrast: Contrast | None) -> bool:
    """Tell whether the recordings show the atom, or their averages show the component."""
    return _atom_stands(study, parts, k) or (contrast is not None and contrast.is_shown)


def _atom_account(
    study: StudyModel, parts: Sequence[Part], k: int, effects: Effects, clock: Clock
) -> AtomAccount:
    site, (peaks, jitters, amplitudes) = site_of(study, k), effects.levels
    # The subjects' latencies blur the mean of their averages further.
    course = site.polarity * waveform(study, k, clock.times)[site.channel]
    wave = Wave(
        clock.blurred(course, peaks.std() / clock.length), amplitudes.mean(), jitters.mean()
    )
    # Only its own jitter tells an atom from the response beneath it. A bump that holds half of a
    # wave would move twice as far.
    support, gain = (np.median([p.atoms[k][n] for p in parts]) for n in ("support", "jitter_gain"))
    is_plain = support >= LEAST_SUPPORT and gain > SMALLEST_GAIN
    return AtomAccount(wave, effects.tests[..., :4], _atom_stands(study, parts, k), bool(is_plain))


def _contrasted(
    study: StudyModel,
    parts: Sequence[Part],
    k: int,
    pooled: dict[str, SubjectTrials],
    of_atom: Effects,
) -> tuple[Contrast | None, Effects]:
    """Return a component's contrast, and its effects by the account that the data choose."""
    site, each_term = site_of(study, k), terms(study.codings)
    pooled = {
        name: own
        for name, own in pooled.items()
        if own.values.any(axis=1).sum() > len(each_term) + 2
    }
    if len(pooled) < 2 or any(part.are_counts for part in parts):
        return None, of_atom
    window = tuple(study.settings["components"][k][1:3])
    whole = responses(study.codings, list(pooled.values()), window, site.polarity)
    atom = _atom_account(study, parts, k, of_atom, whole.found.clock)
    contrast = contrast_of(site.channel, site.polarity, whole.found, whole.terms, atom)
    if contrast.is_wave:
        return contrast, of_atom

    tests, own = of_atom.tests.copy(), of_atom.own.copy()
    present = np.isin(list(by_subject(parts)), list(pooled))
    for p, term in enumerate(whole.terms):
        if term is not None:
            # Between groups, the averages cannot tell the subjects' scatter from the trials'.
            taken = np.array([True, not is_between(each_term[p].coding), True])
            tests[p, taken] = np.c_[contrast.effects[p], [whole.n_subjects[p]] * 3][taken]
            own[p] = np.nan
            own[p][:, present] = whole.own[p] * to_measures(term, atom.wave.jitter)[:, None]
    return replace(contrast, effects=tests[..., :4]), Effects(tests, own, of_atom.levels)


def _effect_rows(study: StudyModel, k: int, effects: Effects, supported: bool) -> Iterator[tuple]:
    for term, tests in zip(terms(study.codings), effects.tests, strict=True):
        for measure, (*bounds, p, n) in zip(MEASURES, tests, strict=True):
            labels, by = (k, study.names_[k], measure, term.name), term.coding["name"]
            yield *labels, *np.divide(bounds, term.step), by, p, int(n), supported, 1.0


def _subject_rows(study: StudyModel, k: int, effects: Effects, names: list[str]) -> Iterator[tuple]:
    each = [(LEVELS, MEAN, "", effects.levels)]
    for term, own in zip(terms(study.codings), effects.own, strict=True):
        each.append((MEASURES, term.name, term.coding["name"], own / term.step))
    for measures, term_name, by, table in each:
        for m, s in np.argwhere(np.isfinite(table)):
            yield names[s], k, study.names_[k], measures[m], term_name, by, table[m, s]


def compared(
    study: StudyModel, parts: Sequence[Part], diagnostics: pd.DataFrame
) -> tuple[Comparison, pd.DataFrame]:
    """Return the comparison, which holds effects.csv, and subjects.csv."""
    sites, components = [], study.settings["components"]
    design, names = design_of(study.codings, parts, "observed"), list(by_subject(parts))
    rows: list[tuple] = []
    subjects: list[tuple] = []
    for k in range(len(study.atoms)):
        contrast, effects, pooled = (
            None,
            atom_effects(study, parts, k, design),
            trials_at_site(parts, k),
        )
        if study.codings and pooled:
            contrast, effects = _contrasted(study, parts, k, pooled, effects)
        found = is_found(study, parts, k, contrast)
        # Effects that come from the averages owe nothing to the chains.
        agree = chains_agree(diagnostics, k) or (contrast is not None and contrast.is_shown)
        if k < len(components):
            site, (name, first, last, *_) = site_of(study, k), components[k]
            window = Window(name, (first, last), site.polarity)
            channel = study.ch_names_[site.channel] if len(study.ch_names_) > 1 else ""
            unit = UNITS.get(study.layout.kinds[site.channel], (1.0, ""))
            sites.append(AtSite(k, window, channel, unit, pooled, contrast, found, agree))
        rows += _effect_rows(study, k, effects, found and agree)
        subjects += _subject_rows(study, k, effects, names)
    table = pd.DataFrame(rows, columns=COLUMNS)
    table["p_corrected"] = holm(table["p"].to_numpy(float))
    return Comparison(sites, study.codings, table), pd.DataFrame(subjects, columns=SUBJECT_COLUMNS)
