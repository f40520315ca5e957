"""What the stored draws say about any trials. A trial's result does not depend on the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.gaps import filled_around
from ..._util.types import Floats, Ints
from ..model.atom import covered, known_places, shifted_bumps, spectra_of
from ..model.code import AtomCode, AtomPrior
from ..model.data import gain_posteriors
from ..model.noise import precisions, whiten_patterns
from ..model.state import Residual, match, overlapped
from ..model.variation import Variation
from .draws import AtomDraws, Draws


class _Found(NamedTuple):
    courses: Floats  # each trial's mean
    code: Callable[[], AtomCode]  # only the last pass of a draw needs it


@dataclass(frozen=True)
class _Drawn:
    """One draw of an atom, on some trials."""

    variation: Variation
    prior: AtomPrior
    grid: Floats
    spectra: Floats
    patterns: Floats  # whitened
    projections: Floats  # the trials less the locked part, along the patterns
    seen: Floats  # the factor on each trial's weights
    latency_priors: Floats  # (n_trials, n_grid)
    expected: Floats  # each trial's amplitude
    only: Ints  # `known_places`

    def found(self, projections: Floats, weights: Floats) -> _Found:
        matches, norms = match(projections, weights * self.seen, self.spectra, self.patterns)
        integral = self.variation.integrate(matches, norms, self.only, self.expected)
        total = (posterior := integral.likelihoods * self.latency_priors).sum(axis=1)
        presence = total / (total + integral.absence(self.prior.presence))
        posterior /= total[:, None]
        first = posterior * integral.means

        def code() -> AtomCode:
            variances = 1 / (norms + self.variation.spread**-2)
            second = np.vecdot(first, integral.means) + np.vecdot(posterior, variances)
            return AtomCode.of(self.grid, self.prior, presence, posterior, first, second)

        return _Found(self.spectra @ (presence * first.T), code)


@dataclass(frozen=True)
class _Trials:
    draws: Draws
    whitened: Residual
    design: Floats
    observed: Floats

    @cached_property
    def conditions(self) -> tuple[Floats, Ints]:
        """The design's distinct rows, of which there is mostly one, and each trial's number."""
        rows, numbers = np.unique(self.design, axis=0, return_inverse=True)
        return rows, numbers.ravel()

    def drawn(self, atom: AtomDraws, draw: int, table: Floats, known: Floats | None) -> _Drawn:
        variation, (rows, numbers) = atom.variation(draw), self.conditions
        patterns = whiten_patterns(self.draws.whitening, atom.patterns[draw])
        projections = (
            self.whitened.along(patterns)
            - atom.locked_projections[draw].transpose(2, 0, 1) @ self.design.T
        )
        latencies, log_jitters, amplitudes = atom.parameters_of(draw) @ rows.T
        prior = atom.latency_prior(variation.latency, variation.log_jitter)
        return _Drawn(
            variation,
            AtomPrior(prior, atom.presence, 1.0, variation.spread),
            atom.grid,
            spectra_of(table, atom.heights[draw]),
            patterns,
            projections,
            covered(atom.shape, variation.jitter, self.observed) / self.draws.local_noise,
            np.array(list(map(atom.latency_prior, latencies, log_jitters)))[numbers],
            amplitudes[numbers],
            known_places(atom.grid, known, len(numbers)),
        )

    @cached_property
    def without_locked(self) -> Residual:
        locked = (self.draws.whitening @ self.draws.locked.mT).transpose(2, 0, 1)
        return self.whitened.less_stationary(locked, self.design.T)


@dataclass(frozen=True)
class _Noise:
    """The trials' weights, and what their gains need."""

    weights: Floats
    varying: Floats
    projections: Floats  # (n_stretches, n_trials), before the atoms are taken off
    covariances: Floats  # (n_trials, n_stretches, n_stretches)

    @classmethod
    def of(cls, trials: _Trials, residual: Floats) -> "_Noise":
        weights, varying = precisions(residual, trials.observed.mean(axis=1)), trials.draws.varying
        if varying is None:
            varying = np.empty((0, *residual.shape[:2]))
        projections = trials.without_locked.against(varying, weights)
        return cls(weights, varying, projections, gain_posteriors(varying, weights).covariance)


def _pass(atoms: Sequence[_Drawn], last: Sequence[_Found], noise: _Noise) -> list[_Found]:
    """Update the gains and then each atom, given the means of the others."""
    found, projections = list(last), noise.projections
    alike = [np.vecdot(atom.patterns[:, None], noise.varying).mT for atom in atoms]
    for overlaps, (courses, _) in zip(alike, found, strict=True):
        projections = projections - np.sum(overlaps.mT @ (courses * noise.weights), axis=0)
    gains = np.einsum("jmn,nj->mj", noise.covariances, projections)
    for k, atom in enumerate(atoms):
        projections = atom.projections - alike[k] @ gains
        for i in (i for i in range(len(atoms)) if i != k):
            projections -= overlapped(atom.patterns, atoms[i].patterns, found[i].courses)
        found[k] = atom.found(projections, noise.weights)
    return found


def encode(
    draws: Draws,
    trials: Floats,
    known: Sequence[Floats | None],
    terms: Floats | None = None,
    n_draws: int = 0,
) -> list[AtomCode]:
    """Average each trial's posterior over all draws, or over the first ``n_draws``.

    ``terms`` are the trials' values in the further columns that `AtomDraws` may have.
    """
    if not draws.atoms:
        return []
    design = np.eye(1, draws.locked.shape[1]).repeat(len(trials), axis=0)
    design[:, 1:] = 0.0 if terms is None else terms
    whole, observed = filled_around(trials, draws.average)
    whitened = draws.whitening @ draws.space.project(whole)
    given = _Trials(draws, Residual.of(whitened), design, observed)
    tables = [shifted_bumps(atom.shape, atom.grid, draws.space.waves) for atom in draws.atoms]

    def drawn(draw: int) -> list[_Drawn]:
        each = zip(draws.atoms, tables, known, strict=True)
        return [given.drawn(atom, draw, table, times) for atom, table, times in each]

    def settled(atoms: list[_Drawn], found: list[_Found], noise: _Noise) -> list[_Found]:
        for _ in range(min(len(atoms), 2)):
            found = _pass(atoms, found, noise)
        return found

    # The weights come from what the first draw leaves.
    noise = _Noise.of(given, whitened - draws.whitening @ draws.space.project(draws.average[None]))
    atoms = drawn(0)
    found = [
        atom.found(atom.projections, noise.weights)._replace(courses=0 * atom.projections)
        for atom in atoms
    ]
    for _ in range(4):
        found, left = settled(atoms, found, noise), given.without_locked
        for atom, (courses, _) in zip(atoms, found, strict=True):
            left = left.less_terms(atom.patterns, courses)
        noise = _Noise.of(given, left.values)

    n_draws, totals = n_draws or len(draws.atoms[0].spreads), [[np.zeros(1)] * 6 for _ in atoms]
    for draw in range(n_draws):
        found = settled(drawn(draw), found, noise)
        pairs = zip(totals, found, strict=True)
        totals = [list(map(np.add, total, latest.code()[1:])) for total, latest in pairs]
    return [
        AtomCode(atom.grid, *(part / n_draws for part in total))
        for atom, total in zip(draws.atoms, totals, strict=True)
    ]
