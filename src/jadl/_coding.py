"""Sparse coding: an amplitude and a position for every atom in every trial."""

from dataclasses import dataclass

import numpy as np

from ._lars import lars
from ._operators import Operators
from ._parallel import Map, serial, split
from ._types import Floats, Ints

# While learning, the search for the code runs in single precision. Residuals, the objective,
# the update and a fitted model's encoding are in double precision.
SEARCH_PRECISION = np.float32


@dataclass(frozen=True)
class Problem:
    """Everything that defines the objective, apart from the data."""

    operators: Operators
    alpha: float
    positive: bool = False
    recenter: bool = False
    rank_one: bool = False


@dataclass(frozen=True)
class Chunk:
    """Some trials, their transform, which serves all iterations, and room for their residual."""

    rows: slice
    trials: Floats
    scale: float
    transformed: Floats  # of trials / scale, in the precision of the search
    residual: Floats


@dataclass(frozen=True)
class Coding:
    """The code of all trials, each array ``(n_trials, n_atoms)``, and its objective."""

    amplitudes: Floats
    positions: Ints
    objective: float


class Encoder:
    """What depends only on the atoms, computed once."""

    def __init__(self, atoms: Floats, problem: Problem) -> None:
        self.problem = problem
        self.correlator = problem.operators.correlator(atoms.shape[1])
        self.filters = self.correlator.of_atoms(problem.operators.extend(atoms))
        self.gram = problem.operators.gram(atoms, self.filters)

    def __call__(self, transformed: Floats, scale: float = 1.0) -> tuple[Floats, Ints]:
        correlations = self.correlator.correlate(transformed, self.filters)
        alpha, positive = self.problem.alpha / scale, self.problem.positive
        amplitudes, positions = lars(correlations, self.gram, alpha, positive)
        return scale * amplitudes, positions


def make_chunks(trials: Floats, operators: Operators, run: Map = serial) -> list[Chunk]:
    correlator = operators.correlator(trials.shape[1])

    def make(rows: slice) -> Chunk:
        part = trials[rows]
        # Scaled before they are rounded, volts and microvolts become the same numbers.
        scale = float(np.abs(part).max()) or 1.0
        transformed = correlator.of_trials((part / scale).astype(SEARCH_PRECISION))
        return Chunk(rows, part, scale, transformed, np.empty_like(part))

    return run(make, split(len(trials)))


def sparse_code(chunks: list[Chunk], atoms: Floats, problem: Problem, run: Map = serial) -> Coding:
    """Code all trials, and leave in each chunk what the code does not explain."""
    encode = Encoder(atoms.astype(SEARCH_PRECISION), problem)

    def code(chunk: Chunk) -> tuple[Floats, Ints, float]:
        amplitudes, positions = encode(chunk.transformed, chunk.scale)
        chunk.residual[:] = chunk.trials
        problem.operators.add(chunk.residual, atoms, -amplitudes, positions)
        misfit = np.vdot(chunk.residual, chunk.residual) / 2
        return amplitudes, positions, misfit + problem.alpha * np.abs(amplitudes).sum()

    amplitudes, positions, objectives = zip(*run(code, chunks), strict=True)
    return Coding(np.concatenate(amplitudes), np.concatenate(positions), float(sum(objectives)))
