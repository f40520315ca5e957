"""What the stored draws say about any trials. A trial's result does not depend on the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.gaps import filled_around
from ..._util.types import Floats, Ints
from ..model.atom import covered, known_places, shifted_bumps, spectra_of
from ..model.code import AtomCode
from ..model.data import gain_doubts
from ..model.noise import precisions, whiten_patterns
from ..model.state import Residual, match, overlapped
from ..model.variation import Variation
from .draws import AtomDraws, Draws


class _Found(NamedTuple):
    courses: Floats  # each trial's mean
    code: tuple[Floats, Floats, Floats]  # as in an `AtomCode`


@dataclass(frozen=True)
class _Drawn:
    """One draw of an atom, on some trials."""

    variation: Variation
    presence: float
    spectra: Floats
    patterns: Floats  # whitened
    pulls: Floats  # the trials less the locked part, along the patterns
    seen: Floats  # the factor on each trial's weights
    prior: Floats  # (n_trials, n_grid)
    only: Ints  # `known_places`

    def found(self, pulls: Floats, weights: Floats, design: Floats) -> _Found:
        matches, norms = match(pulls, weights * self.seen, self.spectra, self.patterns)
        integral = self.variation.integrate(matches, norms, design, self.only)
        total = (posterior := integral.likelihoods * self.prior).sum(axis=1)
        presence = total / (total + integral.absence(self.presence))
        posterior /= total[:, None]
        first = posterior * integral.means
        return _Found(self.spectra @ (presence * first.T), (presence, posterior, first))


@dataclass(frozen=True)
class _Trials:
    draws: Draws
    whitened: Residual
    design: Floats
    observed: Floats

    def drawn(self, atom: AtomDraws, draw: int, table: Floats, known: Floats | None) -> _Drawn:
        variation = atom.variation(draw)
        patterns = whiten_patterns(self.draws.whitening, atom.patterns[draw])
        pulls = self.whitened.along(patterns) - atom.still[draw].transpose(2, 0, 1) @ self.design.T
        prior = atom.latency_prior(variation, self.design)
        only = known_places(atom.grid, known, len(prior))
        spectra = spectra_of(table, atom.heights[draw])
        seen = covered(atom.shape, variation.jitter, self.observed) / self.draws.local_noise
        return _Drawn(variation, atom.presence, spectra, patterns, pulls, seen, prior, only)

    @cached_property
    def without_locked(self) -> Residual:
        locked = (self.draws.whitening @ self.draws.locked.mT).transpose(2, 0, 1)
        return self.whitened.less_still(locked, self.design.T)


@dataclass(frozen=True)
class _Noise:
    """The trials' weights, and what their gains need."""

    weights: Floats
    varying: Floats
    pulls: Floats  # (n_stretches, n_trials), before the atoms are taken off
    doubts: Floats  # (n_trials, n_stretches, n_stretches)

    @classmethod
    def of(cls, trials: _Trials, residual: Floats) -> "_Noise":
        weights, varying = precisions(residual, trials.observed.mean(axis=1)), trials.draws.varying
        if varying is None:
            varying = np.empty((0, *residual.shape[:2]))
        pulls = trials.without_locked.against(varying, weights)
        return cls(weights, varying, pulls, gain_doubts(varying, weights).covariance)


def _pass(
    atoms: Sequence[_Drawn], last: Sequence[_Found], noise: _Noise, design: Floats
) -> list[_Found]:
    """Update the gains and then each atom, given the means of the others."""
    found, pulls = list(last), noise.pulls
    alike = [np.vecdot(atom.patterns[:, None], noise.varying).mT for atom in atoms]
    for own, (courses, _) in zip(alike, found, strict=True):
        pulls = pulls - np.sum(own.mT @ (courses * noise.weights), axis=0)
    gains = np.einsum("jmn,nj->mj", noise.doubts, pulls)
    for k, atom in enumerate(atoms):
        pulls = atom.pulls - alike[k] @ gains
        for i in (i for i in range(len(atoms)) if i != k):
            pulls -= overlapped(atom.patterns, atoms[i].patterns, found[i].courses)
        found[k] = atom.found(pulls, noise.weights, design)
    return found


def encode(
    draws: Draws, trials: Floats, design: Floats, known: Sequence[Floats | None], n_draws: int = 0
) -> list[AtomCode]:
    """Average each trial's posterior over all draws, or over the first ``n_draws``."""
    if not draws.atoms:
        return []
    whole, observed = filled_around(trials, draws.average)
    whitened = draws.whitening @ draws.space.project(whole)
    given = _Trials(draws, Residual.of(whitened), design, observed)
    tables = [shifted_bumps(atom.shape, atom.grid, draws.space.waves) for atom in draws.atoms]

    def drawn(draw: int) -> list[_Drawn]:
        each = zip(draws.atoms, tables, known, strict=True)
        return [given.drawn(atom, draw, table, times) for atom, table, times in each]

    def settled(atoms: list[_Drawn], found: list[_Found], noise: _Noise) -> list[_Found]:
        for _ in range(min(len(atoms), 2)):
            found = _pass(atoms, found, noise, design)
        return found

    # The weights come from what the first draw leaves.
    noise = _Noise.of(given, whitened - draws.whitening @ draws.space.project(draws.average[None]))
    atoms = drawn(0)
    found = [_Found(0 * atom.pulls, (np.zeros(1),) * 3) for atom in atoms]
    for _ in range(4):
        found, left = settled(atoms, found, noise), given.without_locked
        for atom, (courses, _) in zip(atoms, found, strict=True):
            left = left.less_terms(atom.patterns, courses)
        noise = _Noise.of(given, left.values)

    n_draws, totals = n_draws or len(draws.atoms[0].spreads), [[np.zeros(1)] * 3 for _ in atoms]
    for draw in range(n_draws):
        found = settled(drawn(draw), found, noise)
        totals = [list(map(np.add, t, own.code)) for t, own in zip(totals, found, strict=True)]
    return [
        AtomCode(atom.grid, *(part / n_draws for part in total))
        for atom, total in zip(draws.atoms, totals, strict=True)
    ]
