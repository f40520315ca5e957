"""All that is sampled. At each frequency, in whitened sources,

    trial = locked + Σ gains × varying + Σ atoms + white noise.

Arrays are never written to, so states share them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._kernels.residuals import subtract_terms, sum_powers, sum_sources, sum_trials
from ..._util.types import Floats
from .atom import Atom
from .data import Data


def _single(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float32)


@dataclass(frozen=True)
class Residual:
    """Whitened trials less some parts, in single precision, for which every step waits less."""

    values: Floats  # (n_frequencies, n_sources, n_trials)

    @classmethod
    def of(cls, whitened: Floats) -> "Residual":
        return cls(_single(whitened))

    def along(self, patterns: Floats) -> Floats:
        """Return the products with each whitened pattern, shaped like courses."""
        out = np.zeros((len(patterns), *self.values.shape[::2]))
        sum_sources(self.values, np.ascontiguousarray(patterns), out)
        return out

    def across(self, courses: Floats) -> Floats:
        """Return the sums over trials, times each course, shaped like whitened patterns."""
        out = np.empty((len(courses), *self.values.shape[:2]))
        sum_trials(self.values, np.ascontiguousarray(courses), out)
        return out

    def against(self, waveforms: Floats, weights: Floats) -> Floats:
        """Return each trial's weighted products with waveforms that do not move."""
        weighted = (self.values * _single(weights)[:, None]).reshape(-1, weights.shape[1])
        return (_single(waveforms).reshape(-1, len(weighted)) @ weighted).astype(float)

    def less_terms(self, patterns: Floats, courses: Floats) -> "Residual":
        if not len(patterns):
            return self
        out = np.empty_like(self.values)
        subtract_terms(self.values, _single(patterns), _single(courses), out)
        return Residual(out)

    def less_atom(self, atom: Atom, data: Data, sign: int = 1) -> "Residual":
        return self.less_terms(sign * data.whitened(atom.patterns), atom.courses)

    def less_stationary(self, waveforms: Floats, factors: Floats) -> "Residual":
        """Take off waveforms that do not move, each with a factor for each trial."""
        if not len(waveforms):
            return self
        made = np.dot(_single(waveforms).reshape(len(waveforms), -1).T, _single(factors))
        made = made.reshape(self.values.shape)
        return Residual(np.subtract(self.values, made, out=made))


@dataclass(frozen=True)
class PartialResidual:
    """The trials less all other atoms: the data for one atom and the locked part."""

    residual: Residual
    data: Data

    @cached_property
    def total(self) -> Floats:
        """The weighted sum of the trials, ``(n_frequencies, n_sources)``."""
        return self.residual.across(self.data.weights[None])[0]

    @cached_property
    def average(self) -> Floats:
        """The locked part's mean, if it had all of this to itself."""
        return self.data.locked_posterior.covariance.dot(self.total)


@dataclass(frozen=True)
class State:
    atoms: tuple[Atom, ...]
    locked: Floats  # (n_frequencies, n_sources)
    gains: Floats  # (n_stretches, n_trials)
    # The locked part stays in it, since the atoms are drawn together with that.
    residual: Residual

    @classmethod
    def of(cls, data: Data, atoms: Sequence[Atom], locked: Floats, gains: Floats) -> "State":
        residual = Residual.of(data.whitening @ data.trials.values)
        for atom in atoms:
            residual = residual.less_atom(atom, data)
        return cls(tuple(atoms), locked, gains, residual.less_stationary(data.varying, gains))

    def partial_residual_for(self, k: int, data: Data) -> PartialResidual:
        return PartialResidual(self.residual.less_atom(self.atoms[k], data, -1), data)

    def with_atom(self, k: int, atom: Atom, partial_residual: PartialResidual) -> "State":
        """Return the state with another atom in this place, given what is left for that."""
        atoms = (*self.atoms[:k], atom, *self.atoms[k + 1 :])
        return State(
            atoms,
            self.locked,
            self.gains,
            partial_residual.residual.less_atom(atom, partial_residual.data),
        )


class Chain(NamedTuple):
    """A state with its data, for the search, which changes both."""

    data: Data
    state: State

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return self.state.atoms

    def partial_residual_for(self, k: int) -> PartialResidual:
        return self.state.partial_residual_for(k, self.data)

    def with_atom(self, k: int, atom: Atom) -> "Chain":
        return Chain(self.data, self.state.with_atom(k, atom, self.partial_residual_for(k)))

    def with_atoms(self, atoms: Sequence[Atom]) -> "Chain":
        return Chain(self.data, State.of(self.data, atoms, self.state.locked, self.state.gains))


def match(
    projections: Floats, weights: Floats, spectra: Floats, patterns: Floats
) -> tuple[Floats, Floats]:
    """Return ⟨δ d, x⟩ and ‖δ d‖² by trial and latency, given the trials `along` the patterns."""
    (_, n_trials), n_grid = weights.shape, spectra.shape[-1]
    matches = (projections * weights).reshape(-1, n_trials).T @ spectra.reshape(-1, n_grid)
    sum_powers(patterns, spectra, powers := np.zeros(spectra.shape[1:]))
    return matches, weights.T @ powers


def overlapped(patterns: Floats, others: Floats, courses: Floats) -> Floats:
    """Return what terms of the other patterns and these courses give `along` the patterns."""
    return np.einsum("rqf,qfj->rfj", np.vecdot(patterns[:, None], others), courses)
