"""The tables that describe a study's single-trial fits."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._bayes.sampler.support import LEAST_SUPPORT
from .._effects.design.coding import Coding, main_codings
from .._effects.tables import SUBJECT_COLUMNS
from .._effects.trials import AtomPosterior, unshrunk_means
from .._models.diagnostics import MEANS
from .._models.study_model import StudyModel
from .._util.types import Bools
from ._recording_result import AtomQuality, RecordingResult

SUMMARY = ["atom", "component", "n_trials", "peak_time_s", "peak_time_se_s", "jitter_s"]
SUMMARY += ["jitter_se_s", "amplitude", "amplitude_se", "reliability", "split_half_reliability"]
QUALITY = ["likeness", "support", "reliability", "jitter_gain", "problem"]
LEAST_LIKENESS, LEAST_RELIABILITY = 0.5, 0.15
MEAN = "mean"  # the term of a subject's own mean


def all_trials(parts: Sequence[RecordingResult]) -> pd.DataFrame:
    tables = [part.trials for part in parts if part.trials is not None]
    table = pd.concat(tables or [pd.DataFrame()], ignore_index=True)
    return table.where(table.notna(), np.nan).infer_objects()


def _conditions(
    codings: Sequence[Coding], table: pd.DataFrame
) -> Iterator[tuple[list[Any], Bools]]:
    """Yield each combination of levels that occurs, with the mean of the columns of numbers."""
    factors = [coding.name for coding in codings if coding.levels]
    numbers = table.groupby(factors, dropna=False).ngroup() if factors else np.zeros(len(table))
    for number in np.unique(numbers):
        cell = table[rows := np.asarray(numbers == number)]
        yield (
            [
                cell[c.name].iloc[0] if c.levels else cell[c.name].astype(float).mean()
                for c in codings
            ],
            rows,
        )


def _split_half(rows: pd.DataFrame) -> float:
    """Return how well odd and even trials agree on the subjects' peak times (Spearman-Brown)."""
    halves = rows.groupby("subject")[["odd", "even"]].mean()
    if len(halves) < 3:
        return np.nan
    agreement = max(halves["odd"].corr(halves["even"]), 0)
    return 2 * agreement / (1 + agreement)


def _summary_cells(atom: AtomPosterior, rows: Bools) -> list[float]:
    means, stderrs = atom.in_condition(rows)
    halves = [rows & (np.cumsum(rows) % 2 == half) for half in (1, 0)]
    peaks = [atom.in_condition(half)[0].peak_time if half.any() else np.nan for half in halves]
    return [rows.sum(), *np.ravel([means, stderrs], "F"), atom.reliability, np.nan, *peaks]


def summary_table(study: StudyModel, parts: Sequence[RecordingResult]) -> pd.DataFrame:
    reserved, codings = (
        ["recording", "subject", *SUMMARY, "odd", "even"],
        main_codings(study.codings),
    )
    names = ["metadata_" * (coding.name in reserved) + coding.name for coding in codings]
    rows = [
        [seen.name, seen.subject, *labels, k, study.names_[k], *_summary_cells(atom, trials)]
        for seen in (part.observations for part in parts)
        for labels, trials in _conditions(codings, seen.conditions)
        for k, atom in enumerate(seen.atoms)
    ]
    table = pd.DataFrame(rows, columns=[*reserved[:2], *names, *reserved[2:]])
    factors = [name for name, coding in zip(names, codings, strict=True) if coding.levels]
    for _, alike in table.groupby(["atom", *factors], dropna=False):
        table.loc[alike.index, "split_half_reliability"] = _split_half(alike)
    return table.drop(columns=["odd", "even"])


def subject_means(study: StudyModel, parts: Sequence[RecordingResult]) -> pd.DataFrame:
    """Return each atom's in each subject, freed of their shrinkage towards the group's."""
    fitted = [part.observations for part in parts if part.atoms]
    rows = [
        (k, seen.subject, *means)
        for k in range(len(study.atoms) * bool(fitted))
        for seen, means in zip(fitted, unshrunk_means([s.atoms[k] for s in fitted]), strict=True)
    ]
    return (
        pd.DataFrame(rows, columns=["atom", "subject", *MEANS]).groupby(["atom", "subject"]).mean()
    )


def subjects_table(study: StudyModel, means: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (subject, k, study.names_[k], measure, MEAN, "", value)
        for measure, values in means.items()
        for (k, subject), value in values.items()
    ]
    table = pd.DataFrame([*rows, *effects.itertuples(index=False)], columns=SUBJECT_COLUMNS)
    return table.sort_values("atom", kind="stable", ignore_index=True)


def _problems(atom: AtomPosterior, quality: AtomQuality) -> Iterator[str]:
    if atom.support < LEAST_SUPPORT:
        yield "it hardly stands out from the noise"
    if quality.likeness < LEAST_LIKENESS:
        yield "its waveform is unlike the group's"
    if atom.reliability < LEAST_RELIABILITY:
        yield "its single-trial latencies are unreliable"
    if not quality.chains_agree:
        yield "its chains disagree"


def recordings_table(study: StudyModel, parts: Sequence[RecordingResult]) -> pd.DataFrame:
    rows = []
    for part in parts:
        seen = part.observations
        for k, name in enumerate(study.names_):
            cells: list[object] = [*[np.nan] * 4, f"its fit failed: {part.failure}"]
            if part.atoms:
                atom, quality = seen.atoms[k], part.atoms[k]
                cells = [quality.likeness, atom.support, atom.reliability, atom.held_out_gain]
                cells.append("; ".join(_problems(atom, quality)))
            rows.append([seen.name, seen.subject, k, name, *cells])
    return pd.DataFrame(rows, columns=["recording", "subject", "atom", "component", *QUALITY])
