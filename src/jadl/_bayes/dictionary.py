"""What EM has learned, and what follows from it for any trials."""

from dataclasses import dataclass, replace

import numpy as np

from .._operators.soft_shifts import SoftShifts
from .._util.types import Floats
from .atom import Atom, ObservationModel
from .noise import Noise
from .posterior import AtomCode
from .search import FINAL_RESOLUTION
from .state import State

ENCODING_SWEEPS = 8


@dataclass(frozen=True)
class Dictionary:
    """Atoms with their priors, and the noise. All trials here are standardised."""

    shifts: SoftShifts
    noise: Noise
    atoms: tuple[Atom, ...]
    rank_one: bool
    without: frozenset[str]

    def place_in(self, trials: Floats) -> State:
        rank_one = self.rank_one and trials.shape[1] > 1
        observation = ObservationModel(
            self.shifts, self.noise, np.empty(0), None, rank_one, self.without
        )
        state = State(trials, observation)
        for atom in self.atoms:
            state.add(atom)
        return state

    def infer(self, trials: Floats) -> State:
        """Run the E-step alone. Each trial's result is independent of the others."""
        state = self.place_in(trials)
        state.settle(ENCODING_SWEEPS)
        return state

    def encode(self, trials: Floats) -> list[AtomCode]:
        state = self.infer(trials)
        return [code_of(state, k) for k in range(len(self.atoms))]

    def converged(self, state: State, max_rounds: int, tol: float) -> tuple["Dictionary", bool]:
        """Run the last rounds of EM. Return the atoms by descending energy, and if they settled."""
        state.refit_edges()
        settled = state.refine(max_rounds, tol, FINAL_RESOLUTION)
        atoms = tuple(state.atoms[k] for k in np.argsort(-state.energies(), kind="stable"))
        return replace(self, noise=state.observation.noise, atoms=atoms), settled


def code_of(state: State, k: int) -> AtomCode:
    placement = state.placements[k]
    grid = state.observation.shifts.grid(placement.atom.fineness)
    latency, first = placement.matches.on_grid()
    return AtomCode(grid[::-1], placement.posterior.presence, latency[:, ::-1], first[:, ::-1])
