"""Sparse coding: an amplitude and a position for every atom in every trial."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from .._kernels.lanes import padded
from .._kernels.lars import lars
from .._kernels.scratch import Scratch, aligned
from .._operators.base import Operators
from .._util.parallel import Map, serial, tapered_chunks
from .._util.types import Floats, Ints

# While learning, what passes over the trials runs in single precision, which keeps them in the
# cache. The atoms, the objective's sum and a fitted model's encoding are in double precision.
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
    """Some trials, and what serves all iterations. That is divided by ``scale``."""

    trials: Floats
    scale: np.float64
    scaled: Floats  # in the precision of the search
    transformed: Floats
    residuals: Floats  # of the latest `sparse_code`, which the update then keeps up to date


@dataclass(frozen=True)
class SparseCode:
    """The code of all trials, and what the update needs to know of their residuals rⱼ."""

    amplitudes: Floats  # (n_trials, n_atoms)
    positions: Ints
    errors: Floats  # ‖rⱼ‖²
    backprojection: Floats  # Σⱼ a δᵗ(rⱼ), on the first atom
    objective: float
    of_chunks: tuple[tuple[Floats, Ints], ...]  # the code, in each chunk's scale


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
        """Code trials that were divided by ``scale``; the amplitudes are too."""
        correlations = self.correlator.correlate(transformed, self.filters, scratch)
        alpha, positive = self.problem.alpha / scale, self.problem.positive
        if self.norms is None:
            return lars(correlations, self.gram, alpha, positive, scratch)
        return _best_shift(correlations[:, 0], self.norms, alpha, positive)


def _best_shift(
    correlations: Floats, norms: Floats, alpha: float, positive: bool
) -> tuple[Floats, Ints]:
    """Return the homotopy's first step, which is also its last if there is one atom."""
    positions = np.argmax(correlations if positive else np.abs(correlations), axis=1)
    found = correlations[np.arange(len(positions)), positions].astype(float)
    norm, excess = norms[positions], (found if positive else np.abs(found)) - alpha
    used = (excess > 0) & (norm > 0)
    amplitudes = np.divide(np.copysign(excess, found), norm, out=np.zeros(len(used)), where=used)
    return amplitudes[:, None], np.where(used, positions, -1)[:, None]


def make_chunks(trials: Floats, operators: Operators, run: Map = serial) -> list[Chunk]:
    correlator = operators.correlator(trials.shape[1])

    def make(rows: slice) -> Chunk:
        part = np.ascontiguousarray(trials[rows])
        # Scaled before they are rounded, volts and microvolts become the same numbers.
        scale = float(max(part.max(), -part.min())) or 1.0
        scaled = (part / scale).astype(SEARCH_PRECISION, copy=False)
        shape = *part.shape[:2], padded(operators.n_times)
        residuals = aligned(shape, SEARCH_PRECISION, zeroed=True)
        return Chunk(part, np.float64(scale), scaled, correlator.of_trials(scaled), residuals)

    return run(make, tapered_chunks(len(trials)))


def sparse_code(
    chunks: list[Chunk], atoms: Floats, problem: Problem, run: Map, scratch: Scratch
) -> SparseCode:
    """Code all trials."""
    atoms = atoms.astype(SEARCH_PRECISION)
    encode = Encoder(atoms, problem, scratch)

    def code(chunk: Chunk) -> tuple[tuple[Floats, Ints], Floats, Floats, Floats, Ints]:
        found = encode(chunk.transformed, scratch, chunk.scale)
        chunk.residuals[..., : chunk.scaled.shape[-1]] = chunk.scaled
        errors, backprojection = problem.operators.subtract(chunk.residuals, atoms, found, 0, 0)
        square = chunk.scale**2
        return found, square * backprojection, square * errors, chunk.scale * found[0], found[1]

    of_chunks, backprojections, *by_trial = zip(*run(code, chunks), strict=True)
    errors, amplitudes, positions = map(np.concatenate, by_trial)
    objective = float(errors.sum() / 2 + problem.alpha * np.abs(amplitudes).sum())
    return SparseCode(
        amplitudes, positions, errors, reduce(np.add, backprojections), objective, of_chunks
    )
