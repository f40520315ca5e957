"""The trials, with all that the sampler takes as given of their noise and their locked part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.gaps import filled_around
from ..._util.types import Floats
from .locked import TaperedSegments
from .noise import whiten_patterns
from .normal import PosteriorCovariance
from .space import Space


@dataclass(frozen=True)
class Trials:
    space: Space
    values: Floats  # (n_frequencies, n_sources, n_trials), not whitened
    observed: Floats  # (n_trials, n_times): the share of channels that are not missing
    pattern_precision: Floats  # `Space.pattern_precision`

    @classmethod
    def of(cls, space: Space, trials: Floats, average: Floats, to_channels: Floats) -> "Trials":
        whole, observed = filled_around(trials, average)
        precision = space.pattern_precision(to_channels)
        return cls(space, space.project(whole), observed, precision)

    def __len__(self) -> int:
        return len(self.observed)

    @cached_property
    def stretches(self) -> TaperedSegments:
        return TaperedSegments(self.space.waves)

    @cached_property
    def noise_floor(self) -> float:
        """Bands that a filter has emptied must not count as free of noise."""
        return 1e-4 * float(np.mean(self.values[1:] ** 2))


@dataclass(frozen=True)
class Data:
    trials: Trials
    whitening: Floats  # (n_frequencies, n_sources, n_sources)
    weights: Floats  # (n_frequencies, n_trials): the whitened noise's precisions
    locked_precision: Floats  # (n_frequencies, n_frequencies), in each source
    varying: Floats  # (n_stretches, n_frequencies, n_sources): `TaperedSegments.varying`

    @property
    def space(self) -> Space:
        return self.trials.space

    def whitened(self, patterns: Floats) -> Floats:
        return whiten_patterns(self.whitening, patterns)

    @cached_property
    def locked_posterior(self) -> PosteriorCovariance:
        """The covariance of the locked part, given all else."""
        return PosteriorCovariance.of(self.locked_precision + np.diag(self.weights.sum(axis=1)))

    @cached_property
    def gain_posteriors(self) -> PosteriorCovariance:
        return gain_posteriors(self.varying, self.weights)


def gain_posteriors(varying: Floats, weights: Floats) -> PosteriorCovariance:
    """Return the covariance of each trial's gains, given all else."""
    alike = varying.swapaxes(0, 1) @ varying.transpose(1, 2, 0)
    return PosteriorCovariance.of(np.tensordot(weights.T, alike, 1) + np.eye(len(varying)))
