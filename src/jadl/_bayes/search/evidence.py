"""What speaks for an atom's jitter."""

from collections.abc import Sequence

import numpy as np

from ..._util.types import Bools, Floats, Ints
from ..model.atom import Atom, nearest
from ..model.state import Chain, PartialResidual, match, overlapped

# What jitter must gain, in nats: for being sought, for each source, and at least for each trial.
GAIN_NEEDED, GAIN_PER_SOURCE, GAIN_PER_TRIAL = 12.0, 0.6, 0.15


def rigid_places(atom: Atom) -> Ints:
    return nearest(atom.prior.grid, np.full(len(atom.places), atom.variation.latency))


def variation_gains(
    atom: Atom, partial_residual: PartialResidual, moves: bool, used: Bools | None = None
) -> Floats:
    """Return what each trial gains from the atom's variation, with or without shifts, in nats.

    Either way, the locked part takes whatever of the ``used`` trials' average the atom does not.
    """
    data, variation, grid = partial_residual.data, atom.variation, atom.prior.grid
    patterns, spectra, presence = data.whitened(atom.patterns), atom.spectra, atom.prior.presence
    projections, weights = (
        partial_residual.residual.along(patterns),
        data.weights * (1 if used is None else used),
    )
    centred = projections - (np.vecdot(projections, weights) / weights.sum(axis=1))[..., None]
    only = np.full(len(atom.places), -1) if moves else rigid_places(atom)
    prior = variation.latency_prior(grid) if moves else np.eye(len(grid))[only[0]]
    mean = presence * (spectra @ prior)[..., None]
    self_overlap = overlapped(patterns, patterns, mean)
    matches, norms = match(centred + self_overlap, data.weights, spectra, patterns)
    _, likelihoods, log_factors = variation.integrate(matches, norms, only)
    with np.errstate(divide="ignore"):
        present = np.log(presence * np.vecdot(likelihoods, prior)) + log_factors
        total = np.logaddexp(present, np.log1p(-presence))
    return total - np.einsum("fj,rf,rfj->j", data.weights, mean[..., 0], centred + self_overlap / 2)


def jitter_gains(
    atom: Atom, partial_residual: PartialResidual, used: Bools | None = None
) -> Floats:
    """Return what each trial gains if the atom may move around its mean latency."""
    return variation_gains(atom, partial_residual, True, used) - variation_gains(
        atom, partial_residual, False, used
    )


def moves(chains: Sequence[Chain], k: int) -> bool:
    """Tell whether an atom's jitter gains more than a search of noise would."""
    gains = np.concatenate(
        [jitter_gains(chain.atoms[k], chain.partial_residual_for(k)) for chain in chains]
    )
    # What a few trials gain, however much, is an artefact.
    total = np.minimum(gains, np.quantile(gains, 0.97)).sum()
    needed = GAIN_NEEDED + GAIN_PER_SOURCE * sum(chain.atoms[k].patterns.size for chain in chains)
    return total > max(needed, GAIN_PER_TRIAL * len(gains))
