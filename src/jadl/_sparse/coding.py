"""Sparse coding: an amplitude and a position for every atom in every trial."""

from dataclasses import dataclass

import numpy as np

from .._kernels.lars import lars
from .._kernels.scratch import Scratch
from .._operators.base import Operators
from .._util.parallel import Map, serial, tapered_chunks
from .._util.types import Floats, Ints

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
    """Some trials and their transform, which serves all iterations."""

    trials: Floats
    scale: float
    transformed: Floats  # of trials / scale, in the precision of the search


@dataclass(frozen=True)
class Coding:
    """The code of all trials, and all that the update needs to know of their residuals rⱼ."""

    amplitudes: Floats  # (n_trials, n_atoms)
    positions: Ints
    errors: Floats  # ‖rⱼ‖²
    pulls: Floats  # Σⱼ a δᵗ(rⱼ), shaped like the atoms
    objective: float


class Encoder:
    """What depends only on the atoms, computed once."""

    def __init__(self, atoms: Floats, problem: Problem, scratch: Scratch | None = None) -> None:
        self.problem = problem
        self.correlator = problem.operators.correlator(atoms.shape[1])
        self.filters = self.correlator.of_atoms(problem.operators.extend(atoms))
        # One atom needs no homotopy, whose kernels take longest to compile.
        self.norms = problem.operators.norms_alone(atoms)
        if self.norms is None:
            self.gram = problem.operators.gram(atoms, self.filters, scratch or Scratch())

    def __call__(
        self, transformed: Floats, scratch: Scratch, scale: float = 1.0
    ) -> tuple[Floats, Ints]:
        correlations = self.correlator.correlate(transformed, self.filters, scratch)
        alpha, positive = self.problem.alpha / scale, self.problem.positive
        if self.norms is None:
            amplitudes, positions = lars(correlations, self.gram, alpha, positive, scratch)
        else:
            amplitudes, positions = _best_shift(correlations[:, 0], self.norms, alpha, positive)
        return scale * amplitudes, positions


def _best_shift(
    correlations: Floats, norms: Floats, alpha: float, positive: bool
) -> tuple[Floats, Ints]:
    """Return the homotopy's first step, which is also its last if there is one atom."""
    positions = np.argmax(correlations if positive else np.abs(correlations), axis=1)[:, None]
    found = np.take_along_axis(correlations, positions, axis=1).astype(float)
    norm, excess = norms[positions].astype(float), (found if positive else np.abs(found)) - alpha
    used = (excess > 0) & (norm > 0)
    factor = 1 / np.sqrt(np.where(used, norm, 1.0))
    return np.where(used, np.sign(found) * excess * factor * factor, 0.0), np.where(
        used, positions, -1
    )


def make_chunks(trials: Floats, operators: Operators, run: Map = serial) -> list[Chunk]:
    correlator = operators.correlator(trials.shape[1])

    def make(rows: slice) -> Chunk:
        part = np.ascontiguousarray(trials[rows])
        # Scaled before they are rounded, volts and microvolts become the same numbers.
        scale = float(np.abs(part).max()) or 1.0
        transformed = correlator.of_trials((part / scale).astype(SEARCH_PRECISION))
        return Chunk(part, scale, transformed)

    return run(make, tapered_chunks(len(trials)))


def sparse_code(
    chunks: list[Chunk], atoms: Floats, problem: Problem, run: Map, scratch: Scratch
) -> Coding:
    """Code all trials. This is the only pass over them in an iteration."""
    encode = Encoder(atoms.astype(SEARCH_PRECISION), problem, scratch)

    def code(chunk: Chunk) -> tuple[Floats, Ints, Floats, Floats]:
        found = encode(chunk.transformed, scratch, chunk.scale)
        return *found, *problem.operators.compare(chunk.trials, atoms, *found)

    *by_trial, pulls = zip(*run(code, chunks), strict=True)
    amplitudes, positions, errors = map(np.concatenate, by_trial)
    objective = errors.sum() / 2 + problem.alpha * np.abs(amplitudes).sum()
    return Coding(amplitudes, positions, errors, np.sum(pulls, axis=0), float(objective))
