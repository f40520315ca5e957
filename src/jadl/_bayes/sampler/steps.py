"""One sweep of the sampler, block by block."""

from collections.abc import Iterable

import numpy as np

from ..model.atom import Atom, with_row
from ..model.data import Data
from ..model.state import Rest, State
from .sliding import slide, trade_size
from .terms import draw_terms
from .trials import draw_trials


def sweep(
    state: State, data: Data, rng: np.random.Generator, atoms: Iterable[int], slides: bool = False
) -> State:
    """The search does without ``slides``, which only hasten the way through the posterior."""
    for k in atoms:
        atom = draw_terms(state.atoms[k], rest := state.rest_for(k, data), rng)
        if slides:
            atom = trade_size(slide(atom, rest, rng), data.design, rng)
        state = place_atom(state, k, atom, rest, rng)
    state = draw_differences(state, data, rng)
    return draw_gains(state, data, rng)


def place_atom(state: State, k: int, atom: Atom, rest: Rest, rng: np.random.Generator) -> State:
    """Draw the locked part's first column beside these terms, and then the atom in each trial."""
    data = rest.data
    totals = np.vecdot(atom.courses, data.weights)
    left = rest.total - np.einsum("rf,rfc->fc", totals, data.whitened(atom.patterns))
    average = data.locked_doubts[0].draw(left, rng)
    state = state.with_atom(k, draw_trials(atom, rest, average, rng), rest)
    return State(state.atoms, with_row(state.locked, 0, average), state.gains, state.residual)


def draw_differences(state: State, data: Data, rng: np.random.Generator) -> State:
    """Draw the locked part's further columns, one after the other."""
    if len(state.locked) == 1:
        return state
    gram, locked = data.design_gram[..., None], state.locked.copy()
    left = state.residual.across(data.weighted_design) - gram[:, :, 0] * locked[0]
    for p in range(1, len(locked)):
        locked[p] = data.locked_doubts[p].draw(left[p] + gram[p, :, p] * locked[p], rng)
        left -= gram[:, :, p] * (locked[p] - state.locked[p])
    residual = state.residual.less_still(locked[1:] - state.locked[1:], data.design.T[1:])
    return State(state.atoms, locked, state.gains, residual)


def draw_gains(state: State, data: Data, rng: np.random.Generator) -> State:
    """Draw how strong each stretch of the locked response is in each trial."""
    if not len(state.gains):
        return state
    pulls = state.residual.against(data.varying, data.weights)
    pulls -= np.vecdot(data.varying, state.locked[0]) @ data.weights
    # The residual lacks the present gains, so this draws their change.
    change = data.gain_doubts.draw((pulls - state.gains).T[..., None], rng)[..., 0].T
    residual = state.residual.less_still(data.varying, change)
    return State(state.atoms, state.locked, state.gains + change, residual)
