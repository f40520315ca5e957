"""differences.csv of a study, in which subjects are the units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._models.conditions import named_terms
from .._models.study_model import StudyModel
from .._util.types import Floats
from ..report._clusters import COLUMNS, cluster_rows
from ._part import Part


def _averages(parts: Sequence[Part], column: int) -> Floats:
    """Return ``(n_subjects, n_groups, n_channels, n_times)``, with NaN for what a subject lacks."""
    found = []
    for subject in sorted({part.subject for part in parts}):
        own = [part.arrays for part in parts if part.subject == subject]
        sums = np.array([arrays[f"sums{column}"] for arrays in own])
        counts = np.array([arrays[f"counts{column}"] for arrays in own])[..., None, None]
        with np.errstate(invalid="ignore"):
            found.append(np.nansum(sums, axis=0) / np.sum(counts * np.isfinite(sums), axis=0))
    return np.array(found)


def differences_of_subjects(study: StudyModel, parts: Sequence[Part]) -> pd.DataFrame:
    rows = []
    for i, coding in enumerate(study.codings):
        first, *others = _averages(parts, i).swapaxes(0, 1)
        for (_, term), second in zip(named_terms([coding]), others, strict=True):
            samples = [second, first] if coding["between"] == "subjects" else [second - first]
            samples = [own[np.isfinite(own).any(axis=(1, 2))] for own in samples]
            rows += [[coding["name"], term, *row] for row in cluster_rows(samples, study.layout)]
    return pd.DataFrame(rows, columns=COLUMNS)
