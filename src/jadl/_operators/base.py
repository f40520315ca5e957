"""What the solver needs from a family of linear operators (the paper's Δ)."""

from abc import ABC, abstractmethod

import numpy as np

from .._kernels.lars import Gram
from .._kernels.scratch import Scratch
from .._util.types import Floats, Ints
from .correlate import Correlator

# Few trials reach the outer samples; without a floor their noise would dominate the atom.
MIN_COVERAGE = 0.1


class Operators(ABC):
    """Operators δ, each of which maps an atom of ``n_support`` samples to a trial.

    Atoms are ``(n_channels, n_support)`` and trials ``(n_channels, n_times)``. A *position* is
    the index of an operator, and -1 stands for an atom that is not used.
    """

    n_times: int
    n_support: int
    shifts: Floats  # the latency of each position, in samples
    origin: int  # the position that shows the atom as it is

    @abstractmethod
    def correlator(self, n_channels: int) -> Correlator: ...

    @abstractmethod
    def gram(self, atoms: Floats, filters: Floats, scratch: Scratch) -> Gram:
        """Return the Gram table, given the atoms and the correlator's transform of them."""

    def norms_alone(self, atoms: Floats) -> Floats | None:
        """Return ‖δ d‖² at each position, if there is one atom and that needs no Gram table."""
        return None

    @abstractmethod
    def n_bytes(self, n_atoms: int, n_channels: int) -> int:
        """Estimate the memory of what is derived from the atoms."""

    @abstractmethod
    def add(self, trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints) -> None:
        """Add Σₖ a δ(dₖ) to each trial, in place; the code is ``(n_trials, n_atoms)``."""

    @abstractmethod
    def adjoint(self, trials: Floats, amplitudes: Floats, positions: Ints) -> Floats:
        """Return Σⱼ a δᵗ(xⱼ) for one atom's code ``(n_trials,)``."""

    @abstractmethod
    def coverage(self, amplitudes: Floats, positions: Ints) -> Floats:
        """Return Σⱼ a² δᵗδ, in the form that ``cover`` and ``rescale`` take."""

    @abstractmethod
    def cover(self, coverage: Floats, atom: Floats) -> Floats:
        """Multiply an atom by the coverage."""

    @abstractmethod
    def rescale(self, coverage: Floats, atom: Floats, power: float = 1.0) -> Floats:
        """Apply ψ, the inverse of the floored coverage, to this power."""

    def subtract(
        self,
        residuals: Floats,
        atoms: Floats,
        code: tuple[Floats, Ints],
        first: int,
        next_atom: int,
    ) -> tuple[Floats, Floats]:
        """Take atoms from the residuals rⱼ, in place: those of the code from ``first`` on.

        Return each ‖rⱼ‖², and the backprojection Σⱼ a δᵗ(rⱼ) on ``next_atom``. The residuals'
        rows are `padded`.
        """
        (amplitudes, positions), columns = code, slice(first, first + len(atoms))
        residuals = residuals[..., : self.n_times]
        self.add(residuals, atoms, -amplitudes[:, columns], positions[:, columns])
        backprojection = self.adjoint(residuals, amplitudes[:, next_atom], positions[:, next_atom])
        return np.sum(residuals**2, axis=(1, 2), dtype=float), backprojection

    def extend(self, atoms: Floats) -> Floats:
        """Return the atoms as the correlator takes them."""
        return atoms

    def embed(self, waveforms: Floats) -> Floats:
        """Turn waveforms as long as a trial into atoms."""
        origin = np.array([self.origin])
        return np.stack([self.adjoint(w[None], np.ones(1), origin) for w in waveforms])

    def at_origin(self, atoms: Floats) -> Floats:
        """Return the atoms as a trial shows them at latency zero."""
        n_atoms = len(atoms)
        waveforms = np.zeros((n_atoms, atoms.shape[1], self.n_times))
        self.add(waveforms, atoms, np.eye(n_atoms), np.full((n_atoms, n_atoms), self.origin))
        return waveforms

    def usage(self, amplitudes: Floats, positions: Ints) -> Floats:
        """Return Σⱼ a² at each position."""
        return np.bincount(np.maximum(positions, 0), amplitudes**2, len(self.shifts)).astype(float)
