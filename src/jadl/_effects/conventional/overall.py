"""A component without conditions: its amplitude against zero, and its latency with an interval."""

from collections.abc import Sequence

import numpy as np

from ..._util.types import Floats
from ..design.inference import TTest
from ..layout import resampled
from ..site import Site, SiteTrials
from .measures import MEASURES, measurement_errors, measures, measures_of_average, without_gaps


def mean_of(values: Floats) -> TTest:
    """Return the mean over the subjects who have a value, with Student's test."""
    known = values[np.isfinite(values)]
    if (n := len(known)) < 2:
        return TTest(float(known[0]) if n else np.nan, n_subjects=n)
    return TTest(float(known.mean()), float(known.std(ddof=1) / np.sqrt(n)), n - 1, n)


def means_of_measures(subjects: Sequence[tuple[Floats, Floats]], site: Site) -> dict[str, TTest]:
    """Each subject gives its trials and their times. A single one's errors come from those."""
    values = np.array([measures_of_average(*subject, site) for subject in subjects])
    if len(subjects) > 1:
        return dict(zip(MEASURES, map(mean_of, values.T), strict=True))
    df = len(subjects[0][0]) - 1
    errors = measurement_errors(*subjects[0], site) * np.sqrt((df + 1) / max(df, 1))
    return {m: TTest(v, e, df, 1) for m, v, e in zip(MEASURES, values[0], errors, strict=True)}


def grand_latency(subjects: Sequence[SiteTrials], site: Site) -> TTest:
    """Return the half-area latency of the grand average, with the jackknife's error.

    One subject's wave is often too noisy to have a latency (Miller et al., 1998).
    """
    if (n := len(subjects)) == 1:
        return means_of_measures([(subjects[0].values, subjects[0].times)], site)["area_latency_s"]
    times = min((subject.times for subject in subjects), key=np.ptp)
    each = np.array(
        [resampled(without_gaps(s.values).mean(axis=0), s.times, times) for s in subjects]
    )
    averages = np.vstack([each.mean(axis=0), (each.sum(axis=0) - each) / (n - 1)])
    whole, *others = measures(averages, times, site)[:, MEASURES.index("area_latency_s")]
    return TTest(float(whole), float(np.sqrt(n - 1) * np.std(others)), n - 1, n)
