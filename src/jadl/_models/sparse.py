"""The paper's method as a scikit-learn estimator."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval, StrOptions

from .._kernels.scratch import Scratch
from .._operators.base import Operators
from .._operators.matrices import Matrices, OperatorFamily
from .._operators.shifts import CircularShifts, Shifts
from .._operators.similarity import agreement
from .._operators.whitening import Whitener
from .._sparse.coding import Chunk, Encoder, Problem, make_chunks, sparse_code
from .._sparse.learn import learn, learn_batch, learn_online
from .._sparse.starts import initial_atoms
from .._sparse.update import Memory
from .._util.checks import check_memory, root_mean_square
from .._util.parallel import CHUNK_TRIALS, Map, split, workers
from .._util.progress import progress, warn_unless
from .._util.types import Floats, Ints
from .base import Model
from .code import Code

# The default alpha, as a share of the root mean square of the samples.
ALPHA_SHARE = 0.1
# With mini-batches, so many batches' worth of trials set the scale and measure the objective.
PROBE_BATCHES = 4


class AlphaTooLargeError(ValueError):
    """The penalty leaves no atom in any trial."""


class JADL(Model):
    """Jitter-adaptive dictionary learning (Hitziger et al., 2013).

    Minimises Σⱼ ½‖xⱼ − Σₖ aₖⱼ δₖⱼ(dₖ)‖² + λ‖aⱼ‖₁ over unit-norm atoms d, amplitudes a and
    shifts δ. ``X`` is ``(n_trials, n_times)``, ``(n_trials, n_channels, n_times)`` or
    ``mne.Epochs``, of which the good data channels are used.

    Parameters
    ----------
    n_components : int
        The number of atoms, K.
    max_shift : float, optional
        The largest latency either way, in seconds (samples without a rate). By default a
        tenth of the trial.
    sfreq : float, optional
        The sampling rate in Hz. Epochs bring their own.
    alpha : float, optional
        The paper's λ. By default a tenth of the samples' root mean square.
    operators : {"extended", "circular"} or OperatorFamily
        Shifts of atoms that are longer than the trial, shifts that wrap around, or any linear
        operators, which then replace ``max_shift`` and ``shift_step``.
    shift_step : int
        The distance between allowed shifts, in samples.
    positive : bool
        Allow no negative amplitude.
    recenter : bool
        After each update, move every atom to its mean latency.
    rank_one : bool
        Make each atom the product of a spatial pattern and a waveform.
    whiten : bool or "auto"
        Whiten across channels; "auto" does so for ``mne.Epochs``.
    init : {"random", "trials", "pca"} or array-like shaped like ``components_`` or ``atoms_``
        The first atoms.
    n_init : int
        The number of starts; the one with the lowest objective is kept. Given atoms and
        "pca" make one start.
    max_iter : int
        The most iterations per start. With ``batch_size``, an iteration is five batches.
    tol : float
        Stop when ten iterations have lowered the objective by less than this share each.
        0 runs all iterations.
    batch_size : int, optional
        Learn from random batches of this many trials. ``X`` may then be a memory map.
    n_jobs : int, optional
        The number of threads, -1 for all cores. The result does not depend on it.
    verbose : int
        Show a progress bar.
    random_state : int or RandomState, optional
        Seeds the starts and the batches.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, [n_channels,] n_times)
        The atoms at latency zero, by descending energy, in the channels of the input.
    atoms_ : ndarray of shape (n_components, n_channels, n_support)
        The whole unit-norm atoms, in whitened channels.
    alpha_ : float
        The λ used.
    objective_ : float
        The objective of the atoms; with ``batch_size``, on a fixed sample of trials.
    objective_history_ : ndarray of shape (n_iter_,)
        The objective after each iteration of the best start.
    start_objectives_, start_agreement_ : ndarray of shape (n_starts,)
        Each start's objective, and the mean similarity of its atoms to the kept ones.
    n_iter_ : int
    converged_ : bool
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **Model._parameter_constraints,
        "n_components": [Interval(Integral, 1, None, closed="left")],
        "alpha": [Interval(Real, 0, None, closed="left"), None],
        "operators": [StrOptions({"extended", "circular"}), OperatorFamily],
        "shift_step": [Interval(Integral, 1, None, closed="left")],
        "positive": ["boolean"],
        "recenter": ["boolean"],
        "init": [StrOptions({"random", "trials", "pca"}), "array-like"],
        "batch_size": [Interval(Integral, 1, None, closed="left"), None],
    }

    def __init__(
        self,
        n_components: int = 3,
        *,
        max_shift: float | None = None,
        sfreq: float | None = None,
        alpha: float | None = None,
        operators: str | OperatorFamily = "extended",
        shift_step: int = 1,
        positive: bool = False,
        recenter: bool = False,
        rank_one: bool = False,
        whiten: bool | str = "auto",
        init: str | ArrayLike = "random",
        n_init: int = 3,
        max_iter: int = 200,
        tol: float = 1e-5,
        batch_size: int | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_components = n_components
        self.max_shift = max_shift
        self.sfreq = sfreq
        self.alpha = alpha
        self.operators = operators
        self.shift_step = shift_step
        self.positive = positive
        self.recenter = recenter
        self.rank_one = rank_one
        self.whiten = whiten
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.batch_size = batch_size
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn the atoms from the trials ``X``."""
        trials = self._read(X, reset=True)
        rng = check_random_state(self.random_state)
        n_probe = min(len(trials), PROBE_BATCHES * (self.batch_size or len(trials)))
        self._check_memory(n_probe, trials.shape[1])
        repeatable = not isinstance(self.init, str) or self.init == "pca"
        n_starts = 1 if repeatable else self.n_init

        with workers(self.n_jobs) as run:
            whole = n_probe == len(trials)
            probe = self._calibrate(trials if whole else next(_batches(trials, n_probe, rng)))
            problem, whitener = self._problem(), Whitener(self.whitener_)
            chunks = make_chunks(probe, problem.operators, run)
            fits = []
            for start in range(n_starts):
                atoms = initial_atoms(
                    self.init, probe, self.n_components, problem.operators, whitener, rng
                )
                label = f"Start {start + 1} of {n_starts}"
                with progress(label, self.max_iter, self.verbose) as report:
                    settings = (problem, self.max_iter, self.tol, run, report)
                    if self.batch_size is None:
                        fits.append(learn(chunks, atoms, *settings))
                    else:
                        batches = map(whitener.apply, _batches(trials, self.batch_size, rng))
                        fits.append(learn_online(batches, chunks, atoms, *settings))
            best = min(fits, key=lambda fit: fit.objective)
            self._adopt(best.atoms, best.memory or Memory(), chunks, problem, run)

        self.objective_ = best.objective
        self.objective_history_ = np.array(best.history)
        self.n_iter_, self.converged_ = len(best.history), best.converged
        self.start_objectives_ = np.array([fit.objective for fit in fits])
        self.start_agreement_ = np.array([agreement(best.atoms, fit.atoms) for fit in fits])
        warn_unless(best.converged, self.max_iter, self.tol)
        return self

    def partial_fit(self, X: Any, y: object = None) -> Self:
        """Update the atoms with one mini-batch. The first sets the default alpha and whitening."""
        first = not self.__sklearn_is_fitted__()
        trials = self._read(X, reset=first)
        self._check_memory(len(trials), trials.shape[1])
        with workers(self.n_jobs) as run:
            batch = self._calibrate(trials) if first else Whitener(self.whitener_).apply(trials)
            problem = self._problem()
            if first:
                rng, whitener = check_random_state(self.random_state), Whitener(self.whitener_)
                atoms = initial_atoms(
                    self.init, batch, self.n_components, problem.operators, whitener, rng
                )
                memory, history = Memory(), np.empty(0)
            else:
                atoms, memory, history = self.atoms_, self.memory_, self.objective_history_
            atoms, self.objective_ = learn_batch(batch, atoms, problem, memory, run, Scratch())
            self._adopt(atoms, memory, make_chunks(batch, problem.operators, run), problem, run)
        self.objective_history_ = np.append(history, self.objective_)
        self.n_iter_, self.converged_ = len(self.objective_history_), False
        return self

    def encode(self, X: Any) -> Code:
        """Find the amplitude and latency of every atom in every trial."""
        trials = self._read(X, reset=False)
        encode, whitener, scratch = self._encoder(), Whitener(self.whitener_), Scratch()

        def code(rows: slice) -> tuple[Floats, Ints]:
            return encode(encode.correlator.of_trials(whitener.apply(trials[rows])), scratch)

        if len(trials) <= CHUNK_TRIALS:
            amplitudes, positions = code(slice(None))
        else:
            with workers(self.n_jobs) as run:
                parts = zip(*run(code, split(len(trials))), strict=True)
            amplitudes, positions = map(np.concatenate, parts)
        operators = encode.problem.operators
        latencies = np.where(positions >= 0, operators.shifts[positions] / self._rate, np.nan)
        indices = positions if isinstance(operators, Matrices) else None
        return Code(amplitudes, latencies, operator_indices=indices)

    def reconstruct(self, code: Code) -> Floats:
        """Return the trials that a code describes, in the units and shape of the input."""
        amplitudes, shifts = self._read_code(code)
        operators = self._encoder().problem.operators
        if isinstance(operators, Shifts):
            positions = np.rint((operators.reach - shifts) / operators.step).astype(np.int64)
        elif code.operator_indices is None:
            raise ValueError("With an OperatorFamily, the code needs its operator_indices.")
        else:
            positions = np.where(amplitudes == 0, 0, code.operator_indices)
        if ((positions < 0) | (positions >= len(operators.shifts))).any():
            raise ValueError("The code holds latencies outside the model's range of shifts.")
        trials = np.zeros((len(amplitudes), self.atoms_.shape[1], operators.n_times))
        operators.add(trials, self.atoms_, amplitudes, positions)
        return self._as_input(trials)

    def _operators(self) -> Operators:
        kind = self.params_["operators"]
        if isinstance(kind, str):
            shifts = CircularShifts if kind == "circular" else Shifts
            return shifts(self.n_features_in_, self._reach(), self.params_["shift_step"])
        matrices = Matrices(kind)
        if matrices.n_times != self.n_features_in_:
            raise ValueError(
                f"The operators make trials of {matrices.n_times} samples; "
                f"X has {self.n_features_in_}."
            )
        if self.params_["recenter"]:
            raise ValueError("recenter needs shifts; it cannot be used with an OperatorFamily.")
        return matrices

    def _problem(self) -> Problem:
        options = {name: bool(self.params_[name]) for name in ("positive", "recenter", "rank_one")}
        return Problem(self._operators(), self.alpha_, **options)

    def _encoder(self) -> Encoder:
        if "encoder" not in self._cache_:
            self._cache_["encoder"] = Encoder(self.atoms_, self._problem())
        return self._cache_["encoder"]

    def _calibrate(self, trials: NDArray[Any]) -> Floats:
        """Set the whitening and alpha from these trials, and return them whitened."""
        root_mean_square(Whitener().apply(trials))
        whitened = self._fit_whitener(trials, by_default=bool(self.ch_names_)).apply(trials)
        default = ALPHA_SHARE * root_mean_square(whitened)
        self.alpha_ = float(default if self.alpha is None else self.alpha)
        return whitened

    def _check_memory(self, n_trials: int, n_channels: int) -> None:
        operators = self._operators()
        # The trials, a whitened copy, and spectra of up to three single-precision values a sample.
        data = 8 * 4 * n_trials * n_channels * operators.n_times
        lags = 4 * self.n_components * len(operators.shifts) * min(n_trials, CHUNK_TRIALS)
        per_thread = 8 * (lags + self.n_components**2 * len(operators.shifts))
        rest = operators.n_bytes(self.n_components, n_channels)
        rest += effective_n_jobs(self.n_jobs) * per_thread
        fewer_trials = "Set or lower batch_size, or use fewer channels or samples."
        fewer_shifts = "Reduce n_components or max_shift, or raise shift_step."
        check_memory(data + rest, fewer_trials if data > rest else fewer_shifts)

    def _adopt(
        self, atoms: Floats, memory: Memory, chunks: list[Chunk], problem: Problem, run: Map
    ) -> None:
        """Keep these atoms, by descending energy, signed so that mean amplitudes are positive."""
        amplitudes = sparse_code(chunks, atoms, problem, run, Scratch()).amplitudes
        if not amplitudes.any() and not self.__sklearn_is_fitted__():
            largest = max(np.linalg.norm(chunk.trials, axis=(1, 2)).max() for chunk in chunks)
            raise AlphaTooLargeError(
                f"alpha={self.alpha_:g} sets every code to zero: the strongest trial has norm "
                f"{largest:.3g}. Lower alpha, or leave it at None to scale it with the data."
            )
        order = np.argsort(-np.sum(amplitudes**2, axis=0), kind="stable")
        signs = np.where(amplitudes.sum(axis=0) < 0, -1.0, 1.0)
        self.atoms_ = (signs[:, None, None] * atoms)[order]
        self.memory_ = memory.rearranged(order, signs)
        self.components_ = self._as_input(problem.operators.at_origin(self.atoms_))
        self._cache_ = {}


def _batches(trials: NDArray[Any], size: int, rng: np.random.RandomState) -> Iterator[NDArray[Any]]:
    """Yield random batches without end; a trial returns only after all others have come."""
    while True:
        order = rng.permutation(len(trials))
        for rows in split(len(trials), size):
            yield trials[np.sort(order[rows])]
