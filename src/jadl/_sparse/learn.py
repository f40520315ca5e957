"""The paper's Algorithm 1, on all trials at once or by mini-batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._kernels.scratch import Scratch
from .._operators.base import Operators
from .._util.parallel import Map, serial
from .._util.progress import OnIteration, ignore
from .._util.types import Floats
from .coding import Chunk, Problem, make_chunks, sparse_code
from .update import BatchSums, update_atoms

# The coding step is not exact, so the objective can rise for a few iterations and then fall.
PATIENCE = 10
# Mini-batches are compared in groups of this many, which averages their noise.
BATCHES_PER_CHECK = 5
# Batch t keeps (1 - 1/t)^FORGETTING of the earlier sums, whose codes came from worse atoms.
FORGETTING = 8


@dataclass(frozen=True)
class SparseFit:
    atoms: Floats
    objective: float
    history: list[float]
    converged: bool
    memory: BatchSums | None = None


def has_stalled(history: list[float], tol: float, patience: int = PATIENCE) -> bool:
    """Tell whether the last iterations improved the best objective by less than ``tol`` each."""
    if tol == 0 or len(history) <= patience:
        return False
    before = min(history[:-patience])
    return before - min(history[-patience:]) <= patience * tol * abs(before)


def learn(
    chunks: list[Chunk],
    atoms: Floats,
    problem: Problem,
    max_iter: int,
    tol: float,
    run: Map,
    report: OnIteration,
) -> SparseFit:
    """Alternate between the two steps, and return the atoms with the lowest objective."""
    history: list[float] = []
    best, lowest, scratch = atoms, np.inf, Scratch()
    coding = sparse_code(chunks, atoms, problem, run, scratch)
    for _ in range(max_iter):
        atoms = update_atoms(chunks, atoms, coding, problem, run)
        coding = sparse_code(chunks, atoms, problem, run, scratch)

        history.append(coding.objective)
        report(coding.objective)
        if coding.objective < lowest:
            best, lowest = atoms, coding.objective
        if has_stalled(history, tol):
            break
    return SparseFit(best, lowest, history, has_stalled(history, tol))


def learn_batch(
    trials: Floats, atoms: Floats, problem: Problem, memory: BatchSums, run: Map, scratch: Scratch
) -> tuple[Floats, float]:
    """Make one online step. Return the new atoms, and the old ones' objective per trial."""
    chunks = make_chunks(trials, problem.operators, run)
    coding = sparse_code(chunks, atoms, problem, run, scratch)
    memory.n_batches += 1
    memory.keep = (1 - 1 / memory.n_batches) ** FORGETTING
    atoms = update_atoms(chunks, atoms, coding, problem, run, memory)
    return atoms, coding.objective / len(trials)


def learn_online(
    batches: Iterator[Floats],
    probe: list[Chunk],
    atoms: Floats,
    problem: Problem,
    max_iter: int,
    tol: float,
    run: Map,
    report: OnIteration,
) -> SparseFit:
    """Learn from mini-batches. The objective is that of ``probe``, a fixed sample of trials."""
    history: list[float] = []
    memory, scratch = BatchSums(), Scratch()
    for _ in range(max_iter):
        for _ in range(BATCHES_PER_CHECK):
            atoms, _ = learn_batch(next(batches), atoms, problem, memory, run, scratch)
        history.append(sparse_code(probe, atoms, problem, run, scratch).objective)
        report(history[-1])
        if has_stalled(history, tol):
            break
    return SparseFit(atoms, history[-1], history, has_stalled(history, tol), memory)


def learn_one_atom(trials: Floats, operators: Operators, atom: Floats, n_iter: int) -> Floats:
    """Take one atom through a few iterations without a penalty."""
    problem = Problem(operators, 0.0, positive=True, recenter=True, rank_one=True)
    chunks = make_chunks(trials, operators)
    return learn(chunks, atom[None], problem, n_iter, 0.0, serial, ignore).atoms[0]
