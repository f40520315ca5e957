"""The fitted attributes of a BayesianJADL: how they are made, and what follows from them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._bayes.jitter_test import JitterGain, held_out_gains
from .._bayes.model.code import AtomCode
from .._bayes.specification import MIN_TIMES, MIN_TRIALS
from .._bayes.standardise import Standardiser
from .._bayes.summary import BayesianFit
from .._effects.design.coding import centred_terms
from .._operators.soft_shifts import SoftShifts
from .._operators.whitening import Whitener
from .._util.parallel import split_trials, workers
from .._util.processes import can_fork, forked
from .._util.progress import counting
from .._util.types import Floats
from .bayesian_attributes import BayesianAttributes
from .bayesian_code import BayesianCode, LatencyPosterior, compact
from .code import Code
from .inference import Inference, dictionary_of, inference_of
from .named_atoms import known_latencies, parts_of_component
from .ordering import fingerprints, learned_trials

# The least weight of a trial's own evidence, so that doubtful latencies still keep their order.
LEAST_WEIGHT = 0.05


def store_fit(model: BayesianAttributes, fit: BayesianFit) -> None:
    noise, shifts, used = fit.dictionary.noise, fit.dictionary.shifts, fit.dictionary.atoms
    every, undo = [*used, *fit.spare], Whitener(model.whitener_).undo
    waveforms = np.zeros((len(every), len(noise.spectrum), shifts.n_support))
    for k, atom in enumerate(every):
        waveforms[k] = noise.colour(atom.waveform)
    norms = np.linalg.norm(waveforms, axis=(1, 2))
    model.atoms_, model.n_components_ = waveforms / norms[:, None, None], len(every)
    model.components_ = undo(shifts.at_origin(model.atoms_)).reshape(
        len(every), *model.trial_shape_
    )
    named = [parts_of_component(given)[0] for given in model.components]
    named += [event["name"] for event in model.events_]
    model.names_ = named + [""] * (len(every) - len(named))
    model.priors_ = [
        asdict(atom.prior) | {"fineness": atom.fineness, "norm": float(norm)}
        for atom, norm in zip(used, norms, strict=False)
    ]
    model.support_ = np.array([atom.support for atom in every])
    model.presence_ = np.array([atom.prior.presence for atom in used] + [0.0] * len(fit.spare))
    model.reach_, model.draws_, model._traces_ = shifts.limit, fit.draws, fit.traces
    model.locked_terms_ = None if fit.locked is None else fit.locked[None]
    model.unmixing_, model.noise_spectrum_ = noise.unmixing, noise.spectrum
    model.noise_level_ = noise.level
    locked = np.zeros(noise.spectrum.shape) if fit.locked is None else fit.locked
    model.locked_ = model.scale_ * undo(locked).reshape(model.trial_shape_)
    model.objective_history_ = np.array(fit.history)
    model.n_iter_, model.converged_ = fit.n_iter, fit.converged


class _Compact(NamedTuple):
    """An `AtomCode` with its mean amplitudes, and both posteriors as sparse rows."""

    code: AtomCode  # without those two
    amplitudes: Floats
    probabilities: sparse.csr_array
    shares: sparse.csr_array

    @classmethod
    def of(cls, code: AtomCode) -> "_Compact":
        mean, none = code.first.sum(axis=1, keepdims=True), np.empty(0)
        shares = np.divide(code.first, mean, out=code.probabilities.copy(), where=mean != 0)
        light = code._replace(probabilities=none, first=none)
        return cls(light, mean[:, 0], compact(code.probabilities), compact(shares))


@dataclass(frozen=True)
class FittedBayes:
    """Trials are ``(n_trials, n_channels, n_times)``, as the model has checked them."""

    model: BayesianAttributes

    @property
    def rate(self) -> float:
        return self.model.sfreq_ or 1.0

    @property
    def shifts(self) -> SoftShifts:
        return SoftShifts(self.model.n_features_in_, self.model.reach_)

    def standardised(self, trials: NDArray[Any]) -> Floats:
        m = self.model
        return Standardiser(Whitener(m.whitener_), m.mains_, m.sfreq_, m.scale_).apply(trials)

    @property
    def inference(self) -> Inference:
        return inference_of(self.model)

    def known(self, metadata: Any, n_trials: int) -> list[Floats | None]:
        """Return each atom's known latencies in samples, or None if it has no column of them."""
        events = {event["name"]: event for event in self.model.events_}
        return [
            known_latencies(events[name], metadata, n_trials) * self.rate
            if name in events
            else None
            for name in self.model.names_[: len(self.model.priors_)]
        ]

    def _unit(self, k: int) -> float:
        """Return the amplitude that 1 stands for in an atom's code."""
        model = self.model
        return model.scale_ * model.priors_[k]["norm"] * self.inference.amplitude_unit(k)

    def design(self, metadata: Any, n_trials: int) -> Floats:
        """Return a constant, and any terms that the model was fitted with."""
        codings = self.model.codings_ if self.inference.has_seen_conditions() else []
        return np.c_[np.ones(n_trials), np.nan_to_num(centred_terms(codings, metadata, n_trials))]

    def _posterior(self, k: int, pieces: Sequence[_Compact], known: Floats) -> LatencyPosterior:
        grid, prior = pieces[0].code.grid, self.inference.latency_prior(k, pieces[0].code)
        weight = max(test.confidence, LEAST_WEIGHT) if (test := self.jitter_test(k)) else 1.0
        rows = tuple(p.probabilities for p in pieces), tuple(p.shares for p in pieces)
        return LatencyPosterior(grid / self.rate, *rows, known / self.rate, weight, prior)

    def encode(self, trials: NDArray[Any], metadata: Any) -> BayesianCode:
        m, n_trials = self.model, len(trials)
        design, known = self.design(metadata, n_trials), self.known(metadata, n_trials)

        def encode_chunk(rows: slice) -> list[_Compact]:
            given = [None if times is None else times[rows] for times in known]
            codes = self.inference.encode(self.standardised(trials[rows]), given, design[rows, 1:])
            return list(map(_Compact.of, codes))

        with workers(m.n_jobs) as run:
            chunks = run(encode_chunk, split_trials(trials))
        amplitudes, presence, latencies = np.zeros((3, n_trials, m.n_components_))
        deviations, resolution = np.zeros((*presence.shape, 3)), np.zeros((*presence.shape, 3, 3))
        posteriors, in_seconds = [], self.rate ** -np.array([1.0, 2.0, 0.0])
        for k, pieces in enumerate(zip(*chunks, strict=True)):
            times = np.full(n_trials, np.nan) if (given := known[k]) is None else given
            posteriors.append(self._posterior(k, pieces, times))
            presence[:, k] = np.concatenate([piece.code.presence for piece in pieces])
            means = np.concatenate([piece.amplitudes for piece in pieces])
            amplitudes[:, k] = self._unit(k) * presence[:, k] * means
            latencies[:, k] = posteriors[k].quantile(0.5)
            deviations[:, k] = np.concatenate([piece.code.deviations for piece in pieces])
            resolution[:, k] = np.concatenate([piece.code.resolution for piece in pieces])
        used = presence >= 0.5
        return BayesianCode(
            np.where(used, amplitudes, 0.0),
            np.where(used, latencies, np.nan),
            presence,
            tuple(posteriors),
            _design=design,
            _deviations=in_seconds * deviations,
            _resolution=in_seconds[:, None] * resolution / in_seconds,
        )

    def locked(self, design: Floats | None, n_trials: int) -> Floats:
        """Return the locked part of each standardised trial."""
        terms = self.model.locked_terms_
        if terms is None:
            return np.zeros((n_trials, *self.model.noise_spectrum_.shape))
        return terms[[0] * n_trials] if design is None else np.tensordot(design, terms, 1)

    def reconstruct(self, code: Code, amplitudes: Floats, delays: Floats) -> Floats:
        """Return whitened trials, given the code's amplitudes and its latencies in samples."""
        shifts, ours = self.shifts, code if isinstance(code, BayesianCode) else None
        trials = self.model.scale_ * self.locked(ours._design if ours else None, len(amplitudes))
        for k, atom in enumerate(self.model.atoms_):
            if not amplitudes[:, k].any():
                continue
            beyond = np.abs(delays[:, k]) > shifts.limit + 1e-6
            weights = shifts.interpolation(np.where(beyond, 0, delays[:, k])).toarray()
            if ours and k < len(ours._posteriors):
                posterior = ours._posteriors[k]
                is_unedited = posterior.quantile(0.5) == ours.latencies[:, k]
                spread = is_unedited & np.isnan(posterior.known)
                to_positions = shifts.interpolation(self.rate * posterior.latencies)
                shares = np.concatenate([(c @ to_positions).toarray() for c in posterior.shares])
                weights[spread] = shares[spread]
                # A known time can lie so far out that the trial shows nothing of the atom.
                weights[is_unedited & beyond], beyond = 0.0, beyond & ~is_unedited
            if beyond.any():
                raise ValueError("The code holds latencies outside the model's range of shifts.")
            trials += amplitudes[:, k, None, None] * shifts.blend(shifts.of_weights(weights), atom)
        return trials

    def log_densities(self, trials: NDArray[Any], metadata: Any) -> Floats:
        m, dictionary, densities = self.model, dictionary_of(self.model), []
        design = self.design(metadata, len(trials))
        per_sample = Whitener(m.whitener_).log_gain() - np.log(m.scale_)
        for rows in split_trials(trials):
            locked = self.locked(design[rows], len(design[rows]))
            state = dictionary.infer(self.standardised(trials[rows]) - locked)
            densities.append(state.evidence() + per_sample * state.gaps.counts)
        return np.concatenate(densities)

    def was_tested_on(self, trials: NDArray[Any]) -> bool:
        """Tell whether the fit has tested its atoms' jitter, and on these trials."""
        is_same = np.isclose(fingerprints(trials).sum(), self.model.fingerprint_, 1e-9, 0)
        return self.inference.is_sampled and bool(is_same)

    def jitter_test(self, k: int) -> JitterGain | None:
        """Return the fit's own, if it has one."""
        gains = self.inference.held_out_gains(k)
        return None if gains is None else JitterGain.of(gains)

    def jitter_gains(self, trials: NDArray[Any], metadata: Any, atoms: Sequence[int]) -> Floats:
        """Return each of these atoms' held-out gain in each trial; 0 for one that cannot move."""
        if self.was_tested_on(trials) and all(map(self.jitter_test, atoms)):
            return np.array([self.inference.held_out_gains(k) for k in atoms], ndmin=2)
        rows = learned_trials(trials)
        return self._tested(trials[rows], None if metadata is None else metadata.iloc[rows], atoms)

    def _tested(self, trials: NDArray[Any], metadata: Any, atoms: Sequence[int]) -> Floats:
        if len(trials) < MIN_TRIALS:
            raise ValueError(f"The test needs at least {MIN_TRIALS} trials.")
        m, standard = self.model, self.standardised(trials)
        gains = np.zeros((len(atoms), len(trials)))
        if not (m.priors_ and m.reach_) or trials.shape[-1] < MIN_TIMES:
            return gains
        to_channels = Whitener(m.whitener_).undo(np.eye(trials.shape[1]))
        used = [i for i, k in enumerate(atoms) if k < len(m.priors_)]
        bar = counting("Testing the jitter", len(used), "atoms", m.verbose)
        with workers(m.n_jobs) as in_threads, bar as tick:
            run = partial(forked, n_jobs=m.n_jobs, on_progress=tick) if can_fork() else in_threads
            chain = self.inference.chain(standard, self.known(metadata, len(trials)), to_channels)
            if used:
                gains[used] = run(lambda i: held_out_gains(chain, atoms[i]), used)
            tick(len(used))
        return gains

    def supports_single_trials(self, k: int) -> bool:
        """Tell whether an atom's rows in trials.csv mean something."""
        test, is_supported = (
            self.jitter_test(k),
            self.model.support_[k] >= self.inference.least_support(),
        )
        return self.inference.chains_agree(k) and bool(test.is_real if test else is_supported)

    def jitter(self, k: int, code: BayesianCode) -> float:
        """Return the sd of an atom's latencies in seconds, which those of the code understate."""
        return float(np.sqrt(sum(code._posteriors[k].variances(code.presence[:, k] >= 0.5))))
