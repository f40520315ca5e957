"""The two steps of EM for one atom, given the whitened trials less all other atoms."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from .._kernels.fft import frequencies, powers
from .._operators.projections import nearest_rank_one
from .._operators.soft_shifts import MARGIN, SoftShifts
from .._util.types import Floats
from .noise import Noise
from .posterior import Posterior, Prior, infer, refit_prior
from .shrinkage import shrink, window_lengths

FINEST = 8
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
class Atom:
    waveform: Floats  # (n_channels, n_support), whitened, of unit norm
    prior: Prior
    fineness: int = 1  # points of the latency grid per sample
    window: int = 0  # of the shrinkage; 0 until it has been chosen
    cost: float = 0.0  # of describing the waveform, in nats
    support: float = np.nan  # see `search.support`


@dataclass(frozen=True)
class Placement:
    """An atom, and where it lies in the trials."""

    atom: Atom
    posterior: Posterior
    weights: Floats  # spectrum of the expected amplitude at each whole position
    energy: Floats  # E‖a δ d‖² in each trial
    divergence: Floats  # of each trial's posterior from the prior

    def rewhitened(self, old: Noise, new: Noise) -> "Placement":
        """Express the same signal under another noise. The next E-step renews the posterior."""
        waveform = new.whiten(old.colour(self.atom.waveform))
        norm = float(np.linalg.norm(waveform))
        atom = replace(self.atom, waveform=waveform / norm, prior=self.atom.prior.scaled(norm))
        first, second = norm * self.posterior.first, norm**2 * self.posterior.second
        posterior = replace(self.posterior, first=first, second=second)
        return Placement(
            atom, posterior, norm * self.weights, norm**2 * self.energy, self.divergence
        )

    def spectrum_of_uncertainty(self, observation: ObservationModel) -> Floats:
        """Return how the posterior's variance is spread over channels and cosine frequencies."""
        squares = self.posterior.presence * self.posterior.second.sum(axis=1)
        unsure = observation.precisions @ squares - observation.precisions @ powers(self.weights)
        power = np.maximum(unsure, 0) * powers(observation.shifts.transform(self.atom.waveform))
        known = frequencies(observation.shifts.n_fft)
        order = known.argsort()
        wanted = np.arange(observation.shifts.n_times) / (2 * observation.shifts.n_times)
        return np.array([np.interp(wanted, known[order], row[order]) for row in power])


def place(atom: Atom, target: Floats, observation: ObservationModel) -> Placement:
    """The E-step."""
    shifts, waveform = observation.shifts, atom.waveform
    correlations = shifts.to_grid(shifts.correlate_all(target, waveform), atom.fineness)
    norms = shifts.norms(waveform, atom.fineness, observation.observed)
    posterior = infer(correlations, norms, observation.precisions, atom.prior)

    explained = posterior.presence * np.einsum("js,js->j", posterior.first, correlations)
    energy = posterior.presence * np.einsum("js,js->j", posterior.second, norms)
    divergence = observation.precisions * (explained - energy / 2) - posterior.gain
    weights = shifts.from_grid(posterior.first, atom.fineness)
    weights *= posterior.presence[:, None]
    return Placement(atom, posterior, shifts.transform(weights), energy, divergence)


def _coverage(placement: Placement, observation: ObservationModel) -> Floats:
    """Return Σⱼ E[a² δᵗδ], weighted by the trials' precisions."""
    shifts, posterior = observation.shifts, placement.posterior
    weights = observation.precisions * posterior.presence
    nearest = np.rint(shifts.reach - shifts.grid(placement.atom.fineness)).astype(int)
    if observation.observed is None:
        totals = np.bincount(nearest, weights @ posterior.second, len(shifts.shifts))
        return shifts.spread(np.asarray(totals, float))
    usage = np.zeros((len(weights), len(shifts.shifts)))
    cells = np.flatnonzero(np.diff(nearest, prepend=-1))
    usage[:, MARGIN:-MARGIN] = np.add.reduceat(posterior.second, cells, axis=1)
    return shifts.collect(weights, shifts.transform(usage), shifts.transform(observation.observed))[
        0
    ]


def refit(
    placement: Placement, target: Floats, observation: ObservationModel, rechoose: bool
) -> Atom:
    """The M-step. With ``rechoose``, the shrinkage tries every window."""
    shifts, atom = observation.shifts, placement.atom
    coverage = _coverage(placement, observation)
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
        prior = Prior(0.999, 0.0, float(np.hypot(prior.mean, prior.sd)), flat)
    if (norm := float(np.linalg.norm(waveform))) < 1e-9:
        return atom
    return replace(
        atom, waveform=waveform / norm, prior=prior.scaled(norm), window=window, cost=cost
    )


def with_fineness(atom: Atom, shifts: SoftShifts, fineness: int) -> Atom:
    latency = np.interp(-shifts.grid(fineness), -shifts.grid(atom.fineness), atom.prior.latency)
    return replace(
        atom, fineness=fineness, prior=replace(atom.prior, latency=latency / latency.sum())
    )


def needed_fineness(atom: Atom, steps_per_sd: float) -> int:
    """Choose a grid that resolves the posterior, whose width is about 1 / (a ‖d′‖)."""
    power = np.sum(np.abs(fft.rfft(atom.waveform)) ** 2, axis=0)
    slope = np.sqrt(power @ np.linspace(0, np.pi, len(power)) ** 2 / power.sum())
    sharpness = np.hypot(atom.prior.mean, atom.prior.sd) * slope
    return int(np.clip(np.ceil(steps_per_sd * sharpness), 1, FINEST))
