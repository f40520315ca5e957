"""Activity that is locked to another event, such as the response, and overlaps a component.

It is estimated by regression, as in rERP (Smith and Kutas, 2015): one waveform for each subject and
event. Only differences in the event's time within a condition count, so the conditions' own
averages do not decide it.
"""

from collections.abc import Sequence

import numpy as np
from scipy import interpolate, linalg, sparse

from ..._util.types import Floats

KNOTS_PER_WINDOW, MOST_KNOTS = 8, 150
# The waveform's prior variance, over that of the average. It is wide, since any shrinkage leaves
# some overlap in place, and only holds what the times cannot tell from the average.
PRIOR_VARIANCE = 20.0


def _basis(event_times: Floats, times: Floats, window_length: float) -> sparse.csr_array:
    """Return splines of the time since the event, with a row for each trial and sample."""
    lags = (times - event_times[:, None]).ravel()
    # An event long before or after the trial shows nothing in it.
    seen = np.abs(lags - np.nanmedian(lags)) < np.ptp(times)
    first, last = lags[seen].min(), lags[seen].max()
    spacing = max(
        window_length / KNOTS_PER_WINDOW, (last - first) / MOST_KNOTS, times[1] - times[0]
    )
    knots = first + spacing * np.arange(-3, (last - first) / spacing + 5)
    basis = interpolate.BSpline.design_matrix(np.where(seen, lags, first), knots, 3)
    return sparse.csr_array(sparse.diags_array(1.0 * seen) @ basis)


def overlapping_activity(
    trials: Floats, times: Floats, matrix: Floats, events: Sequence[Floats], window_length: float
) -> Floats:
    """Return what the events add to each trial. It is nothing where an event's time is NaN."""
    (n_trials, n_times), conditions = trials.shape, linalg.orth(matrix)
    events = [event_times for event_times in events if np.isfinite(event_times).any()]
    if not events:
        return np.zeros_like(trials)
    basis = sparse.hstack(
        [_basis(event_times, times, window_length) for event_times in events], "csr"
    )

    # The noise is whitened as a first-order autoregression.
    residuals = trials - conditions @ (conditions.T @ trials)
    slope = np.vdot(residuals[:, 1:], residuals[:, :-1]) / (np.vdot(residuals, residuals) + 1e-300)
    whiten = sparse.eye_array(n_times - 1, n_times, k=1) - slope * sparse.eye_array(
        n_times - 1, n_times
    )
    innovations = (whiten @ residuals.T).T
    whitened = sparse.kron(sparse.eye_array(n_trials), whiten, "csr") @ basis
    averaged = sparse.kron(conditions.T, sparse.eye_array(n_times - 1), "csr") @ whitened
    gram = (whitened.T @ whitened - averaged.T @ averaged).toarray()
    ridge = innovations.var() / (PRIOR_VARIANCE * trials.mean(axis=0).var() + 1e-300) + 1e-9
    weights = np.linalg.solve(gram + ridge * np.eye(len(gram)), whitened.T @ innovations.ravel())
    return (basis @ weights).reshape(trials.shape)
