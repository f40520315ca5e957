"""A code with uncertainty."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import sparse

from .._util.types import Bools, Floats
from .code import Code

NEGLIGIBLE = 1e-7
Chunks = tuple[sparse.csr_array, ...]  # of rows, (n_trials, n_grid) in all


def compact(values: Floats) -> sparse.csr_array:
    """Keep what matters of rows that sum to 1. Whole, many of them would fill the memory."""
    return sparse.csr_array(np.where(np.abs(values) > NEGLIGIBLE, values, 0).astype(np.float32))


def _quantile(latencies: Floats, rows: sparse.csr_array, level: float) -> Floats:
    """Interpolate, with each probability spread evenly over its cell of the grid."""
    step = latencies[1] - latencies[0] if len(latencies) > 1 else 0.0
    # Each row is summed on its own, so that its last bits do not depend on the others.
    counts = np.diff(rows.indptr)
    kept = np.zeros((len(counts), counts.max()))
    kept[np.arange(kept.shape[1]) < counts[:, None]] = rows.data
    below = np.cumsum(kept, axis=1)
    below /= below[:, -1:]
    found = np.arange(len(kept)), np.argmax(below >= level, axis=1)
    cell = rows.indices[rows.indptr[:-1] + found[1]]
    beyond = (below[found] - level) / np.maximum(kept[found], NEGLIGIBLE)
    return np.clip(latencies[cell] + step * (0.5 - beyond), latencies[0], latencies[-1])


@dataclass(frozen=True, eq=False)
class LatencyPosterior:
    """One atom's posterior in every trial, given that it is present."""

    latencies: Floats  # the grid, ascending
    probabilities: Chunks
    shares: Chunks  # of the amplitude, at each latency
    known: Floats  # (n_trials,): NaN unless the latency was given
    # Where the atom's jitter is in doubt, so is this posterior. Its quantiles are then those of a
    # mixture in which it has this weight, and a prior on the grid the remainder.
    weight: float = 1.0
    prior: Floats | None = None
    _quantiles: dict[float, Floats] = field(default_factory=dict)

    def of(self, rows: slice | list[int]) -> "LatencyPosterior":
        probabilities, shares = (
            sparse.vstack(c, "csr")[rows] for c in (self.probabilities, self.shares)
        )
        selected = (probabilities,), (shares,), self.known[rows]
        return LatencyPosterior(self.latencies, *selected, self.weight, self.prior)

    def _mixed(self, rows: sparse.csr_array) -> sparse.csr_array:
        if self.prior is None or self.weight == 1:
            return rows
        return compact(self.weight * rows.toarray() + (1 - self.weight) * self.prior)

    def quantile(self, level: float) -> Floats:
        if level not in self._quantiles:
            found = np.concatenate(
                [_quantile(self.latencies, self._mixed(c), level) for c in self.probabilities]
            )
            self._quantiles[level] = np.where(np.isnan(self.known), found, self.known)
        return self._quantiles[level]

    def variances(self, rows: Bools) -> tuple[float, float]:
        """Return the variance between these trials' posterior means, and that within them."""
        powers = self.latencies[:, None] ** [1, 2]
        means, squares = np.concatenate([c @ powers for c in self.probabilities])[rows].T
        within = np.maximum(squares - means**2, 0)
        return (float(means.var()), float(within.mean())) if len(means) else (np.nan, np.nan)

    def reliability(self, rows: Bools) -> float:
        between, within = self.variances(rows)
        return between / (between + within) if between + within else np.nan


@dataclass(frozen=True, eq=False)
class BayesianCode(Code):
    """The posterior of every atom in every trial.

    Attributes
    ----------
    amplitudes : ndarray of shape (n_trials, n_components)
        The posterior mean; 0 where the atom is more probably absent.
    latencies : ndarray of shape (n_trials, n_components)
        The posterior median; NaN where the atom is more probably absent. Where held-out trials
        do not confirm an atom's jitter, its latencies are shrunk towards their mean.
    presence : ndarray of shape (n_trials, n_components)
        The probability that the atom occurs in the trial.
    reliability : ndarray of shape (n_components,)
        The share of the true latencies' variance that these trials resolve, from 0 to 1. If the
        model is right, it is the squared correlation of the latencies with the true ones.

    Examples
    --------
    >>> print(model.encode(trials).presence.min() > 0.9)
    True
    """

    presence: Floats
    _posteriors: tuple[LatencyPosterior, ...] = field(repr=False)
    _design: Floats | None = field(default=None, repr=False, kw_only=True)
    # `AtomCode.deviations` in seconds and its resolution, with the atoms on the second axis.
    _deviations: Floats | None = field(default=None, repr=False, kw_only=True)
    _resolution: Floats | None = field(default=None, repr=False, kw_only=True)

    def _of(self, rows: slice | list[int]) -> Self:
        return replace(super()._of(rows), _posteriors=tuple(p.of(rows) for p in self._posteriors))

    @property
    def reliability(self) -> Floats:
        pairs = zip(self._posteriors, self.presence.T, strict=True)
        return np.array([posterior.reliability(presence >= 0.5) for posterior, presence in pairs])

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
