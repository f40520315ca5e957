"""One interface to the two posteriors of a BayesianJADL: variational EM's and the sampler's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from .._bayes.jitter_test import chain_of_dictionary, chain_of_draws
from .._bayes.model.code import AtomCode
from .._bayes.model.state import Chain
from .._bayes.sampler.draws import Draws
from .._bayes.sampler.encoding import encode
from .._bayes.sampler.support import LEAST_SUPPORT
from .._bayes.search.em.atom import EMAtom
from .._bayes.search.em.choice import support_to_be_found
from .._bayes.search.em.dictionary import Dictionary
from .._bayes.search.em.noise import Noise
from .._bayes.search.em.posterior import EMPrior
from .._operators.soft_shifts import SoftShifts
from .._util.types import Floats
from .bayesian_attributes import BayesianAttributes

KnownLatencies = Sequence[Floats | None]  # for each atom, in samples; None if it has no column


class Inference(Protocol):
    """Trials are standardised, and ``k`` is the number of an atom."""

    is_sampled: ClassVar[bool]

    def encode(self, trials: Floats, known: KnownLatencies, terms: Floats) -> Sequence[AtomCode]:
        """Return each atom's posterior in these trials."""

    def chain(self, trials: Floats, known: KnownLatencies, to_channels: Floats) -> Chain:
        """Return a state from which to test the jitter in these trials."""

    def amplitude_unit(self, k: int) -> float:
        """Return the amplitude of the whitened atom that 1 stands for in its code."""

    def latency_prior(self, k: int, code: AtomCode) -> Floats:
        """Return the probabilities on the code's grid that single trials are shrunk towards."""

    def held_out_gains(self, k: int) -> Floats | None:
        """Return those of the fit's own test of jitter, if it made one."""

    def diagnostics(self, k: int) -> Floats | None:
        """Return R-hat, effective sample size and sd, as columns, if there are chains."""

    def chains_agree(self, k: int) -> bool: ...

    def least_support(self) -> float:
        """Return the evidence, in standard errors, that an atom needs."""

    def has_seen_conditions(self) -> bool:
        """Only a model that was saved in a format before 8 has."""


def inference_of(model: BayesianAttributes) -> Inference:
    return Variational(model) if model.draws_ is None else Sampled(model, model.draws_)


def dictionary_of(model: BayesianAttributes) -> Dictionary:
    """Return the atoms, priors and noise as EM has them. A sampled fit is scored by these too."""
    noise, atoms = Noise(model.unmixing_, model.noise_spectrum_, model.noise_level_), []
    for waveform, stored in zip(model.atoms_, model.priors_, strict=False):
        prior = EMPrior(*(stored[name] for name in ("presence", "mean", "sd", "latency")))
        atoms.append(EMAtom(noise.whiten(stored["norm"] * waveform), prior, stored["fineness"]))
    shifts, without = SoftShifts(model.n_features_in_, model.reach_), model.params_["without"]
    return Dictionary(shifts, noise, tuple(atoms), model.params_["rank_one"], frozenset(without))


@dataclass(frozen=True)
class Variational:
    model: BayesianAttributes
    is_sampled: ClassVar[bool] = False

    def encode(self, trials: Floats, known: KnownLatencies, terms: Floats) -> Sequence[AtomCode]:
        return dictionary_of(self.model).encode(trials)

    def chain(self, trials: Floats, known: KnownLatencies, to_channels: Floats) -> Chain:
        return chain_of_dictionary(dictionary_of(self.model), trials, to_channels)

    def amplitude_unit(self, k: int) -> float:
        return 1.0

    def latency_prior(self, k: int, code: AtomCode) -> Floats:
        return code.prior

    def held_out_gains(self, k: int) -> None:
        return None

    def diagnostics(self, k: int) -> None:
        return None

    def chains_agree(self, k: int) -> bool:
        return True

    def least_support(self) -> float:
        return support_to_be_found(len(self.model.noise_spectrum_))

    def has_seen_conditions(self) -> bool:
        return False


@dataclass(frozen=True)
class Sampled:
    model: BayesianAttributes
    draws: Draws
    is_sampled: ClassVar[bool] = True

    def encode(self, trials: Floats, known: KnownLatencies, terms: Floats) -> Sequence[AtomCode]:
        return encode(self.draws, trials, known, terms)

    def chain(self, trials: Floats, known: KnownLatencies, to_channels: Floats) -> Chain:
        return chain_of_draws(self.draws, trials, known, to_channels)

    def amplitude_unit(self, k: int) -> float:
        return float(self.model.priors_[k]["mean"])

    def latency_prior(self, k: int, code: AtomCode) -> Floats:
        atom = self.draws.atoms[k]
        if atom.group and atom.held_out_gains is not None:
            # An atom that is held to a wave has less jitter than the part of it that moves.
            log_jitter = atom.group.timing.log_jitter
            if log_jitter > atom.parameters[:, 1, 0].mean():
                return atom.latency_prior(float(code.grid @ code.prior), log_jitter)
        return code.prior

    def held_out_gains(self, k: int) -> Floats | None:
        return self.draws.atoms[k].held_out_gains

    def diagnostics(self, k: int) -> Floats | None:
        return self.draws.atoms[k].diagnostics

    def chains_agree(self, k: int) -> bool:
        return self.draws.atoms[k].chains_agree

    def least_support(self) -> float:
        return LEAST_SUPPORT

    def has_seen_conditions(self) -> bool:
        return self.draws.locked.shape[1] > 1

    def mean_amplitudes(self, k: int) -> Floats:
        """Return an atom's mean amplitude in each sweep, in the units of the trials."""
        model, atom = self.model, self.draws.atoms[k]
        unit = model.scale_ * model.priors_[k]["norm"] * self.amplitude_unit(k)
        if atom.relative_amplitudes is not None:
            return unit * atom.relative_amplitudes
        times = np.arange(model.n_features_in_, dtype=float)
        waveforms = self.draws.space.mixing @ atom.waveforms(times)
        mean = waveforms.mean(axis=0)
        amplitudes = unit * np.tensordot(waveforms, mean, 2) / np.vdot(mean, mean)
        return amplitudes.repeat(len(atom.parameters) // len(amplitudes))


def sampled(model: BayesianAttributes) -> Sampled:
    """Return the posterior of a model that has chains, as every recording of a study does."""
    assert model.draws_
    return Sampled(model, model.draws_)
