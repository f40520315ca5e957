"""Fitting what the sampler takes as given: the noise, and the priors of the locked part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, covered, with_row
from ..model.data import Data, Trials
from ..model.noise import fit_whitening, precisions
from ..model.state import Chain, State


def empty_chain(trials: Trials) -> Chain:
    (n_frequencies, n_sources, n_trials), n_columns = trials.values.shape, trials.design.shape[1]
    data = Data(
        trials,
        np.tile(np.eye(n_sources), (n_frequencies, 1, 1)),
        np.ones((n_frequencies, n_trials)),
        np.tile(np.eye(n_frequencies), (n_columns, 1, 1)),
        np.empty((0, n_frequencies, n_sources)),
    )
    locked = np.zeros((n_columns, n_frequencies, n_sources))
    return refit_noise(
        refit_noise(Chain(data, State.of(data, (), locked, np.empty((0, n_trials)))))
    )


def shares(trials: Trials, atoms: Sequence[Atom]) -> Floats:
    """Return how far each trial counts. A gap under an atom would teach its absence."""
    seen = (covered(atom.prior.shape, atom.variation.jitter, trials.observed) for atom in atoms)
    return np.min([trials.observed.mean(axis=1), *seen], axis=0) + 1e-6


def unexplained(chain: Chain) -> Floats:
    """Return the residual less its averages, not whitened."""
    trials, left = chain.data.trials, chain.state.residual.values
    return np.linalg.inv(chain.data.whitening) @ (left - left @ trials.averaging @ trials.design.T)


def whitening_of(left: Floats, data: Data) -> Floats:
    trials = data.trials
    return fit_whitening(left, data.weights, trials.noise_floor, trials.space.signal.own_covariance)


def refit_noise(chain: Chain) -> Chain:
    data, state = chain
    whitening = whitening_of(left := unexplained(chain), data)
    weights = precisions(whitening @ left, data.trials.observed.mean(axis=1))
    data = replace(data, whitening=whitening, weights=weights * shares(data.trials, state.atoms))
    return refit_locked(Chain(data, state).with_atoms(state.atoms))


def refit_locked(chain: Chain) -> Chain:
    """Fit its prior to what the atoms leave of the averages, and put it at its mean."""
    (data, state), left = chain, chain.without_atoms()
    inverse = np.linalg.inv(data.design_gram.swapaxes(0, 1) + 1e-9 * np.eye(len(state.locked)))
    averages = (inverse @ left.across(data.weighted_design).swapaxes(0, 1)).swapaxes(0, 1)
    chance = np.einsum("fpp->pf", inverse)
    priors = data.trials.stretches.precisions(averages, chance, data.space.signal)
    data = replace(data, locked_precisions=priors)
    doubts = np.array([doubt.covariance for doubt in data.locked_doubts])
    locked = doubts @ (np.einsum("pfp->pf", data.design_gram)[..., None] * averages)
    residual = left.less_still(locked[1:], data.design.T[1:])
    return Chain(data, replace(state, locked=locked, residual=residual))


def with_atoms(chain: Chain, atoms: Sequence[Atom]) -> Chain:
    """Return the chain with other atoms, and the weights and the locked part that go with them."""
    data, state = chain
    weights = data.weights * shares(data.trials, atoms) / shares(data.trials, state.atoms)
    return refit_locked(Chain(replace(data, weights=weights), state).with_atoms(atoms))


def without_differences(chain: Chain) -> Chain:
    """Put the differences between conditions back into the residual, for an atom to take."""
    locked = np.zeros_like(chain.state.locked)
    locked[0] = chain.state.locked[0]
    return Chain(chain.data, replace(chain.state, locked=locked, residual=chain.without_atoms()))


def with_gains(chain: Chain, varying: Floats | None = None) -> Chain:
    """Let the locked response vary between trials: as given, or as the residual shows it to."""
    data, state = chain
    if varying is None:
        varying = data.trials.stretches.varying(
            state.locked[0], state.residual.values, data.weights
        )
    gains = np.zeros((len(varying), len(data.design)))
    return Chain(replace(data, varying=varying), replace(state, gains=gains))


def loosened(chain: Chain) -> Chain:
    """Widen the locked part's prior, now that the average has guided the search.

    It has the mean power of all sources, but a response lies in few of them, and an atom among
    those. The atom would take the response beneath it, and seem larger and steadier than it is.
    """
    data, precisions = chain.data, chain.data.locked_precisions
    wider = with_row(precisions, 0, precisions[0] / np.sqrt(len(data.space.unmixing)))
    return Chain(replace(data, locked_precisions=wider), chain.state)
