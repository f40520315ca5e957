"""The Gibbs sampler."""

from copy import copy
from typing import NamedTuple

import numpy as np

from ..._util.types import Floats
from .locked import locked_covariance
from .mover import Mover, covered
from .noise import fit_whitening, precisions, whiten
from .space import Space
from .terms import Equations
from .variation import Conditions, draw_sizes, draw_timing

LOCKED_SPAN = 1.5  # of the taper, in the atom's extent and jitter


class Terms(NamedTuple):
    courses: Floats  # (n_frequencies, n_trials, n_terms)
    patterns: Floats  # (n_frequencies, n_terms, n_sources), whitened


def match(
    pulls: Floats, weights: Floats, spectra: Floats, patterns: Floats
) -> tuple[Floats, Floats]:
    """Return ⟨δ d, x⟩ and ‖δ d‖² by trial and latency, given each trial's pull on the patterns."""
    matches = np.tensordot(weights[..., None] * pulls, spectra, ((0, 2), (0, 2)))
    energies = np.einsum("fsr,fsr->fs", spectra @ (patterns @ patterns.swapaxes(1, 2)), spectra)
    return matches, weights.T @ energies


class Chain:
    """At each frequency, whitened trials = design @ locked + Σ courses @ patterns + white noise.

    The locked part and an atom trade off in their means, so it is integrated out of the steps
    that draw an atom's pattern and course.
    """

    def __init__(
        self,
        space: Space,
        trials: Floats,
        design: Floats,
        observed: Floats,
        to_channels: Floats,
        rng: np.random.Generator,
    ) -> None:
        self.raw, self.design, self.observed = space.project(trials), design, observed
        self.conditions = Conditions(*np.unique(design, axis=0, return_inverse=True))
        self.waves, self.counts, self.rng = space.waves, space.counts, rng
        self.pattern_precision = space.pattern_precision(to_channels)
        self.power = float(np.mean(self.raw[self.counts :] ** 2))
        self.movers: list[Mover] = []
        self.locked: list[Floats] = []  # `locked_covariance`, for each atom
        self.weights: Floats = np.ones(self.raw.shape[:2])
        for _ in range(2):
            self.refit_noise()

    def fork(self) -> "Chain":
        twin = copy(self)
        twin.movers, twin.locked = list(map(copy, self.movers)), list(self.locked)
        return twin

    def add(self, mover: Mover, at: int | None = None) -> None:
        before = self.shares()
        self.movers.insert(len(self.movers) if at is None else at, mover)
        self.reweigh(self.weights * (self.shares() + 1e-6) / (before + 1e-6))

    def residual(self) -> Floats:
        """Return the trials less the atoms, not whitened."""
        return self.raw - sum(mover.courses() @ mover.patterns for mover in self.movers)

    def unexplained(self) -> Floats:
        """Return the residual less its averages."""
        residual = self.residual()
        return residual - self.design @ (np.linalg.pinv(self.design) @ residual)

    def shares(self) -> Floats:
        """Return how far each trial counts. A gap under an atom would teach its absence."""
        seen = (covered(mover.shape, mover.jitter, self.observed) for mover in self.movers)
        return np.min([self.observed.mean(axis=1), *seen], axis=0)

    def refit_noise(self) -> None:
        left = self.unexplained()
        self.whitening = fit_whitening(left, self.weights, self.power, self.counts)
        self.precision = self.whitening.swapaxes(1, 2) @ self.whitening
        weights = precisions(whiten(self.whitening, left), self.observed.mean(axis=1))
        self.reweigh(weights * (self.shares() + 1e-6))

    def reweigh(self, weights: Floats) -> None:
        self.weights, self.trials = weights, whiten(self.whitening, self.raw)
        self.roots = np.sqrt(weights)
        self.rooted_trials = self.roots[..., None] * self.trials
        self.weighted_design = self.design.T * weights[:, None]
        self.design_gram = self.weighted_design @ self.design
        self.design_sums = self.weighted_design @ self.trials
        self.refit_locked()

    def refit_locked(self) -> None:
        sums, times = self.sums(self.terms()), np.arange(self.waves.shape[1])
        self.locked = []
        for mover in self.movers:
            span = LOCKED_SPAN * np.hypot(mover.shape.extent, mover.jitter)
            taper = np.exp(-0.5 * ((times - mover.centre) / span) ** 2)
            self.locked.append(
                locked_covariance(sums, self.design_gram, taper, self.waves, self.counts)
            )

    def terms(self, but: int | None = None) -> Terms:
        """Return the terms of all atoms, or of all but one."""
        movers = [mover for k, mover in enumerate(self.movers) if k != but]
        courses = np.concatenate([self.raw[..., :0], *(mover.courses() for mover in movers)], 2)
        patterns = np.vstack([self.raw[0, :0], *(mover.patterns for mover in movers)])
        return Terms(courses, whiten(self.whitening, patterns))

    def sums(self, others: Terms) -> Floats:
        """Return the weighted sums, over the design, of what these terms leave."""
        return self.design_sums - (self.weighted_design @ others.courses) @ others.patterns

    def pulls(self, patterns: Floats, others: Terms) -> Floats:
        across = patterns.swapaxes(1, 2)
        return self.trials @ across - others.courses @ (others.patterns @ across)

    def equations(self, k: int, table: Floats) -> Equations:
        """Return the equations for the bumps of this table, with the locked part integrated out."""
        mover, others = self.movers[k], self.terms(k)
        bumps = table.take(mover.places, axis=1)
        bumps *= (self.roots * mover.amplitudes)[..., None]
        across, shared = bumps.swapaxes(1, 2), self.design.T * self.roots[:, None] @ bumps
        locked = shared.swapaxes(1, 2) @ self.locked[k]
        pull = across @ self.rooted_trials - locked @ self.sums(others)
        pull -= across @ (self.roots[..., None] * others.courses) @ others.patterns
        return Equations(across @ bumps - locked @ shared, pull, self.whitening, self.precision)

    def draw_trials(self, k: int, adapt: bool) -> Floats:
        """Draw the locked part, how the atom varies, and its latency and amplitude in each trial.

        Return the locked part's pull on the atom's patterns.
        """
        mover, rng, design = self.movers[k], self.rng, self.design
        patterns, others = whiten(self.whitening, mover.patterns), self.terms(k)
        sums = self.sums(others) - (self.weighted_design @ mover.courses()) @ patterns
        noise = np.linalg.cholesky(self.locked[k]) @ rng.standard_normal(sums.shape)
        still = (self.locked[k] @ sums + noise) @ patterns.swapaxes(1, 2)
        pulls = self.pulls(patterns, others) - design @ still
        matches, norms = match(pulls, self.weights, mover.spectra(), patterns)
        logs = mover.variation.integrate(matches, norms, design)[0]
        beyond = np.zeros(len(logs), bool)
        if mover.known is not None:
            given = ~np.isnan(mover.known)
            beyond = (mover.known < mover.grid[0]) | (mover.known > mover.grid[-1])
            logs[given[:, None] & (np.arange(len(mover.grid)) != mover.places[:, None])] = -np.inf

        peaks = logs.max(axis=1)
        likelihoods = np.exp(logs - peaks[:, None])
        absent = mover.variation.absence(peaks)
        variation, accepted = draw_timing(
            mover.variation, likelihoods, absent, self.conditions, mover.grid, mover.steps, rng
        )
        if adapt:
            mover.steps = mover.steps * np.exp(0.3 * (accepted - 0.4))

        prior = variation.latency_prior(self.conditions.rows, mover.grid)[self.conditions.of_trials]
        cumulative = np.cumsum(likelihoods * prior, axis=1)
        totals, (where, whether) = cumulative[:, -1], rng.uniform(size=(2, len(logs)))
        mover.places = np.sum(cumulative < (where * totals)[:, None], axis=1)
        present = (whether * (totals + absent) < totals) & ~beyond
        matches, norms = (np.take_along_axis(x, mover.places[:, None], 1) for x in (matches, norms))
        mover.variation = draw_sizes(
            variation, matches[present, 0], norms[present, 0], design[present], self.counts, rng
        )
        _, means, variances = mover.variation.integrate(matches, norms, design)
        mover.amplitudes = present * rng.normal(means, np.sqrt(variances))[:, 0]
        return still

    def step(self, k: int, adapt: bool) -> Floats:
        """Draw all of one atom. While adapting, its priors and step sizes are tuned too."""
        mover = self.movers[k]
        equations = self.equations(k, mover.table)
        for term in range(len(mover.patterns)):
            equations.draw(mover, term, adapt, self.rng)
        return self.draw_trials(k, adapt)
