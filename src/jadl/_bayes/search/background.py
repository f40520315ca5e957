"""Fitting what the sampler takes as given: the noise, and the priors of the locked part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._util.types import Floats
from ..model.atom import Atom, covered
from ..model.data import Data, Trials
from ..model.noise import fit_whitening, precisions
from ..model.state import Chain, State


def empty_chain(trials: Trials) -> Chain:
    n_frequencies, n_sources, n_trials = trials.values.shape
    data = Data(
        trials,
        np.tile(np.eye(n_sources), (n_frequencies, 1, 1)),
        np.ones((n_frequencies, n_trials)),
        np.eye(n_frequencies),
        np.empty((0, n_frequencies, n_sources)),
    )
    locked = np.zeros((n_frequencies, n_sources))
    return refit_noise(
        refit_noise(Chain(data, State.of(data, (), locked, np.empty((0, n_trials)))))
    )


def shares(trials: Trials, atoms: Sequence[Atom]) -> Floats:
    """Return how far each trial counts. A gap under an atom would teach its absence."""
    seen = (covered(atom.prior.shape, atom.variation.jitter, trials.observed) for atom in atoms)
    return np.min([trials.observed.mean(axis=1), *seen], axis=0) + 1e-6


def unexplained(chain: Chain) -> Floats:
    """Return the residual less its average, not whitened."""
    left = chain.state.residual.values
    return np.linalg.inv(chain.data.whitening) @ (left - left.mean(axis=2, keepdims=True))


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
    """Fit its prior to what the atoms leave of the average, and put it at its mean."""
    data, state = chain
    total, chance = state.residual.across(data.weights[None])[0], 1 / data.weights.sum(axis=1)
    precision = data.trials.stretches.precision(chance[:, None] * total, chance, data.space.signal)
    data = replace(data, locked_precision=precision)
    return Chain(data, replace(state, locked=data.locked_posterior.covariance @ total))


def with_atoms(chain: Chain, atoms: Sequence[Atom]) -> Chain:
    """Return the chain with other atoms, and the weights and the locked part that go with them."""
    data, state = chain
    weights = data.weights * shares(data.trials, atoms) / shares(data.trials, state.atoms)
    return refit_locked(Chain(replace(data, weights=weights), state).with_atoms(atoms))


def with_gains(chain: Chain, varying: Floats | None = None) -> Chain:
    """Let the locked response vary between trials: as given, or as the residual shows it to."""
    data, state = chain
    if varying is None:
        varying = data.trials.stretches.varying(state.locked, state.residual.values, data.weights)
    gains = np.zeros((len(varying), len(data.trials)))
    return Chain(replace(data, varying=varying), replace(state, gains=gains))


def loosened(chain: Chain) -> Chain:
    """Widen the locked part's prior, now that the average has guided the search.

    It has the mean power of all sources, but a response lies in few of them, and an atom among
    those. The atom would take the response beneath it, and seem larger and steadier than it is.
    """
    wider = chain.data.locked_precision / np.sqrt(len(chain.data.space.unmixing))
    return Chain(replace(chain.data, locked_precision=wider), chain.state)
