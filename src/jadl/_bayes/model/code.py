"""What a fit says of single trials."""

from typing import NamedTuple

import numpy as np

from ..._util.types import Floats


class AtomPrior(NamedTuple):
    """What is expected of an atom in a trial that has not been seen."""

    latency: Floats  # a probability for each place on the grid
    presence: float
    mean: float  # of the amplitude, where the atom is present
    sd: float


class AtomCode(NamedTuple):
    """One atom, in some trials.

    ``deviations`` are the posterior means of three statistics, less their prior means: the latency,
    its squared distance from the mean latency, and the amplitude as a share of its mean. Posterior
    means are shrunk: they are on average ``resolution`` times the true deviations.
    """

    grid: Floats  # latencies in samples, ascending
    prior: Floats  # on the grid
    presence: Floats  # (n_trials,)
    probabilities: Floats  # (n_trials, n_grid), given that the atom is present
    first: Floats  # those × the mean amplitude at that latency
    deviations: Floats  # (n_trials, 3)
    resolution: Floats  # (n_trials, 3, 3)

    @classmethod
    def of(
        cls,
        grid: Floats,
        prior: AtomPrior,
        presence: Floats,
        probabilities: Floats,
        first: Floats,
        second: Floats,
    ) -> "AtomCode":
        """``second`` is each trial's mean squared amplitude, given that the atom is present."""
        centred, mean_amplitude = grid - grid @ prior.latency, prior.presence * prior.mean + 1e-30
        timing = np.array([centred, centred**2 - centred**2 @ prior.latency])
        present = presence[:, None]
        on_grid = present * probabilities + (1 - present) * prior.latency
        amplitudes = presence * first.sum(axis=1) / mean_amplitude
        means = np.c_[on_grid @ timing.T, amplitudes]

        squares = np.empty((len(means), 3, 3))
        squares[:, :2, :2] = (on_grid @ (timing[:, None] * timing).reshape(4, -1).T).reshape(
            -1, 2, 2
        )
        squares[:, 2, :2] = squares[:, :2, 2] = present * (first @ timing.T) / mean_amplitude
        squares[:, 2, 2] = presence * second / mean_amplitude**2
        prior_covariance = np.zeros((3, 3))
        prior_covariance[:2, :2] = (timing * prior.latency) @ timing.T
        prior_covariance[2, 2] = (
            prior.presence * (prior.mean**2 + prior.sd**2) / mean_amplitude**2 - 1
        )
        covariances = squares - means[:, None] * means[..., None]
        resolution = np.eye(3) - covariances @ np.linalg.pinv(prior_covariance, hermitian=True)
        return cls(
            grid, prior.latency, presence, probabilities, first, means - [0, 0, 1], resolution
        )
