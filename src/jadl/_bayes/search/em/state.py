"""All atoms and the noise together: mean-field sweeps, and the bound on the evidence."""

from dataclasses import dataclass, replace

import numpy as np

from ...._util.types import Bools, Floats, Ints
from ...model.noise import TRIAL_DOF
from .atom import EMAtom, ObservationModel, Placement, needed_fineness, place, refit, with_fineness
from .noise import dct, edge_width


@dataclass(frozen=True)
class Gaps:
    rows: Ints  # the trials that lack samples
    missing: Bools  # of those trials
    filled: Floats  # those trials, with the missing samples' conditional means
    counts: Ints  # of the samples that each trial has, without its edges


@dataclass(frozen=True)
class EMState:
    """Trials, whitened by the current noise and split into the atoms' contributions and a residual.

    Arrays are never written to, so states share them.
    """

    cosines: Floats  # `Noise.cosines` of the trials; the sources never change
    gaps: Gaps
    observation: ObservationModel
    residual: Floats
    cautious: bool
    placements: tuple[Placement, ...] = ()
    contributions: tuple[Floats, ...] = ()
    history: tuple[float, ...] = ()  # the negative score after each round
    converged: bool = False  # in the last call of `refine`

    @classmethod
    def of(cls, trials: Floats, observation: ObservationModel) -> "EMState":
        missing, edge = np.isnan(trials), edge_width(trials.shape[-1])
        rows = np.flatnonzero(missing.any(axis=(1, 2)))
        counts = np.sum(~missing[..., edge : trials.shape[-1] - edge], axis=(1, 2))
        trials = np.where(missing, 0.0, trials).astype(np.float32)
        observed = 1 - missing.mean(axis=1, keepdims=True) if rows.size else None
        observation = replace(observation, observed=observed, precisions=np.ones(len(trials)))
        cosines = observation.noise.cosines(trials)
        gaps = Gaps(rows, missing[rows], trials[rows], counts)
        return _whitened(cls(cosines, gaps, observation, cosines, observation.uses("caution")))

    @property
    def atoms(self) -> list[EMAtom]:
        return [placement.atom for placement in self.placements]

    @property
    def cost(self) -> float:
        return sum(atom.cost for atom in self.atoms)

    def energies(self) -> Floats:
        """Return each atom's expected energy in a trial, without whitening."""
        priors = [atom.prior for atom in self.atoms]
        energies = [
            np.sum(self.observation.noise.colour(atom.waveform) ** 2) for atom in self.atoms
        ]
        return np.array([p.presence * (p.mean**2 + p.sd**2) for p in priors]) * energies

    def uncertainty(self, k: int) -> Floats:
        """Return E‖a δ d‖² − ‖E[a δ d]‖² in each trial."""
        energies = self.placements[k].posterior.energy
        return np.maximum(energies - _energies(self.contributions[k]), 0.0)

    def misfit(self) -> Floats:
        """Return the expected energy of each trial's residual."""
        return _energies(self.residual) + sum(map(self.uncertainty, range(len(self.placements))))

    def evidence(self) -> Floats:
        """Return the bound on each trial's log density, without the cost of the atoms."""
        precisions, noise = self.observation.precisions, self.observation.noise
        per_sample = np.log(precisions) - np.log(2 * np.pi * noise.spectrum).mean()
        bound = (self.gaps.counts * per_sample - precisions * self.misfit()) / 2
        if self.observation.uses("trial_noise"):
            bound += TRIAL_DOF / 2 * (np.log(precisions) - precisions + 1)
        return bound - sum(placement.posterior.divergence for placement in self.placements)

    def score(self) -> float:
        return float(self.evidence().sum() - self.cost)


def _energies(signals: Floats) -> Floats:
    return np.vecdot(signals, signals).sum(axis=1, dtype=float)


def _contribution(placement: Placement, observation: ObservationModel) -> Floats:
    part = observation.shifts.blend(placement.weights, placement.atom.waveform)
    return part if observation.observed is None else part * observation.observed


def _whitened(state: EMState, with_edges: bool = False) -> EMState:
    """Recompute the contributions and the residual under the current noise."""
    noise, shifts, gaps = state.observation.noise, state.observation.shifts, state.gaps
    contributions = tuple(
        _contribution(placement, state.observation) for placement in state.placements
    )
    residual = noise.whiten_cosines(state.cosines)
    for contribution in contributions:
        residual -= contribution
    if gaps.rows.size:
        fit = np.zeros(gaps.missing.shape)
        for placement in state.placements:
            fit += shifts.blend(placement.weights[gaps.rows], noise.colour(placement.atom.waveform))
        left = noise.fill(gaps.filled - fit, gaps.missing)
        gaps = replace(gaps, filled=(fit + left).astype(np.float32))
        residual[gaps.rows] = noise.whiten(left)
    if not with_edges:
        noise.remove_edges(residual)
    return replace(state, gaps=gaps, contributions=contributions, residual=residual)


def with_atom(state: EMState, atom: EMAtom) -> EMState:
    placement = place(atom, state.observation.shifts.of_trials(state.residual), state.observation)
    part = _contribution(placement, state.observation)
    placements, parts = (*state.placements, placement), (*state.contributions, part)
    return replace(
        state, placements=placements, contributions=parts, residual=state.residual - part
    )


def without_atom(state: EMState, k: int) -> EMState:
    placements, parts = state.placements, state.contributions
    return replace(
        state,
        placements=placements[:k] + placements[k + 1 :],
        contributions=parts[:k] + parts[k + 1 :],
        residual=state.residual + parts[k],
    )


def sweep(
    state: EMState,
    learn: bool = True,
    rechoose: bool = False,
    resolution: float = 0.0,
    only: slice = slice(None),
) -> EMState:
    """Update each atom in turn. ``resolution`` asks for so many grid steps per posterior sd."""
    observation, residual = state.observation, state.residual
    placements, parts = list(state.placements), list(state.contributions)
    for k in range(len(placements))[only]:
        alone = residual + parts[k]
        target = observation.shifts.of_trials(alone)
        atom = refit(placements[k], target, observation, rechoose) if learn else placements[k].atom
        if resolution and observation.uses("subsample"):
            atom = with_fineness(atom, observation.shifts, needed_fineness(atom, resolution))
        placements[k] = place(atom, target, observation)
        parts[k] = _contribution(placements[k], observation)
        residual = np.subtract(alone, parts[k], out=alone)
    return replace(
        state, placements=tuple(placements), contributions=tuple(parts), residual=residual
    )


def _refit_precisions(state: EMState) -> EMState:
    if not state.observation.uses("trial_noise"):
        return state
    misfits = state.misfit() / state.observation.noise.level
    precisions = (state.gaps.counts + TRIAL_DOF) / (misfits + TRIAL_DOF)
    return replace(state, observation=replace(state.observation, precisions=precisions))


def _refit_noise(state: EMState) -> EMState:
    observation, (_, n_channels, n_times) = state.observation, state.residual.shape
    # Spectrum and precisions share a factor; the prior is highest where the mean is 1.
    old, precisions = observation.noise, observation.precisions / observation.precisions.mean()
    cosines = dct(state.residual).reshape(len(precisions), -1)
    squares = precisions.astype(cosines.dtype) @ np.square(cosines, out=cosines)
    power = squares.reshape(-1, n_times).astype(float)
    for k, placement in enumerate(state.placements):
        spread = placement.spectrum_of_uncertainty(observation)
        power += spread * (precisions @ state.uncertainty(k)) / (spread.sum() + 1e-30)
    n_trials = state.gaps.counts.sum() / (n_channels * n_times)
    new = old.refitted(power / n_trials, n_trials, observation.uses("spectrum"), state.cautious)
    observation = replace(observation, noise=new, precisions=precisions)
    placements = tuple(placement.rewhitened(old, new) for placement in state.placements)
    return _whitened(replace(state, observation=observation, placements=placements))


def refit_edges(state: EMState) -> EMState:
    """Show the atoms the outermost samples once, since nothing else holds them there."""
    state = _whitened(state, with_edges=True)
    state = sweep(state)
    return _whitened(state)


def settle(state: EMState, n_sweeps: int) -> EMState:
    """Bring the posteriors into agreement, with the atoms, priors and spectrum fixed."""
    for _ in range(n_sweeps):
        state = _refit_precisions(_whitened(state))
        state = sweep(state, learn=False)
    return state


def refine(state: EMState, max_rounds: int, tol: float, resolution: float = 0.0) -> EMState:
    """Run EM until a round gains under ``tol`` nats per trial."""
    previous = -np.inf
    for i in range(max_rounds):
        state = _refit_noise(state)
        state = sweep(state, rechoose=i % 4 == 0, resolution=resolution)
        state = sweep(_refit_precisions(state))
        score = state.score()
        converged = tol > 0 and score - previous < tol * len(state.residual)
        state = replace(state, history=(*state.history, -score), converged=converged)
        if converged:
            break
        previous = score
    return state
