"""An atom's effects across subjects, from its posterior in each recording."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._models.conditions import Coding, terms
from .._models.design import Design, OwnDesign, between_sides
from .._models.study_model import StudyModel
from .._util.types import Floats
from ._part import Part, by_subject

# Shrinkage is undone by a factor of 1 / this at most: where nothing is resolved it is all noise.
LEAST_RESOLVED = 0.1


@dataclass(frozen=True)
class Effects:
    """Of one atom, for a step of 1 in each term. Each has an axis for the three measures."""

    tests: Floats  # (n_terms, 3, 5): the estimate, low, high, p and number of subjects
    own: Floats  # (n_terms, 3, n_subjects): NaN where a subject has no value of its own
    levels: Floats  # (3, n_subjects)

    @classmethod
    def of(cls, design: Design, values: Floats) -> "Effects":
        """``values`` are the design's, with a column for each measure."""
        tests = np.zeros((len(design.terms), 3, 5))
        own = np.full((*tests.shape[:2], len(design.subjects)), np.nan)
        for p, term in enumerate(design.terms):
            for m, (test, n) in enumerate(design.test(p, each) for each in values.T):
                tests[p, m] = *test.summary(), n
            if not between_sides(term) and np.isfinite(tests[p, :, 0]).any():
                own[p] = design.of_subjects(p, values).T
        return cls(tests, own, design.of_subjects(None, values).T)


def unshrunk(means: Floats, resolved: Floats, covariates: Floats) -> Floats:
    """Undo the pull of the prior on posterior means, ``(n, n_values)``.

    Row i is on average ``resolved[i]`` times the truth, which is linear in the covariates. The
    rows that are returned have the truth as their mean, and a scatter that gives its error.
    """
    usual = resolved.mean(axis=0)
    values, axes = np.linalg.eigh((usual + usual.T) / 2)
    resolved = resolved + (axes * np.maximum(LEAST_RESOLVED - values, 0)) @ axes.T
    rows = np.c_[np.ones(len(means)), covariates]
    gram = sum(np.kron(np.outer(row, row), own) for row, own in zip(rows, resolved, strict=True))
    fitted = rows @ (np.linalg.pinv(gram, 1e-9) @ (rows.T @ means).ravel()).reshape(len(rows.T), -1)
    misfits = means - np.vecdot(resolved, fitted[:, None])
    return fitted + np.linalg.solve(resolved.mean(axis=0), misfits.T).T


def _alike(study: StudyModel, parts: Sequence[Part]) -> Iterator[tuple[list[int], Floats]]:
    """Yield the recordings that have one place in the design, and their columns of numbers.

    Groups, or those who drop out, may be noisier than others, so each needs its own correction.
    """
    names = [coding["name"] for coding in study.codings if "levels" in coding]
    places = {
        part.name: tuple(frozenset(part.conditions[name]) - {None} for name in names)
        for part in parts
    }
    visited = {s: frozenset(places[p.name] for p in own) for s, own in by_subject(parts).items()}
    found = defaultdict(list)
    for r, part in enumerate(parts):
        found[places[part.name], visited[part.subject], repr(part.own_terms)].append(r)
    numbers = [
        column
        for column, term in enumerate(terms(study.codings), 1)
        if term.levels == (None,) and term.coding["between"] != "trials"
    ]
    for members in found.values():
        yield members, np.array([parts[r].arrays["observed"][0, numbers] for r in members])


def _each(parts: Sequence[Part], k: int, name: str) -> Floats:
    return np.array([part.atoms[k][name] for part in parts], float)


def _own_effects(study: StudyModel, parts: Sequence[Part], k: int, covariates: Floats) -> Floats:
    """Return ``(n_recordings, 3, n_own_terms)`` of alike recordings, in the measures' units."""
    if not (own_terms := parts[0].own_terms):
        return np.zeros((len(parts), 3, 0))
    each = unshrunk(_each(parts, k, "effects"), _each(parts, k, "effects_resolved"), covariates)
    sds = study.atoms[k].timing.effect_sds() / np.array([study.layout.sfreq, 1, 1])
    each = each.reshape(len(parts), 3, -1) * sds[:, None]

    # The jitter's effects are on its logarithm, around the mean of all levels.
    logs, means = each[:, 1].mean(axis=0) + 1e-12, np.array([p.arrays["own_means"] for p in parts])
    for name in dict.fromkeys(name for name, _, is_level in own_terms if is_level):
        own = np.array([name == other for other, *_ in own_terms])
        factors = np.exp(-means[:, own] @ logs[own])[:, None] * np.expm1(logs[own]) / logs[own]
        each[:, 1, own] *= factors
    _, log_jitter, amplitude = _each(parts, k, "means").T
    return each * np.c_[np.ones(len(parts)), np.exp(log_jitter), amplitude][..., None]


def _observations(study: StudyModel, parts: Sequence[Part], k: int) -> dict[str, Floats]:
    """Return each recording's level and own effects, with a column for each measure."""
    centre, found = _each(parts, k, "means").mean(axis=0), {}
    for members, covariates in _alike(study, parts):
        alike = [parts[r] for r in members]
        resolved = _each(alike, k, "resolved")[..., None] * np.eye(3)
        levels = centre + unshrunk(_each(alike, k, "means") - centre, resolved, covariates)
        levels[:, 1] = np.exp(levels[:, 1])
        effects = _own_effects(study, alike, k, covariates)
        for part, level, own in zip(alike, levels, effects, strict=True):
            found[part.name] = np.vstack([level, own.T])
    return found


def design_of(codings: Sequence[Coding], parts: Sequence[Part], observed: str) -> Design:
    """``observed`` names the array that says what a recording's observations are on average."""
    subjects = [
        OwnDesign.of(
            codings,
            pd.concat([part.table for part in own]),
            np.vstack([part.arrays[observed] for part in own]),
        )
        for own in by_subject(parts).values()
    ]
    return Design(codings, subjects)


def atom_effects(study: StudyModel, parts: Sequence[Part], k: int, design: Design) -> Effects:
    seen = _observations(study, parts, k)
    each = [np.vstack([seen[part.name] for part in own]) for own in by_subject(parts).values()]
    return Effects.of(design, design.values(each))
