"""The two steps of EM for one atom, given the whitened trials less all other atoms."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ...._kernels.fft import total_power
from ...._operators.projections import nearest_rank_one
from ...._operators.soft_shifts import SoftShifts
from ...._util.types import Floats
from .noise import Noise
from .posterior import EMPrior, Matches, Posterior, refit_prior
from .shrinkage import shrink, window_lengths

# What an ablation can turn off.
FEATURES = ("priors", "shrinkage", "spectrum", "trial_noise", "subsample", "caution")


@dataclass(frozen=True)
class ObservationModel:
    """How atoms become trials: the shifts, the noise and the gaps."""

    shifts: SoftShifts
    noise: Noise
    precisions: Floats  # of each trial's noise, relative to the spectrum
    observed: Floats | None  # (n_trials, 1, n_times): the share of channels that are not missing
    rank_one: bool
    without: frozenset[str]  # of FEATURES

    def uses(self, feature: str) -> bool:
        return feature not in self.without


@dataclass(frozen=True)
class EMAtom:
    waveform: Floats  # (n_channels, n_support), whitened, of unit norm
    prior: EMPrior
    fineness: int = 1  # points of the latency grid per sample
    window: int = 0  # of the shrinkage; 0 until it has been chosen
    cost: float = 0.0  # of describing the waveform, in nats
    support: float = np.nan  # see `search.support`


@dataclass(frozen=True)
class Placement:
    """An atom, and where it lies in the trials."""

    atom: EMAtom
    posterior: Posterior
    weights: Floats  # spectrum of the expected amplitude at each whole position
    matches: Matches

    def rewhitened(self, old: Noise, new: Noise) -> "Placement":
        """Express the same signal under another noise. The next E-step renews the matches."""
        waveform = new.rewhiten(old, self.atom.waveform)
        norm = float(np.linalg.norm(waveform))
        atom = replace(self.atom, waveform=waveform / norm, prior=self.atom.prior.scaled(norm))
        return Placement(atom, self.posterior.scaled(norm), norm * self.weights, self.matches)

    def spectrum_of_uncertainty(self, observation: ObservationModel) -> Floats:
        """Return how the posterior's variance is spread over channels and cosine frequencies."""
        precisions, n_times = observation.precisions, observation.shifts.n_times
        sure = total_power(precisions, self.weights, np.arange(n_times) / (2 * n_times))
        unsure = precisions @ (self.posterior.presence * self.posterior.second) - sure
        return np.maximum(unsure, 0) * cosine_power(self.atom.waveform, n_times)


def cosine_power(waveform: Floats, n_times: int) -> Floats:
    """Return the squared magnitudes at the frequencies of a trial's cosines."""
    step = -(-waveform.shape[-1] // (2 * n_times))
    spectrum = fft.rfft(waveform, 2 * n_times * step)[:, :-1:step]
    return spectrum.real**2 + spectrum.imag**2


def place(atom: EMAtom, target: Floats, observation: ObservationModel) -> Placement:
    """The E-step."""
    shifts, waveform = observation.shifts, atom.waveform
    norms = shifts.norms(waveform, atom.fineness, observation.observed)
    matches = Matches(
        shifts.correlate_all(target, waveform), norms, observation.precisions, atom.prior
    )
    posterior, weights = matches.posterior()
    return Placement(atom, posterior, shifts.of_weights(weights), matches)


def _coverage(posterior: Posterior, observation: ObservationModel) -> Floats:
    """Return Σⱼ E[a² δᵗδ], weighted by the trials' precisions."""
    shifts, precisions, usage = observation.shifts, observation.precisions, posterior.usage
    totals = (precisions.astype(usage.dtype) @ usage)[: len(shifts.shifts)].astype(float)
    factor = precisions @ (posterior.presence * posterior.second) / (totals.sum() + 1e-300)
    if observation.observed is None:
        return shifts.spread(factor * totals)
    masks = shifts.of_trials(observation.observed)
    return factor * shifts.collect(precisions, shifts.of_weights(usage), masks)[0]


def refit(
    placement: Placement, target: Floats, observation: ObservationModel, rechoose: bool
) -> EMAtom:
    """The M-step. With ``rechoose``, the shrinkage tries every window."""
    shifts, atom = observation.shifts, placement.atom
    coverage = _coverage(placement.posterior, observation)
    if coverage.max() < 1e-6:
        return atom  # no trial uses it
    collected = shifts.collect(observation.precisions, placement.weights, target)
    estimate = shifts.rescale(coverage, collected, 0.5)

    lengths = window_lengths(shifts.n_times) if rechoose or not atom.window else [atom.window]
    shrunk, cost, window = shrink(estimate, lengths)
    waveform = shifts.rescale(
        coverage, shrunk if observation.uses("shrinkage") and shrunk.any() else estimate, 0.5
    )
    if observation.rank_one:
        waveform = observation.noise.whiten(nearest_rank_one(observation.noise.colour(waveform)))
    if not shrunk.any():
        cost = estimate.size / 2  # nothing stands above the noise: every sample is a parameter

    grid = shifts.grid(atom.fineness)
    prior = refit_prior(atom.prior, placement.posterior, grid)
    latency = prior.latency
    if delay := round(float(latency @ grid)):
        waveform = shifts.delay(waveform, delay)
        latency = np.interp(-grid - delay, -grid, latency)
    prior = replace(prior, latency=latency / latency.sum())
    if not observation.uses("priors"):
        flat = np.full(len(grid), 1 / len(grid))
        prior = EMPrior(0.999, 0.0, float(np.hypot(prior.mean, prior.sd)), flat)
    if (norm := float(np.linalg.norm(waveform))) < 1e-9:
        return atom
    return replace(
        atom, waveform=waveform / norm, prior=prior.scaled(norm), window=window, cost=cost
    )


def with_fineness(atom: EMAtom, shifts: SoftShifts, fineness: int) -> EMAtom:
    latency = np.interp(-shifts.grid(fineness), -shifts.grid(atom.fineness), atom.prior.latency)
    return replace(
        atom, fineness=fineness, prior=replace(atom.prior, latency=latency / latency.sum())
    )


def widened(atom: EMAtom, old: SoftShifts, new: SoftShifts) -> EMAtom:
    """Return the atom for a range of shifts that is at least as wide."""
    more, prior = new.limit - old.limit, atom.prior
    latency = np.pad(prior.latency, more * atom.fineness, constant_values=prior.latency.min())
    waveform = np.pad(atom.waveform, [(0, 0), (more, more)])
    return replace(atom, waveform=waveform, prior=replace(prior, latency=latency / latency.sum()))


def needed_fineness(atom: EMAtom, steps_per_sd: float) -> int:
    """Choose a grid that resolves the posterior, whose width is about 1 / (a ‖d′‖)."""
    power = np.sum(np.abs(fft.rfft(atom.waveform)) ** 2, axis=0)
    slope = np.sqrt(power @ np.linspace(0, np.pi, len(power)) ** 2 / power.sum())
    sharpness = np.hypot(atom.prior.mean, atom.prior.sd) * slope
    return int(np.clip(np.ceil(steps_per_sd * sharpness), 1, 8))
