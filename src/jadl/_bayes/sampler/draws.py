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
from ..model.variation import Variation
from .chains import MOST_DRAWS, Trace
from .diagnostics import DISAGREEING


def _pooled(values: Floats | float) -> Floats:
    return np.concatenate(np.asarray(values))


@dataclass(frozen=True)
class AtomDraws:
    """Draws and sweeps are those of one chain after the other."""

    shape: Shape
    grid: Floats
    patterns: Floats  # (n_draws, n_terms, n_sources)
    heights: Floats  # (n_draws, n_terms, n_bumps)
    still: Floats  # (n_draws, n_frequencies, n_columns, n_terms): the locked part's pull
    parameters: Floats  # (n_sweeps, 3, n_columns): `Variation.coefficients`
    spreads: Floats  # (n_draws,)
    presence: float
    known_prior: Floats | None  # on the grid: how known times lie around their condition's mean
    support: float
    group: GroupPrior | None = None
    # Formats before 5 lack these.
    diagnostics: Floats | None = None  # `Trace.diagnostics`
    sizes: Floats | None = None  # (n_sweeps,): as a share of their mean

    @classmethod
    def of(cls, trace: Trace, design: Floats) -> "AtomDraws":
        prior, (patterns, heights, parameters, *_), kept = trace.prior, trace.sweeps, trace.kept
        spreads, parameters = _pooled(kept.spreads), _pooled(parameters)
        step = 1 + (len(spreads) > MOST_DRAWS)
        thinning = step * len(parameters) // len(spreads)
        return cls(
            prior.shape,
            prior.grid,
            _pooled(patterns)[::thinning].copy(),
            _pooled(heights)[::thinning].copy(),
            _pooled(kept.still)[::step].copy(),
            parameters,
            spreads[::step].copy(),
            prior.presence,
            _known_prior(prior, parameters.mean(axis=0), design),
            float(np.mean(kept.supports)),
            prior.group,
            trace.diagnostics,
            _pooled(trace.outline[1]),
        )

    @property
    def chains_agree(self) -> bool:
        return self.diagnostics is None or bool(self.diagnostics[:, 0].max() <= DISAGREEING)

    def variation(self, draw: int) -> Variation:
        sweep = draw * len(self.parameters) // len(self.spreads)
        return Variation(self.parameters[sweep], self.spreads[draw])

    def latency_prior(self, variation: Variation, design: Floats) -> Floats:
        if self.known_prior is None:
            return variation.latency_prior(design, self.grid)
        around = self.grid - (design @ variation.coefficients[0])[:, None]
        prior = np.interp(around, self.grid, self.known_prior)
        return prior / prior.sum(axis=1, keepdims=True)

    def waveforms(self, times: Floats) -> Floats:
        """Return each draw at latency zero, ``(n_draws, n_sources, n_times)``."""
        return self.patterns.mT @ self.heights @ self.shape.basis(times).T


def _known_prior(prior: Prior, coefficients: Floats, design: Floats) -> Floats | None:
    if prior.known is None:
        return None
    around, grid = (prior.known - design @ coefficients[0])[~np.isnan(prior.known)], prior.grid
    counts = np.bincount(nearest(grid, around), minlength=len(grid))
    width = 1.06 * np.exp(coefficients[1, 0]) * len(around) ** -0.2  # Silverman's rule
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
    def of(cls, start: Chain, traces: Sequence[Trace], average: Floats, n_chains: int) -> "Draws":
        data, atoms = start.data, [AtomDraws.of(trace, start.data.design) for trace in traces]
        locked = np.linalg.solve(
            data.whitening, start.without_atoms().values @ data.trials.averaging
        )
        return cls(data.space, data.whitening, locked.mT, average, atoms, data.varying, n_chains)
