"""The mean in a component's window on every channel, for a map of the scalp."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._util.types import Bools, Floats
from .design.coding import Coding
from .design.subjects import AcrossSubjects
from .design.units import design_of
from .observations import Observations
from .reweighting import reweighted
from .site import Site, SiteTrials
from .subtraction import has_a_counterpart, subtracted


def scalp_maps(
    recordings: Sequence[tuple[Observations, Bools]], k: int, site: Site, codings: Sequence[Coding]
) -> list[Floats]:
    """Return each term's, or without any, that of the mean. A channel has the subjects who have it.

    Each recording comes with the trials that count. The map of a lateralised component is that
    of the trials on the right, less that of those on the left.
    """
    runs = defaultdict(list)
    for run, rows in recordings:
        if (seen := run.at_sites[k]) and seen.window_means.shape[1] > 1:
            channels = np.arange(seen.window_means.shape[1], dtype=float)
            sides = run.sides if site.region.opposite else None
            values = seen.window_means if sides is None else 2 * sides[:, None] * seen.window_means
            means = SiteTrials(values, channels, run.conditions, {}, sides, run.signs)
            runs[run.subject].append(means.only(rows))
    if not (joined := [SiteTrials.joined(subject_runs) for subject_runs in runs.values()]):
        return []
    by_side = (replace(subject, sides=None, signs=subject.sides) for subject in joined)
    if not all(has_a_counterpart(subject, codings).all() for subject in by_side):
        return []
    subjects = [
        subtracted(subject.only(rows), codings)
        for subject in joined
        if (rows := has_a_counterpart(subject, codings)).any()
    ]
    if not subjects:
        return []
    design = design_of(codings, [subject.conditions for subject in subjects])
    whole = [reweighted(s.values, d.matrix) for s, d in zip(subjects, design.subjects, strict=True)]
    if not codings:
        return [np.ma.masked_invalid([x.mean(axis=0) for x in whole]).mean(axis=0).filled(np.nan)]
    if not isinstance(design, AcrossSubjects):
        return list(design.coefficients(whole))
    values, numbers = design.values(whole).T, range(len(design.terms))
    return [
        np.array(
            [design.test_values(p, v).estimate if np.isfinite(v).any() else np.nan for v in values]
        )
        for p in numbers
    ]
