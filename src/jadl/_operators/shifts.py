"""Time shifts, as windows that slide over an atom longer than the trial."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._kernels.lanes import padded
from .._kernels.lars import Gram, fill_gram
from .._kernels.scratch import Scratch
from .._kernels.windows import spread, subtract, window_energies
from .._util.parallel import split
from .._util.types import Floats, Ints
from .base import MIN_COVERAGE, Operators
from .correlate import Correlator, fastest_correlator

# The Gram table keeps every n-th row. Deriving a row in up to CHEAP_SLIDES passes is faster than
# storing it, and n grows further if the table would exceed MAX_GRAM entries.
CHEAP_SLIDES = 4
MAX_GRAM = 2**24


class Shifts(Operators):
    """Shifts by multiples of ``step`` up to ``±reach`` samples, on the extended domain."""

    def __init__(self, n_times: int, reach: int, step: int = 1) -> None:
        self.n_times = n_times
        self.step = step
        self.origin = reach // step
        self.reach = self.origin * step
        self.n_support = n_times + 2 * self.reach
        # A window that starts later in the atom shows the waveform earlier.
        self.shifts = np.arange(self.reach, -self.reach - 1, -step, dtype=float)
        self._correlators: dict[int, Correlator] = {}

    def correlator(self, n_channels: int) -> Correlator:
        if n_channels not in self._correlators:
            self._correlators[n_channels] = fastest_correlator(
                n_channels, self.n_times, 2 * self.reach + 1, self.step
            )
        return self._correlators[n_channels]

    def _gram_rows(self, n_atoms: int, n_channels: int) -> tuple[int, int]:
        """Return the stride of the Gram table and its number of rows per atom."""
        n_positions = len(self.shifts)
        entries = (n_atoms * n_positions) ** 2
        stride = max(-(-entries // MAX_GRAM), CHEAP_SLIDES // (n_channels * self.step))
        return stride, -(-n_positions // stride)

    def gram(self, atoms: Floats, filters: Floats, scratch: Scratch) -> Gram:
        atoms = self.extend(atoms)
        n_atoms, n_channels, _ = atoms.shape
        n_positions = len(self.shifts)
        stride, n_rows = self._gram_rows(n_atoms, n_channels)
        correlator = self.correlator(n_channels)
        windows = correlator.of_trials(atoms[..., : self.n_times])
        first = correlator.correlate(windows, filters, scratch)
        table = scratch.take(
            "gram", (n_atoms, n_rows, n_atoms, stride + padded(n_positions)), atoms.dtype
        )
        table[:, 0] = 0.0
        table[:, 0, :, stride : stride + n_positions] = first

        edges = np.zeros((2, n_atoms, n_channels, self.step, table.shape[-1]), atoms.dtype)
        for edge, start in zip(edges, (self.n_times, 0), strict=True):
            samples = atoms[..., start : start + 2 * self.reach]
            by_position = samples.reshape(n_atoms, n_channels, n_positions - 1, self.step)
            edge[..., stride : stride + n_positions - 1] = by_position.swapaxes(2, 3)
        norms = window_energies(atoms, self.n_times, self.step)
        gram = Gram(table, norms, stride, *edges.reshape(2, n_atoms, -1, edges.shape[-1]))
        fill_gram(gram)
        return gram

    def norms_alone(self, atoms: Floats) -> Floats | None:
        if len(atoms) > 1:
            return None
        return window_energies(self.extend(atoms), self.n_times, self.step)[0]

    def n_bytes(self, n_atoms: int, n_channels: int) -> int:
        gram = n_atoms**2 * len(self.shifts) * (self._gram_rows(n_atoms, n_channels)[1] + 2)
        # The direct method, chosen for a few dozen shifts at most, unrolls the atoms.
        return 8 * (gram + 32 * n_atoms * n_channels * self.n_support)

    def add(self, trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints) -> None:
        windows = sliding_window_view(self.extend(atoms), self.n_times, axis=-1)[:, :, :: self.step]
        for rows in split(len(trials)):
            for k, atom in enumerate(windows.swapaxes(1, 2)):
                trials[rows] += amplitudes[rows, k, None, None] * atom[positions[rows, k]]

    def adjoint(self, trials: Floats, amplitudes: Floats, positions: Ints) -> Floats:
        total = np.zeros((trials.shape[1], self.n_times + 2 * self.reach))
        starts = np.maximum(positions, 0) * self.step
        for trial, amplitude, start in zip(trials, amplitudes, starts, strict=True):
            total[:, start : start + self.n_times] += amplitude * trial
        return self._fold(total)

    def subtract(
        self,
        residuals: Floats,
        atoms: Floats,
        code: tuple[Floats, Ints],
        first: int,
        next_atom: int,
    ) -> tuple[Floats, Floats]:
        errors, backprojection = subtract(
            residuals, self.extend(atoms), *code, first, next_atom, self.step, self.n_times
        )
        return errors, self._fold(backprojection)

    def _fold(self, extended: Floats) -> Floats:
        """Apply the adjoint of `extend`."""
        return extended

    def coverage(self, amplitudes: Floats, positions: Ints) -> Floats:
        return self.spread(self.usage(amplitudes, positions))

    def spread(self, usage: Floats) -> Floats:
        """Sum a weight per position over the samples that each window covers."""
        return spread(usage, self.n_times, self.step)

    def cover(self, coverage: Floats, atom: Floats) -> Floats:
        return coverage * atom

    def rescale(self, coverage: Floats, atom: Floats, power: float = 1.0) -> Floats:
        floored = np.maximum(coverage, MIN_COVERAGE * coverage.max())
        return atom / (floored if power == 1 else floored**power)

    def delay(self, values: Floats, samples: int) -> Floats:
        """Move the content of an atom later by this many samples."""
        moved, n_kept = np.zeros_like(values), max(values.shape[-1] - abs(samples), 0)
        to, of = max(samples, 0), max(-samples, 0)
        moved[..., to : to + n_kept] = values[..., of : of + n_kept]
        return moved


class CircularShifts(Shifts):
    """Shifts that wrap around: windows over the atom's periodic extension."""

    def __init__(self, n_times: int, reach: int, step: int = 1) -> None:
        super().__init__(n_times, reach, step)
        self.n_support = n_times
        self._source = np.arange(-self.reach, n_times + self.reach) % n_times

    def extend(self, atoms: Floats) -> Floats:
        return atoms.take(self._source, axis=-1)

    def _fold(self, extended: Floats) -> Floats:
        reach, end = self.reach, self.reach + self.n_times
        folded = extended[..., reach:end].copy()
        folded[..., self.n_times - reach :] += extended[..., :reach]
        folded[..., :reach] += extended[..., end : end + reach]
        return folded

    def spread(self, usage: Floats) -> Floats:
        return np.full(self.n_support, usage.sum())

    def delay(self, values: Floats, samples: int) -> Floats:
        return np.roll(values, samples, axis=-1)
