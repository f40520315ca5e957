"""The Gibbs sampler."""

from copy import copy

import numpy as np

from ..._kernels.sums import sum_by_latency
from ..._util.types import Floats
from .locked import locked_covariance
from .mover import Mover, covered, terms_first
from .noise import fit_whitening, precisions, whiten, whiten_patterns
from .pulls import Terms, joined, less_terms, match, pulls_on
from .space import Space
from .terms import Equations
from .variation import Conditions, draw_sizes, draw_timing, relative

LOCKED_SPAN = 1.5  # of the taper, in the atom's extent and jitter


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

    def become(self, twin: "Chain") -> None:
        """Take over a fork's state, so that all who hold this chain see it."""
        vars(self).update(vars(twin))

    def alone(self, k: int) -> "Chain":
        """Return a chain of this atom, in trials from which the others have been taken."""
        twin, others = self.fork(), self.fork()
        del others.movers[k]
        twin.raw, twin.movers = others.residual(), [twin.movers[k]]
        twin.reweigh(self.weights)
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
        self.weights, trials = np.ascontiguousarray(weights), whiten(self.whitening, self.raw)
        # Every step reads these two, and waits less for single precision.
        self.trials = trials.astype(np.float32)
        pulls = (weights[..., None] * (trials @ self.whitening)).swapaxes(0, 1)
        self.trial_pulls = pulls.astype(np.float32, order="C").reshape(len(pulls), -1)
        self.weighted_design = self.design.T * weights[:, None]
        self.design_gram = self.weighted_design @ self.design
        self.design_sums = self.weighted_design @ trials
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
        patterns = np.concatenate([self.raw[0, :0], *(mover.patterns for mover in movers)])
        courses = [mover.courses() for mover in movers]
        return joined(courses, self.whitened(patterns), self.weights.shape)

    def whitened(self, patterns: Floats) -> Floats:
        return whiten_patterns(self.whitening, patterns)

    def sums(self, others: Terms) -> Floats:
        """Return the weighted sums, over the design, of what these terms leave."""
        return self.design_sums - (self.weighted_design @ others.courses) @ others.patterns

    def pulls(self, patterns: Floats, others: Terms) -> Floats:
        return less_terms(pulls_on(patterns, self.trials), patterns, others)

    def equations(self, k: int, table: Floats, others: Terms | None = None) -> Equations:
        """Return the equations for the bumps of this table, with the locked part integrated out.

        Trials at the same latency are summed first.
        """
        mover, others = self.movers[k], others or self.terms(k)
        (n_frequencies, _, n_sources), n_columns = self.raw.shape, self.design.shape[1]
        taken, courses = np.bincount(mover.places) > 0, terms_first(others.courses)
        n_places, n_bumps = taken.sum(), table.shape[-1]
        sums = np.zeros((n_frequencies, len(courses) + n_columns + 1, n_places))
        pulls = np.zeros((n_places, n_frequencies * n_sources))
        columns = np.ascontiguousarray(np.vstack([self.design.T, mover.amplitudes]))
        given = columns[-1], self.weights, courses, columns, self.trial_pulls
        sum_by_latency((taken.cumsum() - 1)[mover.places], *given, sums, pulls)

        # The locked part's share of the Gram matrices enters their product as further rows.
        left, right = np.empty((2, n_places + n_columns, n_frequencies, n_bumps))
        bumps = left[:n_places]
        bumps[:] = table.swapaxes(0, 1)[taken.nonzero()]
        products = sums[:, :-1] @ bumps.swapaxes(0, 1)
        locked = self.locked[k] @ products[:, -n_columns:]
        np.multiply(bumps, sums[:, -1].T[..., None], out=right[:n_places])
        left[n_places:], right[n_places:] = (
            products[:, -n_columns:].swapaxes(0, 1),
            -locked.swapaxes(0, 1),
        )
        gram = left.transpose(1, 2, 0) @ right.swapaxes(0, 1)

        pull = bumps.reshape(-1, n_bumps).T @ pulls.reshape(-1, n_sources)
        products[:, -n_columns:] = locked
        explained = np.concatenate([others.patterns, self.sums(others)], axis=1) @ self.whitening
        pull -= products.reshape(-1, n_bumps).T @ explained.reshape(-1, n_sources)
        return Equations(gram, pull, self.precision)

    def draw_trials(self, k: int, adapt: bool, others: Terms | None = None) -> Floats:
        """Draw the locked part, how the atom varies, and its latency and amplitude in each trial.

        Return the locked part's pull on the atom's patterns.
        """
        mover, rng, design = self.movers[k], self.rng, self.design
        patterns, others = self.whitened(mover.patterns), others or self.terms(k)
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
        likelihoods = relative(logs, peaks[:, None])
        absent = mover.variation.absence(peaks)
        variation, accepted = draw_timing(
            mover.variation, likelihoods, absent, self.conditions, mover.grid, mover.steps, rng
        )
        if adapt:
            mover.steps = mover.steps * np.exp(0.3 * (accepted - 0.4))

        prior = self.conditions.latency_prior(variation, mover.grid)
        cumulative = np.cumsum(likelihoods * prior, axis=1)
        totals, (where, whether) = cumulative[:, -1], rng.uniform(size=(2, len(logs)))
        mover.places = np.argmax(cumulative >= (where * totals)[:, None], axis=1)
        present = (whether * (totals + absent) < totals) & ~beyond
        drawn = np.arange(len(logs)), mover.places, None
        matches, norms = matches[drawn], norms[drawn]
        mover.variation = draw_sizes(
            variation, matches[present, 0], norms[present, 0], design[present], self.counts, rng
        )
        _, means, variances = mover.variation.integrate(matches, norms, design)
        mover.amplitudes = present * rng.normal(means, np.sqrt(variances))[:, 0]
        return still

    def step(self, k: int, adapt: bool) -> Floats:
        """Draw all of one atom. While adapting, its priors and step sizes are tuned too."""
        mover, others = self.movers[k], self.terms(k)
        equations = self.equations(k, mover.table, others)
        for term in range(len(mover.patterns)):
            equations.draw(mover, term, adapt, self.rng)
        return self.draw_trials(k, adapt, others)
