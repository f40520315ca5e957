"""All that is known of one model on one recording, on its way into words and figures."""

from dataclasses import dataclass

from .._bayes.jitter_test import MIN_TRIALS, JitterGain
from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.code import Code
from .._models.recording import Recording


@dataclass(frozen=True)
class Result:
    recording: Recording
    model: Model
    code: Code
    applied: bool  # the model was fitted to other trials
    jitter: JitterGain | None

    @classmethod
    def of(cls, model: Model, recording: Recording, applied: bool) -> "Result":
        code, jitter = model.encode(recording), None
        testable = len(recording.data) >= MIN_TRIALS and model.max_shift_ > 0
        if isinstance(model, BayesianJADL) and model.n_components_ and testable and not applied:
            jitter = model.jitter_gain(recording)
        return cls(recording, model, code, applied, jitter)

    @property
    def used_atoms(self) -> list[int]:
        return [k for k, column in enumerate(self.code.amplitudes.T) if column.any()]
