"""A code with uncertainty."""

from dataclasses import dataclass, field

import numpy as np

from .._util.types import Floats
from .code import Code


@dataclass(frozen=True, eq=False)
class LatencyPosterior:
    """One atom's posterior in every trial, given that it is present."""

    latencies: Floats  # the grid, ascending
    probabilities: Floats  # (n_trials, n_grid)
    shares: Floats  # (n_trials, n_grid): of the amplitude, at each latency

    def quantile(self, level: float) -> Floats:
        """Interpolate, with each probability spread evenly over its cell of the grid."""
        step = self.latencies[1] - self.latencies[0] if len(self.latencies) > 1 else 0.0
        below = np.cumsum(self.probabilities, axis=1)
        cell = np.sum(below < level, axis=1).clip(max=len(self.latencies) - 1)
        rows = np.arange(len(cell))
        beyond = (below[rows, cell] - level) / np.maximum(self.probabilities[rows, cell], 1e-300)
        value = self.latencies[cell] + step * (0.5 - beyond)
        return value.clip(self.latencies[0], self.latencies[-1])


@dataclass(frozen=True, eq=False)
class BayesianCode(Code):
    """The posterior of every atom in every trial.

    Attributes
    ----------
    amplitudes : ndarray of shape (n_trials, n_components)
        The posterior mean; 0 where the atom is more probably absent.
    latencies : ndarray of shape (n_trials, n_components)
        The posterior median; NaN where the atom is more probably absent.
    presence : ndarray of shape (n_trials, n_components)
        The probability that the atom occurs in the trial.

    Examples
    --------
    >>> print(model.encode(trials).presence.min() > 0.9)
    True
    """

    presence: Floats
    _posteriors: tuple[LatencyPosterior, ...] = field(repr=False)

    def latency_interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Return the central credible interval of every latency.

        Parameters
        ----------
        level : float
            The probability within the interval.

        Returns
        -------
        low, high : ndarray of shape (n_trials, n_components)
            In the units of ``latencies``, and NaN where those are.

        Examples
        --------
        >>> low, high = model.encode(trials).latency_interval(0.9)
        >>> print((low < high).all())
        True
        """
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, as 0.9 does; got {level}.")
        bounds = np.empty((2, *self.latencies.shape))
        for k, posterior in enumerate(self._posteriors):
            bounds[:, :, k] = [posterior.quantile((1 + side * level) / 2) for side in (-1, 1)]
        bounds[:, np.isnan(self.latencies)] = np.nan
        return bounds[0], bounds[1]
