"""One sweep of the sampler, block by block."""

from collections.abc import Iterable

import numpy as np

from ..model.atom import Atom
from ..model.data import Data
from ..model.state import PartialResidual, State
from .sliding import slide, trade_size
from .terms import draw_terms
from .trials import draw_trials


def sweep(
    state: State, data: Data, rng: np.random.Generator, atoms: Iterable[int], slides: bool = False
) -> State:
    """The search does without ``slides``, which only hasten the way through the posterior."""
    for k in atoms:
        atom = draw_terms(
            state.atoms[k], partial_residual := state.partial_residual_for(k, data), rng
        )
        if slides:
            atom = trade_size(slide(atom, partial_residual, rng), rng)
        state = place_atom(state, k, atom, partial_residual, rng)
    return draw_gains(state, data, rng)


def place_atom(
    state: State, k: int, atom: Atom, partial_residual: PartialResidual, rng: np.random.Generator
) -> State:
    """Draw the locked part beside these terms, and then the atom in each trial."""
    data = partial_residual.data
    totals = np.vecdot(atom.courses, data.weights)
    left = partial_residual.total - np.einsum("rf,rfc->fc", totals, data.whitened(atom.patterns))
    average = data.locked_posterior.draw(left, rng)
    state = state.with_atom(k, draw_trials(atom, partial_residual, average, rng), partial_residual)
    return State(state.atoms, average, state.gains, state.residual)


def draw_gains(state: State, data: Data, rng: np.random.Generator) -> State:
    """Draw how strong each stretch of the locked response is in each trial."""
    if not len(state.gains):
        return state
    projections = state.residual.against(data.varying, data.weights)
    projections -= np.vecdot(data.varying, state.locked) @ data.weights
    # The residual lacks the present gains, so this draws their change.
    change = data.gain_posteriors.draw((projections - state.gains).T[..., None], rng)[..., 0].T
    residual = state.residual.less_stationary(data.varying, change)
    return State(state.atoms, state.locked, state.gains + change, residual)
