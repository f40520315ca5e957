"""Scores against a known truth."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from ._operators.similarity import cross_correlations
from ._util.types import Floats, Ints

__all__ = ["coverage", "latency_errors", "match_atoms", "relative_errors", "similarities"]


def _alike(**named: ArrayLike) -> list[Floats]:
    arrays = [np.asarray(values, dtype=float) for values in named.values()]
    if len({array.shape for array in arrays}) > 1:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(named, arrays, strict=True))
        raise ValueError(f"The shapes must be equal; got {shapes}.")
    return arrays


def similarities(first: ArrayLike, second: ArrayLike, reach: int | None = None) -> Floats:
    """Return the paper's ρ for every pair of atoms: the largest absolute correlation over shifts.

    Parameters
    ----------
    first, second : array-like of shape (n_atoms, [n_channels,] n_times)
        Atoms in any units; their numbers may differ.
    reach : int, optional
        The largest shift either way, in samples. By default any.

    Returns
    -------
    ndarray of shape (n_first, n_second)
        From 0 to 1.

    Examples
    --------
    >>> jadl.metrics.similarities([[0, 1, 0, 0]], [[0, 0, -2, 0], [1, 1, 1, 1]]).round(2)
    array([[1. , 0.5]])
    """
    ours, theirs = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if ours.ndim not in (2, 3) or ours.shape[1:] != theirs.shape[1:]:
        raise ValueError(f"Give two sets of atoms alike; got {ours.shape} and {theirs.shape}.")
    if not (len(ours) and len(theirs)):
        return np.zeros((len(ours), len(theirs)))
    return np.abs(cross_correlations(ours, theirs, reach)).max(axis=-1)


def match_atoms(
    originals: ArrayLike, atoms: ArrayLike, reach: int | None = None
) -> tuple[Ints, Floats]:
    """Pair the true atoms with the learned ones, one to one, for the highest mean ρ.

    Parameters
    ----------
    originals, atoms : array-like of shape (n_atoms, [n_channels,] n_times)
        The true atoms, and the model's ``components_``.
    reach : int, optional
        The largest shift either way, in samples. By default any.

    Returns
    -------
    partners : ndarray of shape (n_originals,)
        Each original's atom; -1 where none is left.
    rho : ndarray of shape (n_originals,)
        Its similarity to that atom; 0 where none is left.

    Examples
    --------
    >>> jadl.metrics.match_atoms([[0, 1, 0], [1, -1, 1]], [[2, -2, 2]])[0]
    array([-1,  0])
    """
    rho = similarities(originals, atoms, reach)
    rows, columns = linear_sum_assignment(rho, maximize=True)
    partners, scores = np.full(len(rho), -1), np.zeros(len(rho))
    partners[rows], scores[rows] = columns, rho[rows, columns]
    return partners, scores


def relative_errors(denoised: ArrayLike, clean: ArrayLike) -> Floats:
    """Return ‖x̂ − x‖² / ‖x‖² for each trial. Their mean is the paper's ε.

    Parameters
    ----------
    denoised, clean : array-like of shape (n_trials, [n_channels,] n_times)
        In the same units.

    Returns
    -------
    ndarray of shape (n_trials,)

    Examples
    --------
    >>> jadl.metrics.relative_errors([[1, 2]], [[2, 4]])
    array([0.25])
    """
    estimate, truth = (x.reshape(len(x), -1) for x in _alike(denoised=denoised, clean=clean))
    return np.sum((estimate - truth) ** 2, axis=1) / np.sum(truth**2, axis=1)


def _offset(latencies: Floats, truth: Floats) -> float:
    if truth.ndim != 1:
        raise ValueError("Give the latencies of one atom, as code.latencies[:, atom].")
    misses = (latencies - truth)[~np.isnan(latencies - truth)]
    return float(np.median(misses)) if misses.size else 0.0


def latency_errors(latencies: ArrayLike, truth: ArrayLike) -> Floats:
    """Return each trial's absolute error, less the atom's offset, which is arbitrary.

    Parameters
    ----------
    latencies : array-like of shape (n_trials,)
        One atom's, in seconds. NaN counts as a guess of the true median.
    truth : array-like of shape (n_trials,)
        In seconds; NaN where the wave is absent.

    Returns
    -------
    ndarray of shape (n_trials,)
        In seconds, after removing the median difference; NaN where ``truth`` is.

    Examples
    --------
    >>> jadl.metrics.latency_errors([0.31, 0.32, 0.35], [0.01, 0.02, 0.03]).round(3)
    array([0.  , 0.  , 0.02])
    """
    found, actual = _alike(latencies=latencies, truth=truth)
    guesses = np.where(np.isnan(found), np.nanmedian(actual), found - _offset(found, actual))
    return np.abs(guesses - actual)


def coverage(latencies: ArrayLike, low: ArrayLike, high: ArrayLike, truth: ArrayLike) -> float:
    """Return the share of intervals that hold the true latency, after removing the offset.

    Parameters
    ----------
    latencies, low, high : array-like of shape (n_trials,)
        One atom's latencies and their intervals, in seconds.
    truth : array-like of shape (n_trials,)
        In seconds.

    Returns
    -------
    float
        Over the trials in which neither latency is NaN; NaN if there are none.

    Examples
    --------
    >>> found = np.array([0.0, 0.1, 0.2, 0.5])
    >>> jadl.metrics.coverage(found, found - 0.05, found + 0.05, [0.0, 0.1, 0.2, 0.3])
    0.75
    """
    found, below, above, actual = _alike(latencies=latencies, low=low, high=high, truth=truth)
    moved, given = actual + _offset(found, actual), ~np.isnan(found - actual)
    return float(np.mean(((below <= moved) & (moved <= above))[given])) if given.any() else np.nan
