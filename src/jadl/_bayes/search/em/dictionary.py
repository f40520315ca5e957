"""What EM has learned, and what follows from it for any trials."""

from dataclasses import dataclass

import numpy as np

from ...._operators.soft_shifts import SoftShifts
from ...._util.types import Floats
from ...model.code import AtomCode, AtomPrior
from .atom import EMAtom, ObservationModel
from .noise import Noise
from .state import EMState, settle, with_atom


@dataclass(frozen=True)
class Dictionary:
    """Atoms with their priors, and the noise. All trials here are standardised."""

    shifts: SoftShifts
    noise: Noise
    atoms: tuple[EMAtom, ...]
    rank_one: bool
    without: frozenset[str]

    def place_in(self, trials: Floats) -> EMState:
        rank_one = self.rank_one and trials.shape[1] > 1
        observation = ObservationModel(
            self.shifts, self.noise, np.empty(0), None, rank_one, self.without
        )
        state = EMState.of(trials, observation)
        for atom in self.atoms:
            state = with_atom(state, atom)
        return state

    def infer(self, trials: Floats) -> EMState:
        """Run the E-step alone. Each trial's result is independent of the others."""
        return settle(self.place_in(trials), n_sweeps=8)

    def encode(self, trials: Floats) -> list[AtomCode]:
        state = self.infer(trials)
        return [code_of(state, k) for k in range(len(self.atoms))]


def code_of(state: EMState, k: int) -> AtomCode:
    placement = state.placements[k]
    grid = state.observation.shifts.grid(placement.atom.fineness)
    latency, first = placement.matches.on_grid()
    prior, posterior = placement.atom.prior, placement.posterior
    expected = AtomPrior(prior.latency[::-1], prior.presence, prior.mean, prior.sd)
    given = posterior.presence, latency[:, ::-1], first[:, ::-1], posterior.second
    return AtomCode.of(grid[::-1], expected, *given)
