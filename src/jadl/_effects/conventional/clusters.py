"""Where two conditions differ, by MNE's cluster permutation tests (Maris and Oostenveld, 2007)."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, stats

from ..._util.types import Floats
from ..design.coding import EXACT, Coding, Term, design_matrix, signed_cells, terms
from ..design.subjects import AcrossSubjects, SubjectDesign
from ..layout import Layout
from ..reweighting import reweighted
from .neighbours import adjacency

COLUMNS = ["by", "term", "start_s", "stop_s", "channels", "p", "sign"]
LEVEL, N_PERMUTATIONS = 0.05, 1000
# Beyond these, neighbours are averaged, or the test would take far longer than the fit.
MOST_TIMES, MOST_TRIALS = 300, 200


class TrialSums(NamedTuple):
    """A few weighted sums, which stand for all of a recording's trials in a regression."""

    sums: Floats  # (n_sums, n_channels, n_times); NaN for a channel that the recording lacks
    matrix: Floats  # the same sums of the design matrix

    @classmethod
    def of(cls, trials: Floats, codings: Sequence[Coding], conditions: pd.DataFrame) -> "TrialSums":
        weights = linalg.orth(matrix := design_matrix(codings, conditions)).T
        return cls(np.tensordot(weights, _without_gaps(trials, matrix), 1), weights @ matrix)


def _without_gaps(trials: Floats, matrix: Floats) -> Floats:
    """Leave missing samples out. Where a whole condition lacks one, there is no difference."""
    if np.isfinite(trials).all():
        return trials
    whole = np.stack([reweighted(channel, matrix) for channel in trials.swapaxes(0, 1)], axis=1)
    return np.where(
        np.isfinite(trials).any(axis=(0, 2), keepdims=True), np.nan_to_num(whole), np.nan
    )


def _binned(values: Floats, bin_size: int) -> Floats:
    """Average runs of about this size along the first axis."""
    runs = np.array_split(values, max(len(values) // bin_size, 1))
    return values if bin_size == 1 else np.array([run.mean(axis=0) for run in runs])


def scores(samples: Sequence[Floats]) -> list[Floats]:
    """Standardise two samples together; in single precision, since each permutation copies them."""
    both = np.concatenate(samples)
    both -= both.mean(axis=0)
    both /= both.std(axis=0) + 1e-300
    return np.split(both.astype(np.float32), [len(samples[0])])


def t_of_scores(first: Floats, second: Floats) -> Floats:
    """Return Student's t of `scores`. Their sum is 0 and their variance 1, so one sum gives it."""
    total = first.sum(axis=0) if len(first) < len(second) else -second.sum(axis=0)
    correlation = total.astype(float) / np.sqrt(len(first) * len(second))
    within = np.maximum(1 - correlation**2, 1e-6) / (len(first) + len(second) - 2)
    return correlation / np.sqrt(within)


def _cluster_rows(samples: Sequence[Floats], layout: Layout) -> Iterator[list[Any]]:
    """Test one sample against zero, or the first of two against the second.

    Each is ``(n, n_channels, n_times)``. A channel with NaN in any of them is not tested.
    """
    import mne

    if min(map(len, samples)) < 2:
        return
    everything = np.concatenate(samples)
    tested = np.isfinite(everything).all(axis=(0, 2)) & everything.any(axis=(0, 2))
    if not tested.any():
        return
    bin_size = -(-layout.n_times // MOST_TIMES)
    spans = np.array_split(layout.times, layout.n_times // bin_size)
    given = [_binned(sample[:, tested].T, bin_size).transpose(2, 0, 1).copy() for sample in samples]
    test, statistic = mne.stats.permutation_cluster_1samp_test, mne.stats.ttest_1samp_no_p
    if len(given) == 2:
        test, statistic, given = mne.stats.permutation_cluster_test, t_of_scores, scores(given)

    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        t, clusters, p_values, _ = test(
            given[0] if len(given) == 1 else given,
            threshold=stats.t.isf(LEVEL / 2, len(everything) - len(given)),
            n_permutations=N_PERMUTATIONS,
            tail=0,
            stat_fun=lambda *groups: np.nan_to_num(statistic(*groups), posinf=0, neginf=0),
            adjacency=adjacency(layout.positions[tested]) if tested.sum() > 1 else None,
            seed=0,
            out_type="indices",
            buffer_size=None,
        )
    names = np.array(layout.channels, object)[tested]
    for (times, channels), p in sorted(zip(clusters, p_values, strict=True), key=lambda c: c[1]):
        if p < LEVEL:
            first, last = spans[times.min()][0], spans[times.max()][-1]
            sign = int(np.sign(t[times, channels].sum()))
            yield [first, last, ", ".join(names[np.unique(channels)]), p, sign]


def _two_samples(
    waves: Floats, codings: Sequence[Coding], conditions: pd.DataFrame, term: Term
) -> list[Floats]:
    """Return the waves that count for a term's difference, and those that count against it.

    What the other columns explain is taken off, as it would be if the term made no difference.
    """
    design = design_matrix(codings, conditions)
    others = design[:, [False, *(other.coding is not term.coding for other in terms(codings))]]
    if others.size:
        fit = np.linalg.pinv(np.c_[others, design[:, 0]])[:-1]
        waves = waves - np.tensordot(others, np.tensordot(fit, waves, 1), 1)
    each = signed_cells(term.contrasts, conditions)
    return [waves[np.any([rows for rows, s in each if s == sign], axis=0)] for sign in (1, -1)]


def clusters_across_trials(
    trials: Floats, conditions: pd.DataFrame, codings: Sequence[Coding], layout: Layout
) -> pd.DataFrame:
    """Return differences.csv of one subject."""
    rows: list[list[Any]] = []
    trials = _without_gaps(trials, design_matrix(codings, conditions)) if codings else trials
    for term in terms(codings):
        samples = _two_samples(trials, codings, conditions, term)
        bin_size = -(-sum(map(len, samples)) // MOST_TRIALS)
        bin_size = max(min(bin_size, *(len(sample) // 10 for sample in samples)), 1)
        samples = [_binned(sample, bin_size) for sample in samples]
        rows += [[term.coding.name, term.name, *row] for row in _cluster_rows(samples, layout)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _subject_values(subject: SubjectDesign, sums: Floats) -> Floats:
    """A channel that some of a subject's recordings lack comes from the others."""
    values = np.full((len(subject.columns), *sums.shape[1:]), np.nan)
    present = np.isfinite(sums[..., 0]).T
    for rows in np.unique(present, axis=0):
        contrasts = np.linalg.pinv(subject.matrix[rows][:, subject.columns])
        misfits = (contrasts @ subject.matrix[rows] - subject.rows)[:, subject.columns]
        if rows.any() and np.abs(misfits).max() < EXACT:
            channels = (present == rows).all(axis=1)
            values[:, channels] = np.tensordot(contrasts, sums[rows][:, channels], 1)
    return values


def clusters_across_subjects(
    subjects: Sequence[Sequence[TrialSums]],
    conditions: Sequence[pd.DataFrame],
    codings: Sequence[Coding],
    layout: Layout,
) -> pd.DataFrame:
    """Return differences.csv of a study, given each subject's recordings and their trials."""
    designs, values, rows = [], [], []
    for runs, table in zip(subjects, conditions, strict=True):
        sums, matrix = map(np.concatenate, zip(*runs, strict=True))
        designs.append(SubjectDesign.of(codings, table, matrix))
        values.append(_subject_values(designs[-1], sums))
    design = AcrossSubjects(codings, designs)
    between = [coding for coding in codings if coding.between == "subjects"]
    groups = pd.concat([table.bfill().iloc[:1] for table in conditions], ignore_index=True)
    for p, term in enumerate(design.terms):
        if not design.regression.can_estimate(1 + p):
            continue
        waves = design.of_subjects(p, np.concatenate(values))
        samples = [waves[has := np.isfinite(waves).any(axis=(1, 2))]]
        if term.between:
            (of_groups,) = (other for other in terms(between) if other.between == term.between)
            samples = _two_samples(waves[has], between, groups[has], of_groups)
        rows += [[term.coding.name, term.name, *row] for row in _cluster_rows(samples, layout)]
    return pd.DataFrame(rows, columns=COLUMNS)
