"""How much memory a fit takes."""

from joblib import effective_n_jobs

from .._operators.base import Operators
from .._util.memory import check_memory
from .._util.parallel import CHUNK_TRIALS


def check_fit_memory(
    operators: Operators, n_atoms: int, n_trials: int, n_channels: int, n_jobs: int | None
) -> None:
    # The trials and a whitened copy; in single precision a copy, residuals and threefold spectra.
    data = 8 * 5 * n_trials * n_channels * operators.n_times
    lags = 4 * n_atoms * len(operators.shifts) * min(n_trials, CHUNK_TRIALS)
    per_thread = 8 * (lags + n_atoms**2 * len(operators.shifts))
    overhead = operators.n_bytes(n_atoms, n_channels)
    overhead += effective_n_jobs(n_jobs) * per_thread
    fewer_trials = "Set or lower batch_size, or use fewer channels or samples."
    fewer_shifts = "Reduce n_components or max_shift, or raise shift_step."
    check_memory(data + overhead, fewer_trials if data > overhead else fewer_shifts)
