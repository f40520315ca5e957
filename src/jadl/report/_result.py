"""All that is known of one model on one recording, on its way into words and figures."""

from dataclasses import dataclass

import numpy as np

from .._bayes.jitter_test import JitterGain
from .._bayes.question import MIN_TRIALS
from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.code import Code
from .._models.components import site_of
from .._models.recording import Recording
from .._models.summary import peak, unit_of, with_channels


@dataclass(frozen=True)
class Result:
    recording: Recording
    model: Model
    code: Code
    applied: bool  # the model was fitted to other trials
    jitter: dict[int, JitterGain]  # of the atoms that were tested

    @classmethod
    def of(
        cls, model: Model, recording: Recording, applied: bool, n_tested: int | None = None
    ) -> "Result":
        result = cls(recording, model, model.encode(recording), applied, {})
        testable = len(recording.data) >= MIN_TRIALS and model.max_shift_ > 0
        if isinstance(model, BayesianJADL) and testable and not applied:
            atoms = [k for k in result.used_atoms[:n_tested] if result.event(k) is None]
            gains = model._jitter_gains(recording.data, recording.metadata, atoms)
            result.jitter.update(zip(atoms, map(JitterGain.of, gains), strict=True))
        return result

    @property
    def used_atoms(self) -> list[int]:
        return [k for k, column in enumerate(self.code.amplitudes.T) if column.any()]

    @property
    def bayes(self) -> BayesianJADL | None:
        return self.model if isinstance(self.model, BayesianJADL) else None

    def title(self, k: int) -> str:
        name = self.bayes.names_[k] if self.bayes else ""
        return f"Atom {k} ({name})" if name else f"Atom {k}"

    def event(self, k: int) -> dict | None:
        """Return what the model stores of an atom's column of known times, if it has one."""
        model = self.bayes
        return (
            next((e for e in model.events_ if e["name"] == model.names_[k]), None)
            if model
            else None
        )

    def peak(self, k: int) -> tuple[int, int]:
        """Return the atom's site, or else its strongest channel, and the sample of its peak."""
        channel, sample = peak(self.model, k)
        return site_of(self.bayes, k).channel if self.bayes else channel, sample

    def at_peak(self, k: int) -> tuple[float, str]:
        """Return an amplitude of 1 at the atom's peak in the reader's unit, and that unit."""
        channel, time = self.peak(k)
        factor, unit = unit_of(self.model, channel)
        return float(factor * with_channels(self.model.components_)[k, channel, time]), unit

    def mean_amplitude(self, k: int) -> float:
        return float(self.code.amplitudes[~np.isnan(self.code.latencies[:, k]), k].mean())
