"""The named components' differences across subjects, and their rows in the tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._bayes.effects.account import Wave
from .._bayes.effects.averages import Clock
from .._bayes.effects.split import TermSplit, between_subjects, split
from .._bayes.sampler.support import LEAST_SUPPORT
from .._models.conditions import MEASURES, design_terms, named_terms
from .._models.contrast import (
    AtomAccount,
    Contrast,
    contrast_of,
    site_trials,
    to_measures,
)
from .._models.study_model import StudyModel, waveform
from .._models.summary import UNITS
from ..report._comparison import AtSite, Comparison
from ..report._measures import SubjectTrials, Window
from ._diagnostics import chains_agree
from ._effects import COLUMNS, MEAN, SUBJECT_COLUMNS, AtomEffects, Row
from ._part import Part
from ._sites import site_of, trials_at_site

FEWEST_TO_COMPARE_GROUPS = 6  # subjects
Rows = tuple[list[Row], list[Row]]  # of effects.csv and of subjects.csv


def atom_is_supported(parts: Sequence[Part], k: int) -> bool:
    supports = [part.atoms[k]["support"] for part in parts]
    return bool(np.median(supports) * np.sqrt(len(supports)) > LEAST_SUPPORT)


def _atom_stands(study: StudyModel, parts: Sequence[Part], k: int) -> bool:
    return atom_is_supported(parts, k) and site_of(study, k).is_bound


def is_found(study: StudyModel, parts: Sequence[Part], k: int, contrast: Contrast | None) -> bool:
    """Tell whether the recordings show the atom, or their averages show the component."""
    return _atom_stands(study, parts, k) or (contrast is not None and contrast.is_shown)


def _atom_account(
    study: StudyModel, parts: Sequence[Part], k: int, rows: Rows, clock: Clock
) -> AtomAccount:
    site, terms = site_of(study, k), named_terms(study.codings)
    table = pd.DataFrame(rows[0], columns=["by", "term", "measure", "estimate", "low", "high", "p"])
    keys = [(coding["name"], term, measure) for coding, term in terms for measure in MEASURES]
    effects = (
        table.set_index(["by", "term", "measure"])
        .loc[keys]
        .to_numpy(float)
        .reshape(-1, 3, 4)
        .copy()
    )
    effects[..., :3] *= np.array([coding.get("step", 1.0) for coding, _ in terms])[:, None, None]
    levels = pd.DataFrame([row for row in rows[1] if row["by"] == "" and row["term"] == MEAN])
    levels = levels.groupby("measure")["value"]
    # The subjects' latencies blur the mean of their averages further.
    course = site.polarity * waveform(study, k, clock.times)[site.channel]
    course = clock.blurred(course, levels.std(ddof=0)["peak_time_s"] / clock.length)
    wave = Wave(course, levels.mean()["amplitude"], levels.mean()["jitter_s"])
    is_plain = np.median([part.atoms[k]["support"] for part in parts]) >= LEAST_SUPPORT
    return AtomAccount(wave, effects, _atom_stands(study, parts, k), bool(is_plain))


def contrasted(
    study: StudyModel, parts: Sequence[Part], k: int, pooled: dict[str, SubjectTrials], rows: Rows
) -> tuple[Contrast | None, Rows]:
    """Return a component's contrast, and its rows of effects and subjects, given the atom's."""
    site, terms = site_of(study, k), named_terms(study.codings)
    is_between = np.array([coding["between"] == "subjects" for coding, _ in terms])
    everything = {
        name: site_trials(
            own.values, own.times, design_terms(study.codings, own.conditions), site.polarity
        )
        for name, own in pooled.items()
    }
    everything = {name: own for name, own in everything.items() if len(own.values) > len(terms) + 2}
    if len(everything) < 2 or any(part.are_counts for part in parts):
        return None, rows
    names, subjects = list(everything), list(everything.values())
    clock = Clock.of(subjects, tuple(study.settings["components"][k][1:3]))
    found = split(subjects, clock)
    splits: list[TermSplit | None] = [t if t and len(t.subjects) > 1 else None for t in found.terms]
    if is_between.any() and len(subjects) >= FEWEST_TO_COMPARE_GROUPS:
        groups = np.array([own.terms[0, is_between] for own in subjects])
        between = between_subjects(subjects, groups, clock).terms
        for p, term in zip(np.flatnonzero(is_between).tolist(), between, strict=True):
            splits[p] = term

    atom = _atom_account(study, parts, k, rows, clock)
    contrast = contrast_of(site.channel, site.polarity, found, splits, atom)
    if contrast.is_wave:
        return contrast, rows
    effects, of_subjects = [dict(row) for row in rows[0]], rows[1]
    for p, (coding, name) in enumerate(terms):
        for m, measure in enumerate(MEASURES):
            # Between groups, the averages cannot tell the subjects' scatter from the trials'.
            if (term := splits[p]) is None or (is_between[p] and measure == "jitter_s"):
                contrast.effects[p, m] = atom.effects[p, m]
                continue
            key, step = (
                {"by": coding["name"], "term": name, "measure": measure},
                coding.get("step", 1),
            )
            (row,) = [row for row in effects if key.items() <= row.items()]
            *bounds, row["p"] = contrast.effects[p, m]
            row["estimate"], row["low"], row["high"] = np.array(bounds) / step
            row["n_subjects"] = len(subjects if is_between[p] else term.subjects)
            if not is_between[p]:
                values = term.values[:, m] * to_measures(term, atom.wave.jitter)[m] / step
                labels = key | {"atom": k, "component": row["component"]}
                of_subjects = [row for row in of_subjects if not key.items() <= row.items()]
                of_subjects += [
                    labels | {"subject": names[s], "value": value}
                    for s, value in zip(term.subjects, values, strict=True)
                ]
    return contrast, (effects, of_subjects)


def compared(
    study: StudyModel, parts: Sequence[Part], diagnostics: pd.DataFrame
) -> tuple[Comparison, pd.DataFrame]:
    """Return the comparison, which holds effects.csv, and subjects.csv."""
    sites, effects, subjects, components = [], [], [], study.settings["components"]
    for k in range(len(study.atoms)):
        contrast, rows = None, AtomEffects(study, parts, k).rows()
        pooled = trials_at_site(parts, k)
        if study.codings and pooled:
            contrast, rows = contrasted(study, parts, k, pooled, rows)
        found = is_found(study, parts, k, contrast)
        # Effects that come from the averages owe nothing to the chains.
        agree = chains_agree(diagnostics, k) or (contrast is not None and contrast.is_shown)
        if k < len(components):
            site, (name, first, last, *_) = site_of(study, k), components[k]
            window = Window(name, (first, last), site.polarity)
            channel = study.ch_names_[site.channel] if len(study.ch_names_) > 1 else ""
            unit = UNITS.get(study.layout.kinds[site.channel], (1.0, ""))
            sites.append(AtSite(k, window, channel, unit, pooled, contrast, found, agree))
        effects += [row | {"supported": found and agree, "scale": 1.0} for row in rows[0]]
        subjects += rows[1]
    comparison = Comparison(sites, study.codings, pd.DataFrame(effects, columns=COLUMNS))
    return comparison, pd.DataFrame(subjects, columns=SUBJECT_COLUMNS)
