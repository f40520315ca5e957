"""Effects across subjects. Each subject counts once, however many trials and runs it has."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from .._models.conditions import MEASURES, Coding, named_terms
from .._models.study_model import StudyModel
from .._util.types import Floats
from ._part import Part

COLUMNS = [
    "atom",
    "component",
    "measure",
    "term",
    "estimate",
    "low",
    "high",
    "by",
    "p",
    "n_subjects",
    "supported",
    "scale",
]
SUBJECT_COLUMNS = ["subject", "atom", "component", "measure", "term", "by", "value"]
MEAN = "mean"  # the term of a subject's own level
# Shrinkage is undone by a factor of 1 / this at most: where nothing is resolved it is all noise.
LEAST_RESOLVED = 0.1
Row = dict[str, Any]


def unshrunk(means: Floats, resolved: Floats, least: float = LEAST_RESOLVED) -> Floats:
    """Undo the pull of the prior on posterior means, ``(n, n_values)``.

    Row i is on average ``resolved[i]`` times the truth. The rows that are returned have the
    truth as their mean, and a scatter that gives its standard error.
    """
    usual = resolved.mean(axis=0)
    values, axes = np.linalg.eigh((usual + usual.T) / 2)
    raised = (axes * np.maximum(least - values, 0)) @ axes.T
    inverse = np.linalg.inv(usual + raised)
    centre = inverse @ means.mean(axis=0)
    return centre + (means - (resolved + raised) @ centre) @ inverse.T


def regress(values: Floats, design: Floats) -> Iterator[Row]:
    """Yield each coefficient with an interval that allows for unequal variances (HC2)."""
    inverse, n = np.linalg.pinv(design), len(values)
    coefficients, free = inverse @ values, n - np.linalg.matrix_rank(design) if n else 0
    leverage, misfits = np.vecdot(design, inverse.T), values - design @ coefficients
    for estimate, weights, known in zip(
        coefficients, inverse**2, np.diag(inverse @ design), strict=True
    ):
        row = {"estimate": estimate if known > 0.999 else np.nan, "n_subjects": n}
        # A subject who is alone in a group leaves no scatter to judge it by.
        if known > 0.999 and free and (weights * (leverage > 0.999)).sum() < 1e-9 * weights.sum():
            error = np.sqrt(weights @ (misfits**2 / np.maximum(1 - leverage, 1e-3)))
            t = stats.t(weights.sum() ** 2 / (weights @ weights) * free / n)
            row |= {"low": estimate + t.ppf(0.025) * error, "high": estimate + t.ppf(0.975) * error}
            row |= {"p": 2 * t.sf(abs(estimate) / (error + 1e-300))}
        yield row


class AtomEffects:
    """One atom in all subjects. Arrays have the three measures on their second axis."""

    def __init__(self, study: StudyModel, parts: Sequence[Part], k: int) -> None:
        self.study, self.parts, self.k = study, parts, k
        self.subjects, self.of_parts = np.unique([p.subject for p in parts], return_inverse=True)
        runs = self.of_parts == np.arange(len(self.subjects))[:, None]
        self.averaging = runs / runs.sum(axis=1, keepdims=True)

        means, resolved = self._each("means"), self._each("resolved")[..., None] * np.eye(3)
        self.levels = means.mean(axis=0) + unshrunk(means - means.mean(axis=0), resolved)
        self.levels[:, 1] = np.exp(self.levels[:, 1])

    def _each(self, name: str) -> Floats:
        return np.array([part.atoms[self.k][name] for part in self.parts], float)

    def _of_subjects(self, values: Floats) -> Floats:
        return np.tensordot(self.averaging, values, 1)

    def _design(self, codings: Sequence[Coding]) -> Floats:
        rows = [[1.0, *(v for c in codings for v in part.terms[c["name"]])] for part in self.parts]
        return np.array(rows)

    def _between_trials(self, codings: Sequence[Coding]) -> Floats:
        """Return each subject's effects, or NaN where its trials do not have the term."""
        seen = self._of_subjects(self._each("effects_seen")) > 0
        shares = seen.mean(axis=0)
        means, resolved = (
            self._of_subjects(self._each(name)) for name in ("effects", "effects_resolved")
        )
        each = unshrunk(means, resolved, LEAST_RESOLVED * shares.clip(1 / len(seen)).min())
        each = np.where(seen, each.mean(axis=0) + shares * (each - each.mean(axis=0)), np.nan)
        sds = self.study.atoms[self.k].timing.effect_sds() / [self.study.layout.sfreq, 1, 1]
        each = (each.reshape(len(seen), 3, -1) * sds[:, None]).astype(float)

        # The jitter's effects are on its logarithm, around the mean of all levels.
        logs, first = np.ma.masked_invalid(each[:, 1]).mean(axis=0).filled(0) + 1e-12, 0
        for coding in codings:
            own = slice(first, first := first + len(coding["means"]))
            if "levels" in coding:
                each[:, 1, own] *= (
                    np.exp(-logs[own] @ coding["means"]) * np.expm1(logs[own]) / logs[own]
                )
        _, log_jitter, amplitude = self._of_subjects(self._each("means")).T
        return each * np.c_[np.ones(len(seen)), np.exp(log_jitter), amplitude][..., None]

    def _between_recordings(self, codings: Sequence[Coding]) -> Floats:
        """Return each subject's effects between its own recordings, or NaN."""
        design, each = self._design(codings), []
        for subject in range(len(self.subjects)):
            own = self.of_parts == subject
            inverse = np.linalg.pinv(design[own])
            known = np.diag(inverse @ design[own]) > 0.999
            each.append(np.where(known, (inverse @ self.levels[own]).T, np.nan)[:, 1:])
        return np.array(each)

    def rows(self) -> tuple[list[Row], list[Row]]:
        """Return those of effects.csv and of subjects.csv."""
        effects: list[Row] = []
        subjects: list[Row] = []
        levels = self._of_subjects(self.levels)

        def labels(measure: str, term: str, by: str) -> Row:
            name = self.study.names_[self.k]
            return {"atom": self.k, "component": name, "measure": measure, "term": term, "by": by}

        def add_subjects(row: Row, values: Floats) -> None:
            pairs = zip(self.subjects, values, strict=True)
            subjects.extend(row | {"subject": s, "value": v} for s, v in pairs if np.isfinite(v))

        for measure, values in zip(("peak_time_s", *MEASURES[1:]), levels.T, strict=True):
            add_subjects(labels(measure, MEAN, ""), values)
        for unit, of in ("trials", self._between_trials), ("recordings", self._between_recordings):
            if codings := [c for c in self.study.codings if c["between"] == unit]:
                for (coding, term), each in zip(named_terms(codings), of(codings).T, strict=True):
                    for measure, values in zip(MEASURES, each / coding.get("step", 1), strict=True):
                        given, row = (
                            values[np.isfinite(values)],
                            labels(measure, term, coding["name"]),
                        )
                        effects.append(row | next(regress(given, np.ones((len(given), 1)))))
                        add_subjects(row, values)
        codings = [coding for coding in self.study.codings if coding["between"] == "subjects"]
        design = self._of_subjects(self._design(codings))
        for i, (coding, term) in enumerate(named_terms(codings), 1):
            for measure, values in zip(MEASURES, levels.T / coding.get("step", 1), strict=True):
                effects.append(
                    labels(measure, term, coding["name"]) | list(regress(values, design))[i]
                )
        return effects, subjects
