"""What EM has learned, and what follows from it for any trials."""

from dataclasses import dataclass, replace

import numpy as np

from .._operators.soft_shifts import SoftShifts
from .._util.parallel import split
from .._util.types import Floats
from .atom import Atom, ObservationModel
from .noise import Noise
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

    def evidence(self, trials: Floats) -> Floats:
        return np.concatenate([self.infer(trials[rows]).evidence() for rows in split(len(trials))])

    def converged(self, state: State, max_rounds: int, tol: float) -> tuple["Dictionary", bool]:
        """Run the last rounds of EM. Return the atoms by descending energy, and if they settled."""
        state.refit_edges()
        settled = state.refine(max_rounds, tol, FINAL_RESOLUTION)
        atoms = tuple(state.atoms[k] for k in np.argsort(-state.energies(), kind="stable"))
        return replace(self, noise=state.observation.noise, atoms=atoms), settled

    def without_shifts(self) -> "Dictionary":
        kept = slice(self.shifts.limit, self.shifts.n_support - self.shifts.limit)
        atoms = (
            Atom(a.waveform[:, kept], replace(a.prior, latency=np.ones(1))) for a in self.atoms
        )
        return replace(self, shifts=SoftShifts(self.shifts.n_times, 0), atoms=tuple(atoms))
