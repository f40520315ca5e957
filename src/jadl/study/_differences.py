"""differences.csv of a study, in which subjects are the units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._models.conditions import terms
from .._models.design import OwnDesign, between_sides, is_between, within_sides
from .._models.regression import EXACT
from .._models.study_model import StudyModel
from .._util.types import Floats
from ..report._clusters import COLUMNS, cluster_rows, two_samples
from ._effects import design_of
from ._part import Part, by_subject, subjects_table


def _waves(own: OwnDesign, parts: Sequence[Part]) -> Floats:
    """Return a subject's values. A channel that some recordings lack comes from the others."""
    seen, sums = (np.concatenate([p.arrays[name] for p in parts]) for name in ("summed", "sums"))
    waves = np.full((len(own.columns), *sums.shape[1:]), np.nan)
    present = np.isfinite(sums[..., 0]).T
    for rows in np.unique(present, axis=0):
        reading, channels = (
            np.linalg.pinv(seen[rows][:, own.columns]),
            (present == rows).all(axis=1),
        )
        if rows.any() and np.abs(reading @ seen[rows] - own.rows)[:, own.columns].max() < EXACT:
            waves[:, channels] = np.tensordot(reading, sums[rows][:, channels], 1)
    return waves


def differences_of_subjects(study: StudyModel, parts: Sequence[Part]) -> pd.DataFrame:
    if not study.codings:
        return pd.DataFrame(columns=COLUMNS)
    design, subjects = design_of(study.codings, parts, "summed"), by_subject(parts).values()
    waves = np.concatenate([_waves(*pair) for pair in zip(design.subjects, subjects, strict=True)])
    between, rows = [coding for coding in study.codings if is_between(coding)], []
    table = subjects_table(parts)
    for p, term in enumerate(design.terms):
        if not design.regression().can_estimate(1 + p):
            continue
        values = design.of_subjects(p if within_sides(term) else None, waves)
        has = np.isfinite(values).any(axis=(1, 2))
        samples = [values[has]]
        if sides := between_sides(term):
            (groups,) = (other for other in terms(between) if between_sides(other) == sides)
            samples = two_samples(values[has], between, table[has], groups)
        labels = [term.coding["name"], term.name]
        rows += [[*labels, *row] for row in cluster_rows(samples, study.layout)]
    return pd.DataFrame(rows, columns=COLUMNS)
