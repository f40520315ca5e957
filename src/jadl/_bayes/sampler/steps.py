"""One sweep of the sampler, block by block."""

from collections.abc import Iterable

import numpy as np

from ..model.atom import Atom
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
            atom = trade_size(slide(atom, rest, rng), rng)
        state = place_atom(state, k, atom, rest, rng)
    return draw_gains(state, data, rng)


def place_atom(state: State, k: int, atom: Atom, rest: Rest, rng: np.random.Generator) -> State:
    """Draw the locked part beside these terms, and then the atom in each trial."""
    data = rest.data
    totals = np.vecdot(atom.courses, data.weights)
    left = rest.total - np.einsum("rf,rfc->fc", totals, data.whitened(atom.patterns))
    average = data.locked_doubt.draw(left, rng)
    state = state.with_atom(k, draw_trials(atom, rest, average, rng), rest)
    return State(state.atoms, average, state.gains, state.residual)


def draw_gains(state: State, data: Data, rng: np.random.Generator) -> State:
    """Draw how strong each stretch of the locked response is in each trial."""
    if not len(state.gains):
        return state
    pulls = state.residual.against(data.varying, data.weights)
    pulls -= np.vecdot(data.varying, state.locked) @ data.weights
    # The residual lacks the present gains, so this draws their change.
    change = data.gain_doubts.draw((pulls - state.gains).T[..., None], rng)[..., 0].T
    residual = state.residual.less_still(data.varying, change)
    return State(state.atoms, state.locked, state.gains + change, residual)
