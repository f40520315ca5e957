"""The dictionary update: one sweep of block coordinate descent."""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from .._operators.base import Operators
from .._operators.projections import nearest_rank_one, normalise
from .._operators.shifts import Shifts
from .._util.parallel import Map
from .._util.types import Floats, Ints
from .coding import Chunk, Problem, SparseCode


@dataclass
class BatchSums:
    """Each atom's sums over earlier mini-batches, and the share of them to keep."""

    keep: float = 0.0
    n_batches: int = 0
    sums: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    def rearranged(self, order: Ints, signs: Floats) -> "BatchSums":
        """Follow the atoms as they are multiplied by ``signs`` and then put in this order."""
        sums = {
            new: (signs[old] * self.sums[old][0], self.sums[old][1])
            for new, old in enumerate(order.tolist())
            if old in self.sums
        }
        return BatchSums(self.keep, self.n_batches, sums)


def update_atoms(
    chunks: list[Chunk],
    atoms: Floats,
    coding: SparseCode,
    problem: Problem,
    run: Map,
    memory: BatchSums | None = None,
) -> Floats:
    """Refit each atom in turn to what the others leave."""
    operators = problem.operators
    memory = memory or BatchSums()
    updated = atoms.copy()

    def backprojection_on(k: int) -> Floats:
        """Let the residuals follow the previous atom's change."""
        change = (updated[k - 1] - atoms[k - 1])[None]

        def of_chunk(pair: tuple[Chunk, tuple[Floats, Ints]]) -> Floats:
            chunk, code = pair
            return chunk.scale**2 * operators.subtract(chunk.residuals, change, code, k - 1, k)[1]

        return reduce(np.add, run(of_chunk, list(zip(chunks, coding.of_chunks, strict=True))))

    dead = []
    for k, atom in enumerate(atoms):
        coverage = operators.coverage(coding.amplitudes[:, k], coding.positions[:, k])
        target = operators.cover(coverage, atom) + (
            backprojection_on(k) if k else coding.backprojection
        )
        if k in memory.sums:
            target += memory.keep * memory.sums[k][0]
            coverage += memory.keep * memory.sums[k][1]
        if not target.any():
            dead.append(k)
            continue
        memory.sums[k] = target, coverage
        if problem.rank_one:
            weighted = nearest_rank_one(operators.rescale(coverage, target, 0.5))
            updated[k] = normalise(operators.rescale(coverage, weighted, 0.5))
        else:
            updated[k] = normalise(operators.rescale(coverage, target))

    if problem.recenter and isinstance(operators, Shifts):
        _recenter(updated, coding, operators, memory)
    if dead:
        fresh = _worst_residuals(chunks, atoms, coding, operators, len(dead))
        for k, atom in zip(dead, fresh, strict=False):
            updated[k] = normalise(nearest_rank_one(atom) if problem.rank_one else atom)
    return updated


def _recenter(atoms: Floats, coding: SparseCode, shifts: Shifts, memory: BatchSums) -> None:
    """Move each atom, in place, so that its mean latency, weighted by energy, becomes zero."""
    for k in np.flatnonzero(coding.amplitudes.any(axis=0)).tolist():
        usage = shifts.usage(coding.amplitudes[:, k], coding.positions[:, k])
        delay = shifts.step * round(np.average(shifts.shifts, weights=usage) / shifts.step)
        if delay and (moved := shifts.delay(atoms[k], delay)).any():
            atoms[k] = normalise(moved)
            target, coverage = memory.sums[k]
            memory.sums[k] = shifts.delay(target, delay), shifts.delay(coverage, delay)


def _worst_residuals(
    chunks: list[Chunk], atoms: Floats, coding: SparseCode, operators: Operators, count: int
) -> list[Floats]:
    """Return, as atoms, the residuals of the trials that are explained least."""
    trials = [trial for chunk in chunks for trial in chunk.trials]
    worst = np.argsort(-coding.errors, kind="stable")[:count]
    residuals = np.stack([trials[j] for j in worst])
    operators.add(residuals, atoms, -coding.amplitudes[worst], coding.positions[worst])
    return [atom for atom in operators.embed(residuals) if atom.any()]
