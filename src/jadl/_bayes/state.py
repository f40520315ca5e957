"""All atoms and the noise together: mean-field sweeps, and the bound on the evidence."""

from copy import copy
from dataclasses import replace

import numpy as np

from .._util.types import Floats
from .atom import Atom, ObservationModel, Placement, needed_fineness, place, refit, with_fineness
from .noise import dct, edge_width

# Degrees of freedom of the gamma prior on a trial's precision.
TRIAL_NOISE_DOF = 20.0


class State:
    """Trials, whitened by the current noise and split into the atoms' contributions and a residual.

    Arrays are replaced and never written to, so copies of a state can share them.
    """

    def __init__(self, trials: Floats, observation: ObservationModel) -> None:
        missing = np.isnan(trials)
        self.incomplete = np.flatnonzero(missing.any(axis=(1, 2)))
        self.missing = missing[self.incomplete]
        edge = edge_width(trials.shape[-1])
        self.counts = np.sum(~missing[..., edge : trials.shape[-1] - edge], axis=(1, 2))
        self.trials: Floats = np.where(missing, 0.0, trials).astype(np.float32)
        observed = 1 - missing.mean(axis=1, keepdims=True) if self.incomplete.size else None
        self.observation = replace(observation, observed=observed, precisions=np.ones(len(trials)))
        self.placements: list[Placement] = []
        self.contributions: list[Floats] = []
        self.cautious = observation.uses("caution")
        self.history: list[float] = []
        self.cosines = observation.noise.cosines(self.trials)  # the sources never change
        self._whiten()

    @property
    def atoms(self) -> list[Atom]:
        return [placement.atom for placement in self.placements]

    def energies(self) -> Floats:
        """Return each atom's expected energy in a trial, without whitening."""
        priors = [atom.prior for atom in self.atoms]
        sizes = [np.sum(self.observation.noise.colour(atom.waveform) ** 2) for atom in self.atoms]
        return np.array([p.presence * (p.mean**2 + p.sd**2) for p in priors]) * sizes

    def fork(self) -> "State":
        twin = copy(self)
        twin.placements, twin.contributions = list(self.placements), list(self.contributions)
        twin.history = list(self.history)
        return twin

    def _contribution(self, placement: Placement) -> Floats:
        part = self.observation.shifts.blend(placement.weights, placement.atom.waveform)
        return part if self.observation.observed is None else part * self.observation.observed

    def _whiten(self, with_edges: bool = False) -> None:
        """Recompute the contributions and the residual under the current noise."""
        noise, rows = self.observation.noise, self.incomplete
        self.contributions = [self._contribution(placement) for placement in self.placements]
        self.residual = noise.whiten_cosines(self.cosines)
        for contribution in self.contributions:
            self.residual -= contribution
        if rows.size:
            fit = np.zeros(self.missing.shape)
            for placement in self.placements:
                waveform = noise.colour(placement.atom.waveform)
                fit += self.observation.shifts.blend(placement.weights[rows], waveform)
            left = noise.fill(self.trials[rows] - fit, self.missing)
            self.trials = self.trials.copy()
            self.trials[rows] = fit + left
            self.residual[rows] = noise.whiten(left)
        if not with_edges:
            noise.remove_edges(self.residual)

    def add(self, atom: Atom) -> None:
        placement = place(atom, self.observation.shifts.of_trials(self.residual), self.observation)
        self.placements.append(placement)
        self.contributions.append(self._contribution(placement))
        self.residual = self.residual - self.contributions[-1]

    def remove(self, k: int) -> Atom:
        self.residual = self.residual + self.contributions.pop(k)
        return self.placements.pop(k).atom

    def sweep(
        self,
        learn: bool = True,
        rechoose: bool = False,
        resolution: float = 0.0,
        only: slice = slice(None),
    ) -> None:
        """Update each atom in turn. ``resolution`` asks for so many grid steps per posterior sd."""
        observation = self.observation
        for k, placement in list(enumerate(self.placements))[only]:
            alone = self.residual + self.contributions[k]
            target = observation.shifts.of_trials(alone)
            atom = refit(placement, target, observation, rechoose) if learn else placement.atom
            if resolution and observation.uses("subsample"):
                atom = with_fineness(atom, observation.shifts, needed_fineness(atom, resolution))
            self.placements[k] = place(atom, target, observation)
            self.contributions[k] = self._contribution(self.placements[k])
            self.residual = np.subtract(alone, self.contributions[k], out=alone)

    def _uncertainty(self, k: int) -> Floats:
        """Return E‖a δ d‖² − ‖E[a δ d]‖² in each trial."""
        return np.maximum(
            self.placements[k].posterior.energy - _energies(self.contributions[k]), 0.0
        )

    def misfit(self) -> Floats:
        """Return the expected energy of each trial's residual."""
        return _energies(self.residual) + sum(
            map(self._uncertainty, range(len(self.contributions)))
        )

    def refit_precisions(self) -> None:
        if self.observation.uses("trial_noise"):
            precisions = (self.counts + TRIAL_NOISE_DOF) / (
                self.misfit() / self.observation.noise.level + TRIAL_NOISE_DOF
            )
            self.observation = replace(self.observation, precisions=precisions)

    def refit_noise(self) -> None:
        # Spectrum and precisions share a factor; the prior is highest where the mean is 1.
        old, precisions = (
            self.observation.noise,
            self.observation.precisions / self.observation.precisions.mean(),
        )
        n_times = self.trials.shape[-1]
        cosines = dct(self.residual).reshape(len(precisions), -1)
        squares = precisions.astype(cosines.dtype) @ np.square(cosines, out=cosines)
        power = squares.reshape(-1, n_times).astype(float)
        for k, placement in enumerate(self.placements):
            spread = placement.spectrum_of_uncertainty(self.observation)
            power += spread * (precisions @ self._uncertainty(k)) / (spread.sum() + 1e-30)
        n_trials = self.counts.sum() / (self.trials.shape[1] * n_times)
        new = old.refitted(
            power / n_trials, n_trials, self.observation.uses("spectrum"), self.cautious
        )
        self.observation = replace(self.observation, noise=new, precisions=precisions)
        self.placements = [p.rewhitened(old, new) for p in self.placements]
        self._whiten()

    def evidence(self) -> Floats:
        """Return the bound on each trial's log density, without the cost of the atoms."""
        precisions, noise = self.observation.precisions, self.observation.noise
        per_sample = np.log(precisions) - np.log(2 * np.pi * noise.spectrum).mean()
        bound = (self.counts * per_sample - precisions * self.misfit()) / 2
        if self.observation.uses("trial_noise"):
            bound += TRIAL_NOISE_DOF / 2 * (np.log(precisions) - precisions + 1)
        return bound - sum(placement.posterior.divergence for placement in self.placements)

    @property
    def cost(self) -> float:
        return sum(atom.cost for atom in self.atoms)

    def score(self) -> float:
        return float(self.evidence().sum() - self.cost)

    def refit_edges(self) -> None:
        """Show the atoms the outermost samples once, since nothing else holds them there."""
        self._whiten(with_edges=True)
        self.sweep()
        self._whiten()

    def settle(self, n_sweeps: int) -> None:
        """Bring the posteriors into agreement, with the atoms, priors and spectrum fixed."""
        for _ in range(n_sweeps):
            self._whiten()
            self.refit_precisions()
            self.sweep(learn=False)

    def refine(self, max_rounds: int, tol: float, resolution: float = 0.0) -> bool:
        """Run EM until a round gains under ``tol`` nats per trial; tell whether one did."""
        previous = -np.inf
        for i in range(max_rounds):
            self.refit_noise()
            self.sweep(rechoose=i % 4 == 0, resolution=resolution)
            self.refit_precisions()
            self.sweep()
            score = self.score()
            self.history.append(-score)
            if score - previous < tol * len(self.trials) and tol > 0:
                return True
            previous = score
        return False


def _energies(signals: Floats) -> Floats:
    return np.vecdot(signals, signals).sum(axis=1, dtype=float)
