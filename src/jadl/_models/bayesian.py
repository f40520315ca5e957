"""The Bayesian model as a scikit-learn estimator."""

import warnings
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils import Tags, check_random_state
from sklearn.utils._param_validation import Interval, StrOptions

from .._bayes.atom import Atom, Parts, Setting
from .._bayes.mains import find_lines, remove_lines
from .._bayes.noise import Noise
from .._bayes.posterior import Prior
from .._bayes.search import FINAL_RESOLUTION, SUPPORT_GIVEN, prune, search, support_to_be_found
from .._bayes.state import State
from .._operators.soft_shifts import SoftShifts, sinc_weights
from .._operators.whitening import Whitener
from .._util.checks import check_memory, root_mean_square
from .._util.parallel import split, workers
from .._util.progress import progress, warn_unless
from .._util.types import Floats
from .base import Model
from .bayesian_code import BayesianCode, LatencyPosterior
from .code import Code

MAX_AUTO_ATOMS = 8
ENCODING_SWEEPS = 8
MIN_TRIALS_FOR_GAIN = 10
MAX_TESTED_ATOMS = 4
GAIN_ROUNDS = 8
OUTLIERS = 0.02  # share of the trials, at each end
REAL_JITTER = 3.5  # standard errors
SMALLEST_GAIN = 0.05  # nats per trial; two fits of one model can differ by this much


@dataclass(frozen=True)
class JitterGain:
    """How much better held-out trials are predicted with shifts than without, in nats each."""

    gain: float
    standard_error: float

    @property
    def is_real(self) -> bool:
        return self.gain > max(REAL_JITTER * self.standard_error, SMALLEST_GAIN)


class BayesianJADL(Model):
    """JADL's model with posteriors in place of a penalty.

    Each atom occurs at most once in a trial. Its presence, amplitude and latency have priors,
    and the noise has a spectrum, all learned from the trials. ``X`` is as for `JADL`, and may
    hold NaN for missing samples. ``encode`` returns a `BayesianCode`.

    Parameters
    ----------
    n_components : int or "auto"
        "auto" adds atoms, up to 8, while the evidence supports them; it may find none. With a
        number, atoms beyond those that the trials support come last and are absent everywhere.
    max_shift, sfreq, n_jobs, verbose, random_state
        As for `JADL`.
    rank_one : bool
        Make each atom one spatial pattern times one waveform. Otherwise the data set its rank.
    whiten : bool or "auto"
        Whiten across channels; "auto" does.
    n_init : int
        The number of random guesses for each new atom, beside those read from the residual.
    max_iter : int
        The most rounds of EM after the atoms have been chosen.
    tol : float
        Stop when a round gains fewer nats per trial. 0 runs all rounds.

    Attributes
    ----------
    n_components_ : int
    components_ : ndarray of shape (n_components_, [n_channels,] n_times)
        The atoms at latency zero, by descending energy.
    support_ : ndarray of shape (n_components_,)
        The gain in evidence when each atom was added, in standard errors.
    presence_ : ndarray of shape (n_components_,)
        The share of trials that hold each atom.
    objective_history_ : ndarray
        The negative bound on the evidence after each round.
    n_iter_ : int
    converged_ : bool
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **Model._parameter_constraints,
        "n_components": [Interval(Integral, 1, None, closed="left"), StrOptions({"auto"})],
    }
    _parts = Parts()

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        max_shift: float | None = None,
        sfreq: float | None = None,
        rank_one: bool = False,
        whiten: bool | str = "auto",
        n_init: int = 2,
        max_iter: int = 100,
        tol: float = 1e-3,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_components = n_components
        self.max_shift = max_shift
        self.sfreq = sfreq
        self.rank_one = rank_one
        self.whiten = whiten
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn the atoms, their priors and the noise from the trials ``X``."""
        auto = isinstance(self.n_components, str)
        at_most = MAX_AUTO_ATOMS if isinstance(self.n_components, str) else self.n_components
        state = self._begin(X)
        needed = [-np.inf, *[SUPPORT_GIVEN] * (at_most - 1)]
        if auto:
            needed = [support_to_be_found(state.trials.shape[1])] * at_most
        rng = check_random_state(self.random_state)
        with workers(self.n_jobs) as run, progress("Atoms", None, self.verbose) as report:
            state, refused = search(state, needed, self.n_init, rng, run, report)
            state, dropped = prune(state, self.n_init, rng, run)
            spare = None if auto else refused or dropped
            self._finish(state, [spare] * (at_most - len(state.atoms)) if spare else [])

        warn_unless(self.converged_, self.max_iter, self.tol)
        if self.n_components_ == 0:
            warnings.warn("The trials hold no repeated waveform: no atom was found.", stacklevel=2)
        return self

    def encode(self, X: Any) -> BayesianCode:
        """Return the posterior of every atom in every trial."""
        trials = self._read(X, reset=False, allow_nan=True)
        parts = [self._posteriors(self._infer(trials[rows])) for rows in split(len(trials))]
        amplitudes, presence, latencies = np.zeros((3, len(trials), self.n_components_))
        posteriors = []
        for k, pieces in enumerate(zip(*parts, strict=True)):
            presence[:, k], probabilities, first = map(np.concatenate, zip(*pieces, strict=True))
            mean = first.sum(axis=1, keepdims=True)
            grid = self._operators().grid(self.priors_[k]["fineness"])[::-1] / self._rate
            shares = np.divide(first, mean, out=probabilities.copy(), where=mean != 0)
            posteriors.append(LatencyPosterior(grid, probabilities, shares))
            amplitudes[:, k] = self.scale_ * self.priors_[k]["norm"] * presence[:, k] * mean[:, 0]
            latencies[:, k] = posteriors[k].quantile(0.5)
        used = presence >= 0.5
        return BayesianCode(
            np.where(used, amplitudes, 0.0),
            np.where(used, latencies, np.nan),
            presence,
            tuple(posteriors),
        )

    def reconstruct(self, code: Code) -> Floats:
        """Return the posterior mean of the trials; where a latency was edited, the atom at it."""
        amplitudes, delays = self._read_code(code)
        shifts = self._operators()
        if np.abs(delays).max(initial=0) > shifts.limit + 1e-6:
            raise ValueError("The code holds latencies outside the model's range of shifts.")
        trials = np.zeros((len(amplitudes), self.atoms_.shape[1], shifts.n_times))
        for k, atom in enumerate(self.atoms_):
            weights = sinc_weights(shifts.shifts - delays[:, [k]])
            if isinstance(code, BayesianCode) and k < len(self.priors_):
                posterior = code._posteriors[k]
                own = posterior.quantile(0.5) == code.latencies[:, k]
                fineness = self.priors_[k]["fineness"]
                weights[own] = shifts.from_grid(posterior.shares[own, ::-1], fineness)
            sizes = amplitudes[:, k, None, None]
            trials += sizes * shifts.blend(shifts.transform(weights), atom)
        return self._as_input(trials)

    def score_samples(self, X: Any) -> Floats:
        """Return a lower bound on each trial's log density, in the units of ``X``."""
        trials = self._read(X, reset=False, allow_nan=True)
        matrix = np.eye(1) if self.whitener_ is None else self.whitener_
        per_sample = np.linalg.slogdet(matrix)[1] / len(matrix) - np.log(self.scale_)
        states = (self._infer(trials[rows]) for rows in split(len(trials)))
        return np.concatenate([state.evidence() + per_sample * state.counts for state in states])

    def score(self, X: Any, y: object = None) -> float:
        """Return the mean of ``score_samples``."""
        return float(self.score_samples(X).mean())

    def jitter_gain(self, X: Any) -> JitterGain:
        """Test whether the jitter is real, on the trials that the model was fitted to.

        Models of this size, or of 4 atoms at most, are fitted afresh to every other trial, with
        and without shifts, and scored on the rest; then the halves change places.
        """
        trials = self._read(X, reset=False, allow_nan=True)
        if len(trials) < MIN_TRIALS_FOR_GAIN:
            raise ValueError(f"The test needs at least {MIN_TRIALS_FOR_GAIN} trials.")
        size = int(np.clip(len(self.priors_), 1, MAX_TESTED_ATOMS))
        shifted = clone(self).set_params(n_components=size, sfreq=self.sfreq_, verbose=0, tol=0.02)
        gains = []
        for train, test in (trials[::2], trials[1::2]), (trials[1::2], trials[::2]):
            with warnings.catch_warnings(action="ignore"):
                shifted.fit(train)
            # Both go on for as long, so that they differ in the shifts alone.
            free, rigid = (shifted._continued(train, with_shifts) for with_shifts in (True, False))
            gains.append(free.score_samples(test) - rigid.score_samples(test))
        # A few trials with artefacts can gain or lose more than all others together.
        both = np.concatenate(gains)
        both = both.clip(*np.quantile(both, [OUTLIERS, 1 - OUTLIERS]))
        return JitterGain(float(both.mean()), float(both.std(ddof=1) / np.sqrt(len(both))))

    def _operators(self) -> SoftShifts:
        return SoftShifts(self.n_features_in_, self._reach())

    def _largest_shift(self) -> float:
        return self._reach()

    def _standardised(self, trials: NDArray[Any]) -> Floats:
        """Whiten across channels, which spreads a gap to all; remove the mains; scale."""
        return (
            remove_lines(Whitener(self.whitener_).apply(trials), self.mains_, self.sfreq_)
            / self.scale_
        )

    def _state(self, standard: Floats, noise: Noise) -> State:
        rank_one = self.params_["rank_one"] and standard.shape[1] > 1
        return State(
            standard, Setting(self._operators(), noise, np.empty(0), None, rank_one, self._parts)
        )

    def _begin(self, X: Any) -> State:
        """Check and standardise the trials, and return the model without atoms."""
        trials = self._read(X, reset=True, allow_nan=True)
        if len(trials) < 2:
            raise ValueError("X has one sample, that is one trial; a repeated waveform needs more.")
        if np.isnan(trials).all():
            raise ValueError("X is all NaN: there is no waveform to learn.")
        shifts = self._operators()
        # Several candidate models are alive at once, each with a part and a posterior per atom.
        per_trial = 4 * trials.shape[1] * shifts.n_fft + 8 * 3 * 4 * len(shifts.shifts)
        size = MAX_AUTO_ATOMS if isinstance(self.n_components, str) else self.n_components
        advice = "Use fewer trials, channels, samples or atoms, or JADL with batch_size."
        check_memory((3 * size + 12) * len(trials) * per_trial, advice)

        root_mean_square(Whitener().apply(trials))
        self._fit_whitener(trials, by_default=True)
        self.mains_ = find_lines(Whitener(self.whitener_).apply(trials), self.sfreq_)
        self.scale_ = 1.0
        self.scale_ = root_mean_square(self._standardised(trials))
        standard = self._standardised(trials)
        # A trial of zeros or NaN alone says nothing, and would pass for one without noise.
        standard = standard[np.nan_to_num(standard).any(axis=(1, 2))]
        return self._state(standard, Noise.white(np.nan_to_num(standard)))

    def _continued(self, trials: NDArray[Any], with_shifts: bool) -> Self:
        """Return a copy after more rounds of EM, which may hold all latencies at zero."""
        twin = copy(self).set_params(max_iter=GAIN_ROUNDS, tol=0)
        cut = 0 if with_shifts else self._reach()
        twin.params_ = self.params_ | ({} if with_shifts else {"max_shift": 0})
        state = twin._state(self._standardised(trials), self._noise())
        state.cautious = False  # that floor moves with the atoms, and would decide the comparison
        for atom in self._atoms():
            if cut:
                waveform = atom.waveform[:, cut:-cut]
                atom = Atom(waveform, replace(atom.prior, latency=np.ones(1)))
            state.add(atom)
        state.refit_precisions()
        twin._finish(state, [])
        return twin

    def _finish(self, state: State, spare: list[Atom]) -> None:
        """Run EM to convergence, and keep the result."""
        before = len(state.history)
        state.refit_edges()
        self.converged_ = state.refine(self.max_iter, self.tol, FINAL_RESOLUTION)
        self.n_iter_ = len(state.history) - before
        self.objective_history_ = np.array(state.history)

        noise = state.setting.noise
        used = [state.atoms[k] for k in np.argsort(-state.energies(), kind="stable")]
        waveforms = np.zeros(
            (len(used + spare), len(noise.spectrum), state.setting.shifts.n_support)
        )
        for k, atom in enumerate(used + spare):
            waveforms[k] = noise.colour(atom.waveform)
        norms = np.linalg.norm(waveforms, axis=(1, 2))
        self.atoms_ = waveforms / norms[:, None, None]
        self.priors_ = [
            {**vars(atom.prior), "fineness": atom.fineness, "norm": float(norm)}
            for atom, norm in zip(used, norms, strict=False)
        ]
        self.unmixing_, self.noise_spectrum_ = noise.unmixing, noise.spectrum
        self.noise_level_ = noise.level
        self.support_ = np.array([atom.support for atom in used + spare])
        self.presence_ = np.array([atom.prior.presence for atom in used] + [0.0] * len(spare))
        self.n_components_ = len(self.atoms_)
        self.components_ = self._as_input(state.setting.shifts.at_origin(self.atoms_))

    def _noise(self) -> Noise:
        return Noise(self.unmixing_, self.noise_spectrum_, self.noise_level_)

    def _atoms(self) -> Iterator[Atom]:
        for waveform, stored in zip(self.atoms_, self.priors_, strict=False):
            prior = Prior(*(stored[name] for name in ("presence", "mean", "sd", "latency")))
            yield Atom(self._noise().whiten(stored["norm"] * waveform), prior, stored["fineness"])

    def _infer(self, trials: NDArray[Any]) -> State:
        """Run the E-step alone. Each trial's result is independent of the others."""
        state = self._state(self._standardised(trials), self._noise())
        for atom in self._atoms():
            state.add(atom)
        state.settle(ENCODING_SWEEPS)
        return state

    @staticmethod
    def _posteriors(state: State) -> list[tuple[Floats, Floats, Floats]]:
        posteriors = (placement.posterior for placement in state.placements)
        return [(p.presence, p.latency[:, ::-1], p.first[:, ::-1]) for p in posteriors]
