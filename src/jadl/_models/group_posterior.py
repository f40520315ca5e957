"""A recording's version of a shared atom, in terms that compare between recordings."""

from dataclasses import replace

import numpy as np

from .._bayes.group.shared_atom import GAIN_SD
from .._effects.trials import AtomPosterior, Means
from .._util.types import Floats
from .bayesian import BayesianJADL
from .inference import sampled
from .study_model import StudyModel, peak_of, waveform
from .summary import with_channels

FINE = 0.125  # samples, for the time of a peak


def _peak_times(study: StudyModel, model: BayesianJADL, k: int) -> Floats:
    """Return each draw's. It is the same peak in all recordings: that along the group's map."""
    drawn, rate = sampled(model).draws.atoms[k], model._rate
    assert drawn.group
    centre = (study.times_[peak_of(study, k).sample] - model.start_) * rate
    near = centre + np.arange(-drawn.shape.width, drawn.shape.width + FINE, FINE)
    basis, courses = drawn.shape.basis(near), drawn.patterns.mT @ drawn.heights
    pattern = drawn.group.patterns.T @ drawn.group.heights @ basis[len(near) // 2]
    return model.start_ + near[np.argmax(pattern @ courses @ basis.T, axis=1)] / rate


def with_group_means(
    posterior: AtomPosterior, study: StudyModel, model: BayesianJADL, k: int
) -> AtomPosterior:
    """Return it with the means of its draws, and with how far the group's prior has shrunk them."""
    drawn, amplitudes = sampled(model).draws.atoms[k], sampled(model).mean_amplitudes(k)
    assert drawn.group
    peaks, (latency, log_jitter, _) = _peak_times(study, model, k), drawn.parameters[..., 0].T
    times = peaks.repeat(len(amplitudes) // len(peaks)) + latency / model._rate
    draws = np.array([times, np.exp(log_jitter) / model._rate, amplitudes])
    timing = drawn.group.timing.stretched(1 / model._rate)
    prior_sds = np.array(
        [timing.latency_sd, timing.log_jitter_sd, GAIN_SD * peak_of(study, k).height]
    )
    resolved = (1 - np.var([times, log_jitter, amplitudes], axis=1) / prior_sds**2).clip(0, 1)
    means, stderrs = Means(*draws.mean(axis=1)), Means(*draws.std(axis=1))
    return replace(posterior, means=means, stderrs=stderrs, resolved=Means(*resolved))


def likeness(study: StudyModel, model: BayesianJADL, k: int) -> float:
    """Return the cosine of the recording's atom and the group's, in units of the noise."""
    assert study.sensors
    layout = model._layout()
    rows = study.layout.rows(layout.channels)
    noise = np.where(rows >= 0, study.sensors.noise_sds[rows], np.inf)[:, None]
    theirs = waveform(study, k, layout.times)[rows] / noise
    ours = with_channels(model.components_)[k] / noise
    return float(np.vdot(ours, theirs) / (np.linalg.norm(ours) * np.linalg.norm(theirs)))
