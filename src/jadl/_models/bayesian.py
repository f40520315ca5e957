"""The Bayesian model as a scikit-learn estimator."""

import warnings
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_random_state

from .._bayes.fit import fit
from .._bayes.jitter_test import JitterGain
from .._bayes.model.space import FIELDS, SPIKES, Signal
from .._bayes.sampler.chains import SamplingPlan
from .._bayes.search.by_em import MAX_AUTO_ATOMS, SearchSettings
from .._bayes.search.em.atom import FEATURES
from .._bayes.search.models import memory_needed
from .._bayes.specification import MIN_TIMES, MIN_TRIALS, Specification
from .._bayes.standardise import Standardiser
from .._effects.choice import AUTO, AVERAGES, ESTIMATORS
from .._effects.design.coding import design_matrix, fit_codings
from .._effects.regions import mirror_image
from .._operators.whitening import Whitener
from .._sparse.learn import learn_one_atom
from .._util.checks import are_counts, root_mean_square
from .._util.memory import check_memory
from .._util.parameters import NONE, Allowed, instance, integer, list_of, one_of
from .._util.progress import progress, warn_unless
from .._util.types import Floats
from .analysis import Analysis, as_list
from .base import Model
from .bayesian_attributes import BayesianAttributes
from .bayesian_code import BayesianCode
from .bayesian_fit import FittedBayes, store_fit
from .code import Code
from .comparison import compare_conditions, named_windows, tables_of
from .inference import inference_of
from .named_atoms import (
    COMPONENT,
    Event,
    check_names,
    check_units,
    in_samples,
    known_latencies,
    read_event,
)
from .ordering import fingerprints, learned_trials, with_sorted_outputs
from .recording import Recording, positions_of_channels

# How the numerical work of a fit can fail. LinAlgError is a ValueError.
FIT_FAILURES = ValueError, ArithmeticError, MemoryError


class BayesianJADL(BayesianAttributes):
    """JADL's model with posteriors in place of a penalty, for real recordings.

    Each atom occurs at most once in a trial, beside a part that is locked to time zero where the
    trials hold one. Presence, amplitude and latency have priors, and the noise has a spectrum,
    all learned from the trials. ``X`` is as for `JADL`, and may hold NaN for missing samples.
    ``encode`` returns a `BayesianCode`.

    Parameters
    ----------
    n_components : int or "auto"
        "auto" adds atoms while the evidence supports them; it may find none. A number includes
        the atoms of ``components`` and ``locked``. Atoms beyond those that the trials support
        come last, and have a low ``support_``.
    components : list of (name, from, to[, site[, polarity]])
        Atoms with one peak, on average within this window in seconds. The site is a channel or
        None, and the polarity "+" or "-". The name may hold both, as in "P3@+Pz". A list of
        channels, or "Pz,CPz", is their mean; "PO7/PO8" is contralateral minus ipsilateral.
    side : str, optional
        The column that says "left" or "right", for a lateralised component. The atoms, and what
        ``reconstruct`` returns, are those of a trial on the right; ``denoise`` mirrors them back.
    difference : (column, a, b), optional
        Measure the components on the difference wave of these levels, a less b.
    correlate : list of str
        Columns of numbers to correlate with the components' single trials, for the report. The
        fit does not see them.
    locked : list of str
        Columns of the metadata with the time of an event in each trial, such as the response.
        Each gets an atom. Seconds and milliseconds are told apart; "rt@ms" says which.
    by : list of str
        Columns of the metadata, of levels or of numbers, whose effects on latency, jitter and
        amplitude are estimated. "a*b" is both columns and their interaction, and "C(a)" takes
        numbers as levels. The atoms and the single trials are fitted without these columns. See
        `jadl.io.effects_table`.
    estimator : {"auto", "averages", "trials"}
        Where the effects on the components come from. "auto" takes the single trials if held-out
        ones confirm them. "averages" fits no atoms, so the model has effects and cannot encode.
    max_shift : float, optional
        The largest latency either way, in seconds (samples without a rate). By default it
        starts at a tenth of the trial, and widens while latencies press against it.
    sfreq, n_jobs, verbose
        As for `JADL`.
    random_state : int, numpy.random.RandomState or None
        Seeds the sampler's chains. The search for atoms depends on the trials alone.
    n_chains : int
        The number of chains. `jadl.io.diagnostics_table` tells whether they agree.
    rank_one : bool
        Make each atom one spatial pattern times one waveform. Otherwise the data set its rank.
    whiten : bool or "auto"
        Whiten across channels; "auto" does, unless the trials are spike counts.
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
    components_ : ndarray of shape (n_components, [n_channels,] n_times)
        The atoms at latency zero: the components, those at known times, and then the others by
        descending energy.
    names_ : list of str
        Each atom's name, or its column of known times; empty for the others.
    locked_ : ndarray of shape ([n_channels,] n_times)
        The part that is locked to time zero, in the units of ``X``; zeros if there is none.
    support_ : ndarray of shape (n_components,)
        The evidence for each atom, in standard errors.
    presence_ : ndarray of shape (n_components,)
        The share of trials that hold each atom.
    objective_history_ : ndarray
        The negative bound on the evidence after each round of EM.
    max_shift_ : float
        The largest latency that a code can hold.
    n_iter_ : int
    converged_ : bool
        EM has converged, or the sampler's chains agree on the named atoms, or without any, on all.

    Examples
    --------
    >>> truth = jadl.simulate.make_trials([jadl.simulate.Wave(0.5, 0.03, jitter=0.03)], noise=0.2)
    >>> jadl.BayesianJADL(sfreq=100, random_state=0).fit(truth.trials).n_components_
    1
    """

    _allowed: ClassVar[dict[str, list[Allowed]]] = Model._allowed | {
        "n_components": [integer(1), one_of("auto")],
        "components": [list_of(COMPONENT)],
        "locked": [list_of(instance(str)), instance(str)],
        "by": [list_of(instance(str)), instance(str)],
        "without": [list_of(one_of(*FEATURES))],
        "n_chains": [integer(1)],
        "estimator": [one_of(*ESTIMATORS)],
        "side": [instance(str), NONE],
        "difference": [
            Allowed("(column, a, b)", lambda v: isinstance(v, list | tuple) and len(v) == 3),
            NONE,
        ],
        "correlate": [list_of(instance(str)), instance(str)],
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
        components: Sequence[Sequence[Any]] = (),
        locked: Sequence[str] = (),
        by: Sequence[str] = (),
        without: Sequence[str] = (),
        n_chains: int = 4,
        estimator: str = AUTO,
        side: str | None = None,
        difference: Sequence[Any] | None = None,
        correlate: Sequence[str] = (),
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
        self.components = components
        self.locked = locked
        self.by = by
        self.without = without
        self.n_chains = n_chains
        self.estimator = estimator
        self.side = side
        self.difference = difference
        self.correlate = correlate

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Learn the atoms, their priors and the noise.

        Parameters
        ----------
        X : array of shape (n_trials, [n_channels,] n_times), mne.Epochs or Recording
            The trials, in any units. ``locked`` and ``by`` need their metadata. Of more than
            2,000, which may be memory-mapped, a random 2,000 are learned from. Effects come
            from all.
        y : ignored

        Returns
        -------
        self

        Examples
        --------
        >>> jadl.BayesianJADL(random_state=0).fit(trials).components_.shape
        (1, 100)
        """
        trials, metadata = self._fit_without_effects(X)
        if self._compares:
            recording = X if isinstance(X, Recording) else self._as_recording(trials, metadata)
            self.effects_ = tables_of(self, compare_conditions(self, recording)).effects
        if self._has_single_trial_fit:
            self._warn_about_the_fit()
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
        return FittedBayes(self).encode(*self._given(X))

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
            In the units of the fitted trials, with the part that is locked to time zero.

        Examples
        --------
        >>> model.reconstruct(model.encode(trials)).shape
        (60, 100)
        """
        amplitudes, delays = self._read_code(code)
        self._check_has_atoms()
        return self._as_input(FittedBayes(self).reconstruct(code, amplitudes, delays))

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
        return FittedBayes(self).log_densities(*self._given(X))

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

    def jitter_gain(self, X: Any, atom: int | None = None) -> JitterGain:
        """Test whether the jitter is real.

        The atom is learned again from four fifths of the trials. The rest is then predicted with
        and without shifts; and so on for each fifth.

        Parameters
        ----------
        X : array, mne.Epochs or Recording
            The trials that the model was fitted to; at least 10.
        atom : int, optional
            The atom to test. By default the gains of all are added.

        Returns
        -------
        JitterGain
            ``gain`` and its ``standard_error`` in nats per trial, and the verdict ``is_real``.

        Examples
        --------
        >>> model.jitter_gain(trials, atom=0).is_real
        True
        """
        atoms = range(self.n_components_) if atom is None else [range(self.n_components_)[atom]]
        return JitterGain.of(FittedBayes(self).jitter_gains(*self._given(X), atoms).sum(axis=0))

    def _check_has_atoms(self) -> None:
        if not self._has_single_trial_fit:
            cause = f"its fit failed ({self.failure_})" if self.failure_ else "estimator='averages'"
            raise ValueError(f"The model has effects but no atoms, since {cause}.")

    def _given(self, X: Any) -> tuple[NDArray[Any], Any]:
        trials = self._read(X, reset=False, allow_nan=True)
        self._check_has_atoms()
        metadata = getattr(X, "metadata", None)
        return self._mirrored(trials, metadata), metadata

    @property
    def _compares(self) -> bool:
        return bool(self.codings_ or self.side or self.difference)

    def _mirrored(self, trials: NDArray[Any], metadata: Any) -> NDArray[Any]:
        if (sides := Analysis.of(self.params_).sides(metadata)) is None:
            return trials
        return np.where((sides == -1)[:, None, None], trials[:, self.mirror_], trials)

    def _check_analysis(self, metadata: Any) -> None:
        """Refuse what a study judges over all its recordings."""
        analysis, layout = Analysis.of(self.params_), self._layout()
        analysis.check(self.params_, named_windows(self), len(layout.channels))
        analysis.check_columns(metadata, [event["name"] for event in self.events_])
        analysis.check_difference([metadata])
        if fewest := getattr(self, "preprocessing_", {}).get("min_trials"):
            cell, count = analysis.smallest_cell(self.codings_, metadata)
            if count < fewest:
                raise ValueError(f"{count} trials are left of {cell}, fewer than --min-trials.")

    def _as_recording(self, trials: NDArray[Any], metadata: Any) -> Recording:
        trials = self._mirrored(trials, metadata)
        return Recording(trials, self._rate, self.start_, self._layout().channels, metadata)

    def _read_trials(self, X: Any, events: list[Event] | None = None) -> tuple[NDArray[Any], Any]:
        """Check the trials and return them as they are fitted. A study gives its own ``events``."""
        trials, metadata = self._read(X, reset=True, allow_nan=True), getattr(X, "metadata", None)
        if len(trials) < 2:
            raise ValueError("X has one sample, that is one trial; a repeated waveform needs more.")
        locked, by, layout = as_list(self.locked), as_list(self.by), self._layout()
        if self.estimator == AVERAGES and not self.components:
            raise ValueError("The averages are measured in a window, so they need a component.")
        is_fixed = self._reach() == 0 and self.max_shift is not None
        is_too_small = len(trials) < MIN_TRIALS or trials.shape[-1] < MIN_TIMES or is_fixed
        if (self.components or locked or by) and is_too_small and self.estimator != AVERAGES:
            raise ValueError(
                f"Components, known times and conditions need at least {MIN_TRIALS} trials of "
                f"{MIN_TIMES} samples, and a max_shift above 0. The estimator 'averages' "
                f"needs less."
            )
        self.events_ = events or [read_event(given, metadata, layout.times) for given in locked]
        self.codings_ = fit_codings(metadata, by)
        check_units(named := named_windows(self), layout)
        names = [given.name for given in named] + [event["name"] for event in self.events_]
        check_names(names, self.n_components)
        if self.side:
            positions = positions_of_channels(getattr(X, "epochs", X), layout.channels)
            regions = [given.region for given in named if given.region]
            self.mirror_ = mirror_image(layout.channels, layout.kinds, positions, regions).tolist()
            trials = self._mirrored(trials, metadata)
        self.effects_, self.fingerprint_ = None, float(fingerprints(trials).sum())
        self._without_atoms("")
        return trials, metadata

    def _without_atoms(self, failure: str) -> None:
        self.failure_, self.n_components_, self.names_, self.priors_ = failure, 0, [], []
        self.components_, self.locked_ = (
            np.empty((0, *self.trial_shape_)),
            np.zeros(self.trial_shape_),
        )
        self.support_, self.presence_, self.whitener_ = np.empty(0), np.empty(0), None
        self.draws_, self.reach_, self.converged_ = None, 0, not failure

    def _fit_without_effects(self, X: Any) -> tuple[NDArray[Any], Any]:
        """Fit all but ``effects_``, and return the trials as they were fitted, with metadata."""
        trials, metadata = self._read_trials(X)
        self._check_analysis(metadata)
        if self.estimator != AVERAGES:
            try:
                self._fit_atoms(trials, metadata)
            except FIT_FAILURES as error:
                if not (self.estimator == AUTO and self.components and self._compares):
                    raise
                self._without_atoms(str(error))
                warnings.warn(f"The single-trial fit failed ({error}).", stacklevel=3)
        return trials, metadata

    def _fit_atoms(self, trials: NDArray[Any], metadata: Any) -> None:
        standard, specification, contrasts = self._standardise(trials, metadata)
        seed = int(check_random_state(self.random_state).randint(2**31))
        with progress("Atoms", None, self.verbose) as report:
            settings = SearchSettings(
                self._reach(),
                self.n_init,
                learn_one_atom,
                self.max_iter,
                self.tol,
                frozenset(self.without),
                report,
            )
            plan = SamplingPlan(self.n_chains, contrasts=contrasts)
            store_fit(self, fit(standard, specification, settings, plan, seed, self.n_jobs))

    def _warn_about_the_fit(self) -> None:
        if not inference_of(self).is_sampled:
            warn_unless(self.converged_, self.max_iter, self.tol)
        elif not self.converged_:
            message = "The sampler's chains disagree. See jadl.io.diagnostics_table."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        if self.n_components_ == 0:
            what = "waveform that moves" if self.locked_.any() else "waveform"
            warnings.warn(f"The search detected no repeated {what}.", stacklevel=3)

    def _standardise(
        self, trials: NDArray[Any], metadata: Any
    ) -> tuple[Floats, Specification, Floats]:
        """Return the trials to learn from, what is asked, and the contrasts of `SamplingPlan`."""
        rows = learned_trials(trials)
        self._check_trials(trials := trials[rows])
        signal = SPIKES if are_counts(trials) else FIELDS
        whitener = with_sorted_outputs(self._fit_whitener(trials, signal == FIELDS), trials)
        standardiser, standard = Standardiser.fitted(trials, whitener, self.sfreq_)
        self.whitener_, self.mains_ = whitener.matrix, standardiser.mains
        self.scale_ = standardiser.scale
        # A trial of zeros or NaN alone says nothing, and would pass for one without noise.
        if not (used := standard.any(axis=(1, 2), where=~np.isnan(standard))).all():
            standard, rows = standard[used], rows[used]
        metadata = None if metadata is None else metadata.iloc[rows]
        matrix = (
            design_matrix(self.codings_, metadata) if self.codings_ else np.ones((len(rows), 1))
        )
        return (
            standard,
            self._specification(metadata, len(rows), signal),
            np.linalg.pinv(matrix)[1:],
        )

    def _check_trials(self, trials: NDArray[Any]) -> None:
        if np.isnan(trials).all():
            raise ValueError("X is all NaN: there is no waveform to learn.")
        n_atoms = MAX_AUTO_ATOMS if isinstance(self.n_components, str) else self.n_components
        advice = "Use fewer trials, channels, samples or atoms, or JADL with batch_size."
        check_memory(memory_needed(trials, self._reach(), n_atoms), advice)
        root_mean_square(Whitener().apply(trials))

    def _specification(self, metadata: Any, n_trials: int, signal: Signal) -> Specification:
        layout = self._layout()
        to_channels = Whitener(self.whitener_).undo(np.eye(len(layout.channels)))
        noise_sds = np.linalg.norm(to_channels, axis=1)
        components = tuple(in_samples(given, layout, noise_sds) for given in named_windows(self))
        n_atoms = None if isinstance(self.n_components, str) else self.n_components
        reach = None if self.max_shift is None else self._reach()
        events = tuple(
            (known_latencies(event, metadata, n_trials) + event["median"] - self.start_)
            * self._rate
            for event in self.events_
        )
        return Specification(components, events, to_channels, n_atoms, reach, self.rank_one, signal)
