"""Single trials against a column of behaviour, by Spearman's correlation within conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, special

from .._util.gaps import interpolate_gaps
from .._util.types import Floats, Ints
from .design.inference import ALPHA, TTest
from .site import Site

MODEL = LATENCY, AMPLITUDE = "latency_s", "amplitude"
PEAK_PICKING = "peak_latency_s", "peak_amplitude"
SMOOTHING = 1 / 12  # the sd of that before peaks are picked, in windows
FEWEST_DF = 4  # of a subject's correlation
FISHER_VARIANCE = 1.06  # of the z of a rank correlation, times n - 3 (Fieller et al., 1957)


class SingleTrials(NamedTuple):
    """Of one component in one recording."""

    subject: str
    cells: Ints  # the condition of each trial
    times: Floats
    waves: Floats  # at the site, with the data's sign
    measures: Floats  # (n_trials, 2): the model's peak time and amplitude
    column: Floats


class Correlation(NamedTuple):
    estimate: float
    low: float
    high: float
    t: float
    df: float
    p: float
    n_subjects: int


@dataclass(frozen=True)
class Correlations:
    """Of one component with one column. A larger component is positive."""

    column: str
    tests: Mapping[str, Correlation]  # by measure
    by_subject: pd.DataFrame  # a column for each measure
    recordings: Sequence[SingleTrials]


def picked_peaks(waves: Floats, times: Floats, site: Site) -> Floats:
    """Return ``(n_trials, 2)``: the time and the height of each smoothed trial's extreme."""
    sd, inside = SMOOTHING * np.ptp(site.window) / (times[1] - times[0]), site.samples(times)
    smooth = ndimage.gaussian_filter1d(site.polarity * interpolate_gaps(waves), sd, mode="nearest")
    return np.c_[times[inside][smooth[:, inside].argmax(axis=1)], smooth[:, inside].max(axis=1)]


def _spearman(table: pd.DataFrame, measure: str) -> tuple[float, int]:
    """Return the mean of the cells' correlations, by their degrees of freedom, and their sum."""
    cells = table[["cell", "column", measure]].dropna().groupby("cell")
    each = [
        (cell["column"].rank().corr(cell[measure].rank()), len(cell) - 1)
        for _, cell in cells
        if len(cell) > 2 and cell[["column", measure]].nunique().min() > 1
    ]
    correlations, weights = np.reshape(each, (-1, 2)).T
    if weights.sum() - 1 < FEWEST_DF:
        return np.nan, 0
    return float(np.average(correlations, weights=weights)), int(weights.sum()) - 1


def _test(each: Floats, dfs: Floats) -> Correlation:
    """Test across subjects, or for a single one by Fisher's z."""
    correlations, dfs = each[np.isfinite(each)], dfs[np.isfinite(each)]
    if (n := len(correlations)) > 1:
        test = TTest(correlations.mean(), correlations.std(ddof=1) / np.sqrt(n), n - 1)
        low, high = np.clip(test.interval, -1, 1)
        return Correlation(test.estimate, low, high, test.t, test.df, test.p, n)
    if n == 0:
        return Correlation(np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, 0)
    r, df = correlations[0].clip(-1 + 1e-12, 1 - 1e-12), dfs[0]
    half = special.ndtri(1 - ALPHA / 2) * np.sqrt(FISHER_VARIANCE / (df - 1))
    test, (low, high) = (
        TTest(r, np.sqrt((1 - r**2) / df), df),
        np.tanh(np.arctanh(r) + np.r_[-half, half]),
    )
    return Correlation(r, low, high, test.t, df, test.p, 1)


def correlate(recordings: Sequence[SingleTrials], site: Site, column: str) -> Correlations:
    """Each condition of each recording is a cell, so that no difference between those counts."""
    tables, names = [], [*MODEL, *PEAK_PICKING]
    for r, recording in enumerate(recordings):
        values = np.c_[recording.measures, picked_peaks(recording.waves, recording.times, site)]
        labels = {"subject": recording.subject, "cell": len(recordings) * recording.cells + r}
        tables.append(pd.DataFrame(values, columns=names).assign(column=recording.column, **labels))
    subjects = dict(list(pd.concat(tables, ignore_index=True).groupby("subject")))
    found = np.array([[_spearman(table, m) for m in names] for table in subjects.values()])
    tests = {measure: _test(*found[:, m].T) for m, measure in enumerate(names)}
    return Correlations(
        column, tests, pd.DataFrame(found[..., 0], list(subjects), names), recordings
    )
