"""From trials to their code and back, with atoms that stay as they are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.scratch import Scratch
from .._operators.base import Operators
from .._operators.shifts import Shifts
from .._operators.whitening import Whitener
from .._util.parallel import CHUNK_TRIALS, split, workers
from .._util.types import Floats, Ints
from .coding import Encoder


def encode_all(
    trials: NDArray[Any], encoder: Encoder, whitener: Whitener, n_jobs: int | None
) -> tuple[Floats, Ints]:
    """Return amplitudes and positions, reading a chunk of the trials at a time."""
    scratch = Scratch()

    def code(rows: slice) -> tuple[Floats, Ints]:
        return encoder(encoder.correlator.of_trials(whitener.apply(trials[rows])), scratch)

    if len(trials) <= CHUNK_TRIALS:
        return code(slice(None))
    with workers(n_jobs) as run:
        amplitudes, positions = zip(*run(code, split(len(trials))), strict=True)
    return np.concatenate(amplitudes), np.concatenate(positions)


def reconstruct_all(
    atoms: Floats, operators: Operators, amplitudes: Floats, shifts: Floats, indices: Ints | None
) -> Floats:
    """Sum the atoms at these shifts, in samples, or through the operators of these indices."""
    if isinstance(operators, Shifts):
        positions = np.rint((operators.reach - shifts) / operators.step).astype(np.int64)
    elif indices is None:
        raise ValueError("With an OperatorFamily, the code needs its operator_indices.")
    else:
        positions = np.where(amplitudes == 0, 0, indices)
    if ((positions < 0) | (positions >= len(operators.shifts))).any():
        raise ValueError("The code holds latencies outside the model's range of shifts.")
    trials = np.zeros((len(amplitudes), atoms.shape[1], operators.n_times))
    operators.add(trials, atoms, amplitudes, positions)
    return trials
