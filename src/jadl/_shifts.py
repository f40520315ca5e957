"""Time shifts, as windows that slide over an atom longer than the trial."""

import numpy as np

from ._compile import aligned, kernel, padded
from ._correlate import Correlator, fastest_correlator
from ._lars import Gram, fill_gram
from ._operators import MIN_COVERAGE, Operators
from ._types import Floats, Ints

# The Gram table keeps every n-th row: as few as stay below MAX_GRAM entries, or fewer if
# that brings it near CACHED_GRAM while a row takes at most CHEAP_SLIDES passes to derive.
MAX_GRAM = 2**24
CACHED_GRAM = 2**20
CHEAP_SLIDES = 4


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
        for_speed = min(-(-entries // CACHED_GRAM), CHEAP_SLIDES // (n_channels * self.step))
        stride = max(-(-entries // MAX_GRAM), for_speed)
        return stride, -(-n_positions // stride)

    def gram(self, atoms: Floats, filters: Floats) -> Gram:
        atoms = self.extend(atoms)
        n_atoms, n_channels, _ = atoms.shape
        n_positions = len(self.shifts)
        stride, n_rows = self._gram_rows(n_atoms, n_channels)
        correlator = self.correlator(n_channels)
        first = correlator.correlate(correlator.of_trials(atoms[..., : self.n_times]), filters)
        table = aligned((n_atoms, n_rows, n_atoms, padded(n_positions)), atoms.dtype)
        table[:, 0] = 0.0
        table[:, 0, :, :n_positions] = first[..., :n_positions]

        edges = np.zeros((2, n_atoms, n_channels, self.step, stride + table.shape[-1]), atoms.dtype)
        for edge, start in zip(edges, (self.n_times, 0), strict=True):
            samples = atoms[..., start : start + 2 * self.reach]
            by_position = samples.reshape(n_atoms, n_channels, n_positions - 1, self.step)
            edge[..., stride : stride + n_positions - 1] = by_position.swapaxes(2, 3)
        energy = np.zeros((n_atoms, atoms.shape[-1] + 1))
        np.cumsum(np.einsum("kct,kct->kt", atoms, atoms), axis=1, dtype=float, out=energy[:, 1:])
        norms = energy[:, self.n_times :: self.step] - energy[:, : 2 * self.reach + 1 : self.step]
        gram = Gram(table, norms, stride, *edges.reshape(2, n_atoms, -1, edges.shape[-1]))
        fill_gram(gram)
        return gram

    def n_bytes(self, n_atoms: int, n_channels: int) -> int:
        gram = n_atoms**2 * len(self.shifts) * (self._gram_rows(n_atoms, n_channels)[1] + 2)
        # The direct method, chosen for a few dozen shifts at most, unrolls the atoms.
        return 8 * (gram + 32 * n_atoms * n_channels * self.n_support)

    def add(self, trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints) -> None:
        _add_windows(
            trials,
            np.ascontiguousarray(self.extend(atoms)),
            np.ascontiguousarray(amplitudes),
            np.ascontiguousarray(positions),
            self.step,
        )

    def adjoint(self, trials: Floats, amplitudes: Floats, positions: Ints) -> Floats:
        return _sum_windows(
            np.ascontiguousarray(trials),
            np.ascontiguousarray(amplitudes),
            np.ascontiguousarray(positions),
            self.step,
            self.n_times + 2 * self.reach,
        )

    def coverage(self, amplitudes: Floats, positions: Ints) -> Floats:
        return self.spread(self.usage(amplitudes, positions))

    def spread(self, usage: Floats) -> Floats:
        """Sum a weight per position over the samples that each window covers."""
        starts = np.zeros(self.n_support)
        starts[: 2 * self.reach + 1 : self.step] = usage
        covered = np.cumsum(starts)
        covered[self.n_times :] -= covered[: 2 * self.reach].copy()
        return covered

    def cover(self, coverage: Floats, atom: Floats) -> Floats:
        return coverage * atom

    def rescale(self, coverage: Floats, atom: Floats, power: float = 1.0) -> Floats:
        return atom / np.maximum(coverage, MIN_COVERAGE * coverage.max()) ** power

    def delay(self, values: Floats, samples: int) -> Floats:
        """Move the content of an atom later by this many samples."""
        moved = np.roll(values, samples, axis=-1)
        moved[..., slice(samples) if samples >= 0 else slice(samples, None)] = 0.0
        return moved


class CircularShifts(Shifts):
    """Shifts that wrap around: windows over the atom's periodic extension."""

    def __init__(self, n_times: int, reach: int, step: int = 1) -> None:
        super().__init__(n_times, reach, step)
        self.n_support = n_times
        self._source = np.arange(-self.reach, n_times + self.reach) % n_times

    def extend(self, atoms: Floats) -> Floats:
        return atoms.take(self._source, axis=-1)

    def adjoint(self, trials: Floats, amplitudes: Floats, positions: Ints) -> Floats:
        extended = super().adjoint(trials, amplitudes, positions)
        return np.stack([np.bincount(self._source, channel) for channel in extended], dtype=float)

    def spread(self, usage: Floats) -> Floats:
        return np.full(self.n_support, usage.sum())

    def delay(self, values: Floats, samples: int) -> Floats:
        return np.roll(values, samples, axis=-1)


@kernel
def _add_windows(
    trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints, step: int
) -> None:
    n_trials, n_channels, n_times = trials.shape
    for j in range(n_trials):
        for k in range(len(atoms)):
            amplitude = amplitudes[j, k]
            if amplitude != 0:
                for c in range(n_channels):
                    window = atoms[k, c, positions[j, k] * step :]
                    for t in range(n_times):
                        trials[j, c, t] += amplitude * window[t]


@kernel
def _sum_windows(
    trials: Floats, amplitudes: Floats, positions: Ints, step: int, n_support: int
) -> Floats:
    n_trials, n_channels, n_times = trials.shape
    total = np.zeros((n_channels, n_support))
    for j in range(n_trials):
        amplitude = amplitudes[j]
        if amplitude != 0:
            for c in range(n_channels):
                window = total[c, positions[j] * step :]
                for t in range(n_times):
                    window[t] += amplitude * trials[j, c, t]
    return total
