"""The posterior as a set of draws, as a model stores it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._kernels.timing import UNIFORM_SHARE
from ..._util.types import Floats
from ..model.atom import GroupPrior, Prior, nearest
from ..model.shape import Shape
from ..model.space import Space
from ..model.state import Chain
from ..model.variation import Variation, latency_prior
from .chains import MOST_DRAWS, N_OF_THE_ATOM, Trace
from .diagnostics import DISAGREEING


def _pooled(values: Floats | float) -> Floats:
    return np.concatenate(np.asarray(values))


@dataclass(frozen=True)
class AtomDraws:
    """Draws and sweeps are those of one chain after the other.

    A fit has one column, the constant. A model of a format before 8 has a further one for each
    term of its conditions, and still encodes with them.
    """

    shape: Shape
    grid: Floats
    patterns: Floats  # (n_draws, n_terms, n_sources)
    heights: Floats  # (n_draws, n_terms, n_bumps)
    # The locked part along the patterns: (n_draws, n_frequencies, n_columns, n_terms)
    locked_projections: Floats
    parameters: Floats  # (n_sweeps, 3, n_columns): the mean latency, log jitter, mean amplitude
    spreads: Floats  # (n_draws,)
    presence: float
    known_prior: Floats | None  # on the grid: how known times lie around their mean
    support: float
    group: GroupPrior | None = None
    # Formats before 5 lack these.
    diagnostics: Floats | None = None  # `Trace.diagnostics`
    relative_amplitudes: Floats | None = None  # (n_sweeps,): as a share of their mean
    held_out_gains: Floats | None = None  # of each trial; None at known times, and before format 8

    @classmethod
    def of(cls, trace: Trace, held_out_gains: Floats | None) -> "AtomDraws":
        prior, (patterns, heights, timing, *_), kept = trace.prior, trace.sweeps, trace.kept
        spreads, timing = _pooled(kept.spreads), _pooled(timing)
        parameters = np.c_[timing, np.ones(len(timing))][..., None]
        step = 1 + (len(spreads) > MOST_DRAWS)
        thinning = step * len(parameters) // len(spreads)
        return cls(
            prior.shape,
            prior.grid,
            _pooled(patterns)[::thinning].copy(),
            _pooled(heights)[::thinning].copy(),
            _pooled(kept.locked_projections)[::step, :, None].copy(),
            parameters,
            spreads[::step].copy(),
            prior.presence,
            _known_prior(prior, *timing.mean(axis=0)),
            float(np.mean(kept.supports)),
            prior.group,
            trace.diagnostics,
            _pooled(trace.outline[1]),
            held_out_gains,
        )

    @property
    def chains_agree(self) -> bool:
        return self.diagnostics is None or bool(
            self.diagnostics[:N_OF_THE_ATOM, 0].max() <= DISAGREEING
        )

    def parameters_of(self, draw: int) -> Floats:
        return self.parameters[draw * len(self.parameters) // len(self.spreads)]

    def variation(self, draw: int) -> Variation:
        latency, log_jitter, _ = self.parameters_of(draw)[:, 0]
        return Variation(latency, log_jitter, self.spreads[draw])

    def latency_prior(self, latency: float, log_jitter: float) -> Floats:
        if self.known_prior is None:
            return latency_prior(latency, log_jitter, self.grid)
        prior = np.interp(self.grid - latency, self.grid, self.known_prior)
        return prior / prior.sum()

    def waveforms(self, times: Floats) -> Floats:
        """Return each draw at latency zero, ``(n_draws, n_sources, n_times)``."""
        return self.patterns.mT @ self.heights @ self.shape.basis(times).T


def _known_prior(prior: Prior, latency: float, log_jitter: float) -> Floats | None:
    if prior.known is None:
        return None
    around, grid = (prior.known - latency)[~np.isnan(prior.known)], prior.grid
    counts = np.bincount(nearest(grid, around), minlength=len(grid))
    width = 1.06 * np.exp(log_jitter) * len(around) ** -0.2  # Silverman's rule
    smooth = gaussian_filter1d(counts / counts.sum(), width / (grid[1] - grid[0]))
    return smooth + UNIFORM_SHARE / len(counts)


@dataclass(frozen=True)
class Draws:
    space: Space
    whitening: Floats  # (n_frequencies, n_sources, n_sources)
    locked: Floats  # (n_frequencies, n_columns, n_sources): what the atoms leave, not whitened
    average: Floats  # (n_channels, n_times), of the trials
    atoms: Sequence[AtomDraws]
    varying: Floats | None = None  # `Data.varying`; formats before 5 have none
    n_chains: int = 1
    local_noise: float = 1.0  # as in a `Signal`; formats before 7 assume none

    @classmethod
    def of(
        cls, start: Chain, atoms: Sequence[AtomDraws], average: Floats, n_chains: int
    ) -> "Draws":
        data, left = start.data, start.state.residual.values.mean(axis=2, keepdims=True)
        locked = np.linalg.solve(data.whitening, left).mT
        return cls(data.space, data.whitening, locked, average, atoms, data.varying, n_chains)
