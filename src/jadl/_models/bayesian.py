"""The Bayesian model as a scikit-learn estimator."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.utils import Tags, check_random_state

from .._bayes.atom import FEATURES, Atom
from .._bayes.dictionary import Dictionary
from .._bayes.jitter_test import JitterGain, held_out_gain
from .._bayes.noise import Noise
from .._bayes.posterior import Prior
from .._bayes.proposals import RandomStarts
from .._bayes.search import SUPPORT_GIVEN, prune, search, support_to_be_found
from .._bayes.standardise import Standardiser
from .._bayes.state import State
from .._operators.soft_shifts import SoftShifts, sinc_weights
from .._operators.whitening import Whitener
from .._sparse.learn import single_atom_learner
from .._util.checks import check_memory, root_mean_square
from .._util.parallel import split, workers
from .._util.parameters import Allowed, integer, list_of, one_of
from .._util.progress import progress, warn_unless
from .._util.types import Floats
from .base import Model
from .bayesian_code import BayesianCode, LatencyPosterior
from .code import Code

MAX_AUTO_ATOMS = 8
MAX_TESTED_ATOMS = 4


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
    without : list of str
        For ablation studies, the features to turn off: "priors", "shrinkage", "spectrum",
        "trial_noise", "subsample" or "caution".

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
    max_shift_ : float
        The largest latency that a code can hold.
    n_iter_ : int
    converged_ : bool

    Examples
    --------
    >>> truth = jadl.simulate.make_trials([jadl.simulate.Wave(0.5, 0.03, jitter=0.03)], noise=0.2)
    >>> jadl.BayesianJADL(sfreq=100, random_state=0).fit(truth.trials).n_components_
    1
    """

    _allowed: ClassVar[dict[str, list[Allowed]]] = Model._allowed | {
        "n_components": [integer(1), one_of("auto")],
        "without": [list_of(one_of(*FEATURES))],
    }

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
        without: Sequence[str] = (),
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
        self.without = without

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn the atoms, their priors and the noise.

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
        >>> jadl.BayesianJADL(random_state=0).fit(trials).components_.shape
        (1, 100)
        """
        auto = isinstance(self.n_components, str)
        at_most = MAX_AUTO_ATOMS if isinstance(self.n_components, str) else self.n_components
        trials = self._read(X, reset=True, allow_nan=True)
        self._check_trials(trials, at_most)
        whitener = self._fit_whitener(trials, by_default=True)
        standardiser, standard = Standardiser.fitted(trials, whitener, self.sfreq_)
        self.mains_, self.scale_ = standardiser.mains, standardiser.scale
        # A trial of zeros or NaN alone says nothing, and would pass for one without noise.
        standard = standard[np.nan_to_num(standard).any(axis=(1, 2))]
        empty = self._dictionary_of(Noise.white(np.nan_to_num(standard)), ())

        needed = [-np.inf, *[SUPPORT_GIVEN] * (at_most - 1)]
        if auto:
            needed = [support_to_be_found(standard.shape[1])] * at_most
        starts = RandomStarts(
            self.n_init, check_random_state(self.random_state), single_atom_learner
        )
        with workers(self.n_jobs) as run, progress("Atoms", None, self.verbose) as report:
            state, refused = search(empty.place_in(standard), needed, starts, run, report)
            state, dropped = prune(state, starts, run)
            before = len(state.history)
            dictionary, self.converged_ = empty.converged(state, self.max_iter, self.tol)
        self.n_iter_, self.objective_history_ = len(state.history) - before, np.array(state.history)
        spare = None if auto else refused or dropped
        self._adopt(dictionary, [spare] * (at_most - len(dictionary.atoms)) if spare else [])

        warn_unless(self.converged_, self.max_iter, self.tol)
        if self.n_components_ == 0:
            warnings.warn("The trials hold no repeated waveform: no atom was found.", stacklevel=2)
        return self

    def encode(self, X: Any) -> BayesianCode:
        """Find the amplitude and latency of every atom in every trial.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            Trials like those that were fitted.

        Returns
        -------
        BayesianCode
            Arrays of shape (n_trials, n_components); latencies in seconds if there is a rate.

        Examples
        --------
        >>> model.encode(trials).latencies.shape
        (60, 1)
        """
        trials = self._read(X, reset=False, allow_nan=True)
        parts = [
            [(p.presence, p.latency[:, ::-1], p.first[:, ::-1]) for p in state.posteriors]
            for state in self._infer(trials)
        ]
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
        """Return the trials that a code describes.

        Parameters
        ----------
        code : Code
            From ``encode``, or with amplitudes and latencies of your own.
            Latencies from ``encode`` give the posterior mean, and edited ones the atom at them.

        Returns
        -------
        ndarray of shape (n_trials, [n_channels,] n_times)
            In the units of the fitted trials.

        Examples
        --------
        >>> model.reconstruct(model.encode(trials)).shape
        (60, 100)
        """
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
        """Return a lower bound on each trial's log density.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            Trials like those that were fitted.

        Returns
        -------
        ndarray of shape (n_trials,)
            In nats, for densities in the units of ``X``.

        Examples
        --------
        >>> model.score_samples(trials).shape
        (60,)
        """
        states = self._infer(self._read(X, reset=False, allow_nan=True))
        matrix = np.eye(1) if self.whitener_ is None else self.whitener_
        per_sample = np.linalg.slogdet(matrix)[1] / len(matrix) - np.log(self.scale_)
        return np.concatenate([state.evidence() + per_sample * state.counts for state in states])

    def score(self, X: Any, y: object = None) -> float:
        """Return the mean of ``score_samples``, for scikit-learn's model selection.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            Trials like those that were fitted.
        y : ignored

        Returns
        -------
        float
            In nats per trial.

        Examples
        --------
        >>> model.score(trials) > model.score(-trials.trials)
        True
        """
        return float(self.score_samples(X).mean())

    def jitter_gain(self, X: Any) -> JitterGain:
        """Test whether the jitter is real.

        Models of this size, or of 4 atoms at most, are fitted afresh to every other trial, with
        and without shifts, and scored on the rest; then the halves change places.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            The trials that the model was fitted to; at least 10.

        Returns
        -------
        JitterGain
            ``gain`` and its ``standard_error`` in nats per trial, and the verdict ``is_real``.

        Examples
        --------
        >>> model.jitter_gain(trials).is_real
        True
        """
        trials = self._read(X, reset=False, allow_nan=True)
        size = int(np.clip(len(self.priors_), 1, MAX_TESTED_ATOMS))
        twin = clone(self).set_params(n_components=size, sfreq=self.sfreq_, verbose=0, tol=0.02)

        def fit(half: Floats) -> tuple[Standardiser, Dictionary]:
            with warnings.catch_warnings(action="ignore"):
                twin.fit(half)
            return twin._standardiser(), twin._dictionary()

        return held_out_gain(trials, fit)

    @property
    def max_shift_(self) -> float:
        return self._reach() / self._rate

    def _operators(self) -> SoftShifts:
        return SoftShifts(self.n_features_in_, self._reach())

    def _check_trials(self, trials: NDArray[Any], n_atoms: int) -> None:
        if len(trials) < 2:
            raise ValueError("X has one sample, that is one trial; a repeated waveform needs more.")
        if np.isnan(trials).all():
            raise ValueError("X is all NaN: there is no waveform to learn.")
        shifts = self._operators()
        # Several candidate models are alive at once, each with a signal and a posterior per atom.
        per_trial = 4 * trials.shape[1] * shifts.n_fft + 8 * 3 * 4 * len(shifts.shifts)
        advice = "Use fewer trials, channels, samples or atoms, or JADL with batch_size."
        check_memory((3 * n_atoms + 12) * len(trials) * per_trial, advice)
        root_mean_square(Whitener().apply(trials))

    def _adopt(self, dictionary: Dictionary, spare: list[Atom]) -> None:
        """Keep the dictionary as the fitted attributes, from which `_dictionary` restores it."""
        noise, used = dictionary.noise, list(dictionary.atoms)
        waveforms = np.zeros((len(used + spare), len(noise.spectrum), dictionary.shifts.n_support))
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
        self.components_ = self._as_input(dictionary.shifts.at_origin(self.atoms_))

    def _standardiser(self) -> Standardiser:
        return Standardiser(Whitener(self.whitener_), self.mains_, self.sfreq_, self.scale_)

    def _dictionary_of(self, noise: Noise, atoms: tuple[Atom, ...]) -> Dictionary:
        without = frozenset(self.params_["without"])
        return Dictionary(self._operators(), noise, atoms, self.params_["rank_one"], without)

    def _dictionary(self) -> Dictionary:
        noise, atoms = Noise(self.unmixing_, self.noise_spectrum_, self.noise_level_), []
        for waveform, stored in zip(self.atoms_, self.priors_, strict=False):
            prior = Prior(*(stored[name] for name in ("presence", "mean", "sd", "latency")))
            atoms.append(Atom(noise.whiten(stored["norm"] * waveform), prior, stored["fineness"]))
        return self._dictionary_of(noise, tuple(atoms))

    def _infer(self, trials: NDArray[Any]) -> Iterator[State]:
        standardiser, dictionary = self._standardiser(), self._dictionary()
        return (dictionary.infer(standardiser.apply(trials[rows])) for rows in split(len(trials)))
