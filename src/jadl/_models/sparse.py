"""The paper's method as a scikit-learn estimator."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_random_state

from .._kernels.scratch import Scratch
from .._operators.base import Operators
from .._operators.matrices import Matrices, OperatorFamily
from .._operators.shifts import CircularShifts, Shifts
from .._operators.similarity import agreement
from .._operators.whitening import Whitener
from .._sparse.batches import random_batches
from .._sparse.coding import Chunk, Encoder, Problem, make_chunks, sparse_code
from .._sparse.encoding import encode_all, reconstruct_all
from .._sparse.learn import learn, learn_batch, learn_online
from .._sparse.memory import check_fit_memory
from .._sparse.starts import initial_atoms
from .._sparse.update import BatchSums
from .._util.checks import outsized_trials, root_mean_square
from .._util.parallel import Map, workers
from .._util.parameters import (
    ARRAY,
    BOOLEAN,
    NON_NEGATIVE,
    NONE,
    POSITIVE,
    Allowed,
    instance,
    integer,
    one_of,
)
from .._util.progress import progress, warn_unless
from .._util.types import Floats
from .base import Model
from .code import Code

# The default alpha, as a share of the root mean square of the samples.
ALPHA_SHARE = 0.1
# With mini-batches, so many batches' worth of trials set the scale and measure the objective.
PROBE_BATCHES = 4


class AlphaTooLargeError(ValueError):
    """The penalty of `JADL` leaves no atom in any trial.

    Examples
    --------
    >>> try:
    ...     jadl.JADL(1, alpha=1e6).fit(trials)
    ... except jadl.AlphaTooLargeError:
    ...     print("Nothing is left.")
    Nothing is left.
    """


class JADL(Model):
    """Jitter-adaptive dictionary learning (Hitziger et al., 2013).

    Minimises Σⱼ ½‖xⱼ − Σₖ aₖⱼ δₖⱼ(dₖ)‖² + λ‖aⱼ‖₁ over unit-norm atoms d, amplitudes a and
    shifts δ. ``X`` is ``(n_trials, n_times)``, ``(n_trials, n_channels, n_times)``, a
    `jadl.io.Recording`, or ``mne.Epochs``, of which the good data channels are used.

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
        Whiten across channels; "auto" does so where the channels have names.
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
    reject : float, optional
        Do not learn from trials in which a channel is this many times as large as it usually
        is, as with a blink; from a tenth of the trials at most. They are still encoded.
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
    objective_history_ : ndarray of shape (n_iter,)
        The objective after each iteration of the best start.
    start_objectives_, start_agreement_ : ndarray of shape (n_starts,)
        Each start's objective, and the mean similarity of its atoms to the kept ones.
    max_shift_ : float
        The largest latency that a code can hold.
    rejected_ : list of int
        The trials that ``reject`` kept out of ``fit``.
    n_iter_ : int
    converged_ : bool

    Examples
    --------
    >>> truth = jadl.simulate.make_trials([jadl.simulate.Wave(0.5, 0.03, jitter=0.03)], noise=0.1)
    >>> model = jadl.JADL(1, max_shift=0.15, sfreq=100, random_state=0).fit(truth.trials)
    >>> latencies = model.encode(truth.trials).latencies
    >>> print(jadl.metrics.latency_errors(latencies[:, 0], truth.latencies[:, 0]).mean() < 0.005)
    True
    """

    _allowed: ClassVar[dict[str, list[Allowed]]] = Model._allowed | {
        "n_components": [integer(1)],
        "alpha": [NON_NEGATIVE, NONE],
        "operators": [one_of("extended", "circular"), instance(OperatorFamily)],
        "shift_step": [integer(1)],
        "positive": [BOOLEAN],
        "recenter": [BOOLEAN],
        "init": [one_of("random", "trials", "pca"), ARRAY],
        "reject": [POSITIVE, NONE],
        "batch_size": [integer(1), NONE],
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
        reject: float | None = None,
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
        self.reject = reject
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn the atoms.

        Parameters
        ----------
        X : array of shape (n_trials, [n_channels,] n_times), mne.Epochs or Recording
            The trials, in any units.
        y : ignored

        Returns
        -------
        self

        Examples
        --------
        >>> jadl.JADL(1, random_state=0).fit(trials).components_.shape
        (1, 100)
        """
        trials = self._read(X, reset=True)
        self.rejected_ = outsized_trials(trials, self.reject) if self.reject else []
        if self.rejected_:
            trials = np.delete(trials, self.rejected_, axis=0)
        rng = check_random_state(self.random_state)
        n_probe = min(len(trials), PROBE_BATCHES * (self.batch_size or len(trials)))
        check_fit_memory(
            self._operators(), self.n_components, n_probe, trials.shape[1], self.n_jobs
        )
        repeatable = not isinstance(self.init, str) or self.init == "pca"
        n_starts = 1 if repeatable else self.n_init

        with workers(self.n_jobs) as run:
            whole = n_probe == len(trials)
            probe = self._calibrate(trials if whole else next(random_batches(trials, n_probe, rng)))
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
                        batches = map(whitener.apply, random_batches(trials, self.batch_size, rng))
                        fits.append(learn_online(batches, chunks, atoms, *settings))
            best = min(fits, key=lambda fit: fit.objective)
            self._adopt(best.atoms, best.memory or BatchSums(), chunks, problem, run)

        self.objective_ = best.objective
        self.objective_history_ = np.array(best.history)
        self.n_iter_, self.converged_ = len(best.history), best.converged
        self.start_objectives_ = np.array([fit.objective for fit in fits])
        self.start_agreement_ = np.array([agreement(best.atoms, fit.atoms) for fit in fits])
        warn_unless(best.converged, self.max_iter, self.tol)
        return self

    def partial_fit(self, X: Any, y: object = None) -> Self:
        """Update the atoms with one mini-batch. The first sets the default alpha and whitening.

        Parameters
        ----------
        X : array of shape (n_trials, [n_channels,] n_times), mne.Epochs or Recording
            The trials, in any units.
        y : ignored

        Returns
        -------
        self

        Examples
        --------
        >>> jadl.JADL(1, random_state=0).partial_fit(trials).components_.shape
        (1, 100)
        """
        first = not self.__sklearn_is_fitted__()
        trials = self._read(X, reset=first)
        check_fit_memory(
            self._operators(), self.n_components, len(trials), trials.shape[1], self.n_jobs
        )
        with workers(self.n_jobs) as run:
            batch = self._calibrate(trials) if first else Whitener(self.whitener_).apply(trials)
            problem = self._problem()
            if first:
                rng, whitener = check_random_state(self.random_state), Whitener(self.whitener_)
                atoms = initial_atoms(
                    self.init, batch, self.n_components, problem.operators, whitener, rng
                )
                memory, self.objective_history_ = BatchSums(), np.empty(0)
            else:
                atoms, memory = self.atoms_, self.memory_
            atoms, self.objective_ = learn_batch(batch, atoms, problem, memory, run, Scratch())
            self._adopt(atoms, memory, make_chunks(batch, problem.operators, run), problem, run)
        self.objective_history_ = np.append(self.objective_history_, self.objective_)
        self.n_iter_, self.converged_ = len(self.objective_history_), False
        return self

    def encode(self, X: Any) -> Code:
        """Find the amplitude and latency of every atom in every trial.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            Trials like those that were fitted.

        Returns
        -------
        Code
            Arrays of shape (n_trials, n_components); latencies in seconds if there is a rate.

        Examples
        --------
        >>> jadl.JADL(1, random_state=0).fit(trials).encode(trials).latencies.shape
        (60, 1)
        """
        trials = self._read(X, reset=False)
        encoder = self._encoder()
        amplitudes, positions = encode_all(trials, encoder, Whitener(self.whitener_), self.n_jobs)
        operators = encoder.problem.operators
        latencies = np.where(positions >= 0, operators.shifts[positions] / self._rate, np.nan)
        indices = positions if isinstance(operators, Matrices) else None
        return Code(amplitudes, latencies, operator_indices=indices)

    def reconstruct(self, code: Code) -> Floats:
        """Return the trials that a code describes.

        Parameters
        ----------
        code : Code
            From ``encode``, or with amplitudes and latencies of your own.

        Returns
        -------
        ndarray of shape (n_trials, [n_channels,] n_times)
            In the units of the fitted trials.

        Examples
        --------
        >>> model.reconstruct(model.encode(trials)).shape
        (60, 100)
        """
        amplitudes, shifts = self._read_code(code)
        operators = self._encoder().problem.operators
        trials = reconstruct_all(self.atoms_, operators, amplitudes, shifts, code.operator_indices)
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

    def _adopt(
        self, atoms: Floats, memory: BatchSums, chunks: list[Chunk], problem: Problem, run: Map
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
