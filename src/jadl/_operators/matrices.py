"""Operators given as matrices, and shifts combined with dilations as an example."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from .._kernels.lanes import padded
from .._kernels.lars import Gram
from .._kernels.scratch import Scratch
from .._util.types import Floats, Ints
from .base import MIN_COVERAGE, Operators
from .correlate import Correlator, Direct


@dataclass(frozen=True, eq=False, repr=False)
class OperatorFamily:
    """Any family of linear operators, for ``JADL(operators=...)``.

    Parameters
    ----------
    matrices : sequence of arrays, sparse matrices or LinearOperators
        Each ``(n_times, n_support)``, mapping an atom to a trial. All channels share them.
    shifts : array-like of shape (n_operators,), optional
        The latency to report for each operator, in samples. Zero by default.
    origin : int
        The operator through which ``components_`` shows the atoms.

    Examples
    --------
    >>> as_it_is, reversed_in_time = np.eye(100), np.eye(100)[::-1]
    >>> jadl.OperatorFamily([as_it_is, reversed_in_time])
    OperatorFamily(<2 operators>)
    """

    matrices: Sequence[Any]
    shifts: ArrayLike | None = None
    origin: int = 0

    def __repr__(self) -> str:
        return f"OperatorFamily(<{len(self.matrices)} operators>)"


def shifts_and_dilations(
    n_times: int, shifts: Sequence[float], dilations: Sequence[float]
) -> OperatorFamily:
    """Combine every shift with every dilation about the middle of the trial.

    Parameters
    ----------
    n_times : int
        The samples of a trial.
    shifts : sequence of float
        In samples.
    dilations : sequence of float
        Above 1, the waveform is stretched and keeps its energy. Samples are interpolated linearly.

    Returns
    -------
    OperatorFamily
        Operator ``i`` has ``dilations[i // len(shifts)]`` and ``shifts[i % len(shifts)]``.

    Examples
    --------
    >>> jadl.shifts_and_dilations(100, range(-5, 6), [0.8, 1, 1.25])
    OperatorFamily(<33 operators>)
    """
    if len(shifts) == 0 or len(dilations) == 0 or min(dilations) <= 0:
        raise ValueError("Give at least one shift and one dilation; dilations must be positive.")
    pairs = [(shift, dilation) for dilation in dilations for shift in shifts]
    samples = np.arange(n_times)
    middle = n_times // 2
    sources = np.array([(samples - middle - shift) / dilation for shift, dilation in pairs])
    sources -= np.floor(sources.min())
    shape = (n_times, int(sources.max()) + 2)
    matrices = []
    for source, (_, dilation) in zip(sources, pairs, strict=True):
        fraction, left = np.modf(source)
        weights = np.r_[1 - fraction, fraction] / np.sqrt(dilation)
        where = (np.r_[samples, samples], np.r_[left, left + 1].astype(int))
        matrices.append(sparse.csr_array((weights, where), shape=shape))
    origin = min(range(len(pairs)), key=lambda i: (abs(np.log(pairs[i][1])), abs(pairs[i][0])))
    return OperatorFamily(matrices, [shift for shift, _ in pairs], origin)


class Matrices(Operators):
    """The solver's view of an `OperatorFamily`. It unrolls the dictionary."""

    def __init__(self, family: OperatorFamily) -> None:
        self.matrices = [
            sparse.csr_array(
                m @ np.eye(m.shape[1]) if isinstance(m, LinearOperator) else m, dtype=float
            )
            for m in family.matrices
        ]
        shapes = {matrix.shape for matrix in self.matrices}
        if len(shapes) != 1 or self.matrices[0].ndim != 2:
            raise ValueError(f"The operators must be matrices of one shape; got {sorted(shapes)}.")
        self.n_times, self.n_support = shapes.pop()
        n = len(self.matrices)
        self.shifts = np.zeros(n) if family.shifts is None else np.asarray(family.shifts, float)
        self.origin = family.origin
        if self.shifts.shape != (n,) or not 0 <= self.origin < n:
            raise ValueError(f"{n} operators need {n} shifts and an origin from 0 to {n - 1}.")
        self.stacked = sparse.vstack(self.matrices, format="csr")
        if not np.isfinite(self.stacked.data).all():
            raise ValueError("The operators hold NaN or inf.")

    def correlator(self, n_channels: int) -> Correlator:
        # The operators' outputs, laid end to end, are windows one trial apart.
        return Direct(self.n_times, step=self.n_times)

    def extend(self, atoms: Floats) -> Floats:
        return np.stack([(self.stacked @ atom.T).T for atom in atoms]).astype(atoms.dtype)

    def gram(self, atoms: Floats, filters: Floats, scratch: Scratch) -> Gram:
        no_edges = np.empty((len(atoms), 0, 0), atoms.dtype)
        n_atoms, n_positions, _ = filters.shape
        shape = (n_atoms, n_positions, n_atoms, 1 + padded(n_positions))
        table = scratch.take("gram", shape, atoms.dtype)
        table[..., 1 + n_positions :] = 0.0
        for rows, unrolled in zip(table, filters, strict=True):
            rows[..., 1 : 1 + n_positions] = np.tensordot(unrolled, filters, axes=(1, 2))
        norms = np.einsum("kit,kit->ki", filters, filters).astype(float)
        return Gram(table, norms, 1, no_edges, no_edges)

    def n_bytes(self, n_atoms: int, n_channels: int) -> int:
        columns = n_atoms * len(self.shifts)
        unrolled = 4 * columns * n_channels * self.n_times
        return 8 * (columns**2 + unrolled + (n_atoms + 4) * self.n_support**2)

    def add(self, trials: Floats, atoms: Floats, amplitudes: Floats, positions: Ints) -> None:
        for atom, scales, where in zip(atoms, amplitudes.T, positions.T, strict=True):
            for position in np.unique(where[where >= 0]):
                chosen = where == position
                trials[chosen] += scales[chosen, None, None] * (self.matrices[position] @ atom.T).T

    def adjoint(self, trials: Floats, amplitudes: Floats, positions: Ints) -> Floats:
        by_position = np.zeros((len(self.shifts), *trials.shape[1:]))
        np.add.at(by_position, positions, amplitudes[:, None, None] * trials)
        return by_position.swapaxes(0, 1).reshape(trials.shape[1], -1) @ self.stacked

    def coverage(self, amplitudes: Floats, positions: Ints) -> Floats:
        weights = sparse.diags_array(np.repeat(self.usage(amplitudes, positions), self.n_times))
        return (self.stacked.T @ weights @ self.stacked).toarray()

    def cover(self, coverage: Floats, atom: Floats) -> Floats:
        return atom @ coverage

    def rescale(self, coverage: Floats, atom: Floats, power: float = 1.0) -> Floats:
        values, vectors = np.linalg.eigh(coverage)
        return (atom @ vectors / np.maximum(values, MIN_COVERAGE * values[-1]) ** power) @ vectors.T
