"""Where two conditions differ, by MNE's cluster permutation tests (Maris and Oostenveld, 2007)."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats

from .._models.conditions import Coding, Term, plain_codings, terms
from .._models.design import corners, trial_design
from .._models.layout import Layout
from .._models.recording import Recording, plain_trials, positions_of
from .._util.gaps import interpolate_gaps
from .._util.progress import unmonitored
from .._util.types import Floats

COLUMNS = ["by", "term", "start_s", "stop_s", "channels", "p", "sign"]
LEVEL, N_PERMUTATIONS = 0.05, 1000
# Beyond these, neighbours are averaged, or the test would take far longer than the fit.
MOST_TIMES, MOST_TRIALS = 300, 200


def _adjacency(positions: Floats) -> Any:
    """Channels are neighbours by their triangulation, and without positions none are."""
    import mne

    if len(positions) >= 4 and np.isfinite(positions).all():
        info = mne.create_info(len(positions), 1.0, "eeg")
        for channel, position in zip(info["chs"], positions, strict=True):
            channel["loc"][:3] = position
        try:
            return mne.channels.find_ch_adjacency(info, "eeg")[0]
        except (ValueError, RuntimeError):  # the positions overlap
            pass
    return sparse.eye_array(len(positions))


def _binned(values: Floats, size: int) -> Floats:
    """Average runs of about this size along the first axis."""
    runs = np.array_split(values, max(len(values) // size, 1))
    return values if size == 1 else np.array([run.mean(axis=0) for run in runs])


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


def cluster_rows(samples: Sequence[Floats], layout: Layout) -> Iterator[list[Any]]:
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
    size = -(-layout.n_times // MOST_TIMES)
    spans = np.array_split(layout.times, layout.n_times // size)
    given = [_binned(own[:, tested].T, size).transpose(2, 0, 1).copy() for own in samples]
    test, statistic = mne.stats.permutation_cluster_1samp_test, mne.stats.ttest_1samp_no_p
    if len(given) == 2:
        test, statistic, given = mne.stats.permutation_cluster_test, t_of_scores, scores(given)

    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"), unmonitored():
        t, clusters, p_values, _ = test(
            given[0] if len(given) == 1 else given,
            threshold=stats.t.isf(LEVEL / 2, len(everything) - len(given)),
            n_permutations=N_PERMUTATIONS,
            tail=0,
            stat_fun=lambda *groups: np.nan_to_num(statistic(*groups), posinf=0, neginf=0),
            adjacency=_adjacency(layout.positions[tested]) if tested.sum() > 1 else None,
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


def two_samples(
    waves: Floats, codings: Sequence[Coding], conditions: pd.DataFrame, term: Term
) -> list[Floats]:
    """Return the waves that count for a term's difference, and those that count against it.

    What the other columns explain is taken off, as it would be if the term made no difference.
    """
    design = trial_design(codings, conditions)
    others = design[:, [False, *(other.coding is not term.coding for other in terms(codings))]]
    if others.size:
        fit = np.linalg.pinv(np.c_[others, design[:, 0]])[:-1]
        waves = waves - np.tensordot(others, np.tensordot(fit, waves, 1), 1)
    each = corners(term.sides, conditions)
    return [waves[np.any([rows for rows, s in each if s == sign], axis=0)] for sign in (1, -1)]


def differences_of_trials(recording: Recording, codings: Sequence[Coding]) -> pd.DataFrame:
    """Return differences.csv for one recording, whose trials are the units."""
    if not codings:
        return pd.DataFrame(columns=COLUMNS)
    trials, rows = interpolate_gaps(plain_trials(recording)), []
    _, n_channels, n_times = trials.shape
    channels = list(recording.channels), [""] * n_channels, positions_of(recording)
    layout = Layout(*channels, np.ones(n_channels), recording.sfreq, recording.start, n_times)
    conditions = recording.metadata.reindex(columns=[c["name"] for c in plain_codings(codings)])
    for term in terms(codings):
        samples = two_samples(trials, codings, conditions, term)
        size = -(-sum(map(len, samples)) // MOST_TRIALS)
        size = max(min(size, *(len(own) // 10 for own in samples)), 1)
        samples = [_binned(own, size) for own in samples]
        rows += [[term.coding["name"], term.name, *row] for row in cluster_rows(samples, layout)]
    return pd.DataFrame(rows, columns=COLUMNS)
