"""The sections of config.yaml that describe the paper's experiments."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .fields import (
    Count,
    Listed,
    Location,
    Natural,
    NonNegative,
    Number,
    Odd,
    Positive,
    Scalar,
    Section,
    Share,
    Sorted,
    Untyped,
    dotted,
)

Noise = Literal["white", "pink", "eeg"]
RhoReading = Literal["best_then_matched", "matched", "three_best"]
EpsilonReading = Literal["squared", "unsquared"]


class Range(Section):
    min: Positive
    max: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError("min should not exceed max")
        return self


class CountRange(Range):
    min: Natural
    max: Natural


class AtomSettings(Section):
    name: str = ""
    shape: Literal["burst", "biphasic", "chirp"] = "burst"
    centre: NonNegative | None = None
    width: Positive | None = None
    frequency: NonNegative = 0
    file: Location | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file is None and (self.centre is None or self.width is None):
            raise ValueError("should have a centre and a width, or a file")
        if self.file and (self.width or self.frequency or self.shape != "burst"):
            raise ValueError("an atom from a file takes no shape, width or frequency")
        return self


class Events(Section):
    count: CountRange
    frequency: Range
    width: Range
    norm: Range
    strength: NonNegative


class Synthetic(Section):
    n_trials: Count
    n_times: Count
    sfreq: Positive
    snr: Positive
    amplitude_mean: Positive
    amplitude_sd: NonNegative
    jitter_sd: NonNegative
    atoms: list[AtomSettings]
    events: Events
    noise: Noise = "white"
    noise_spread: NonNegative = 0
    whole_samples: bool = True
    skewed: bool = False
    presence: Share = 1


class Method(Section):
    """An estimator that is fitted to the synthetic sets."""

    name: Annotated[str, Field(pattern=r"^\S(.*\S)?$")]
    estimator: Location
    options: dict[str, Untyped] = {}
    penalty: str | None = None
    atoms: str = "components_"
    restart_up_to: Natural | None = None

    @field_validator("estimator")
    @classmethod
    def _names_a_class(cls, estimator: str) -> str:
        source, _, name = estimator.rpartition(":")
        if not (source and name.isidentifier()):
            raise ValueError("should be package.module:Class or file.py:Class")
        return estimator

    @model_validator(mode="after")
    def _leaves_k_and_lambda_to_the_sweep(self) -> Self:
        for name, key in ("n_components", "n_atoms"), (self.penalty, "lambdas"):
            if name in self.options:
                raise ValueError(f"options should not set {name}, which sweep.{key} does")
        return self


class Sweep(Section):
    n_atoms: Sorted[Count]
    lambdas: Sorted[NonNegative]
    restart_up_to: Natural
    generator: dict[str, Sorted[Number]]
    cross: dict[str, Listed[Scalar]] = {}

    @field_validator("cross", mode="before")
    @classmethod
    def _with_dotted_keys(cls, keys: Any) -> Any:
        return dict(dotted(keys)) if isinstance(keys, dict) else keys


class Readings(Section):
    """How the paper's two measures are read. docs/reproduction.md defines them."""

    rho: RhoReading = "best_then_matched"
    epsilon: EpsilonReading = "squared"


class Latex(Section):
    paper_rows: bool = True


class Solver(Section):
    max_shift: NonNegative
    positive: bool
    recenter: bool
    n_init: Count
    max_iter: Count
    tol: NonNegative


class Baseline(Section):
    backend: Literal["spams", "sklearn"]
    n_iter: Count
    batch_size: Count

    @property
    def label(self) -> str:
        return "DL" if self.backend == "spams" else "DL (scikit-learn)"


class Origin(Section):
    url: Annotated[str, Field(pattern="^https?://")]
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class DownloadSource(Origin):
    download: bool
    cache_dir: Location | None


class RecordingAnalysis(Section):
    n_atoms: Count
    alpha: NonNegative
    seed: Natural
    jadl: Solver


class Lfp(RecordingAnalysis):
    source: DownloadSource


class TimingSettings(Section):
    n_atoms: Sorted[Count]
    n_shifts: Sorted[Odd]
    n_iter: Count
    repeats: Count


class Dataset(Section):
    """A user's file. The optional keys are those of ``jadl fit``, or override ``lfp``."""

    name: Annotated[str, Field(pattern="^[A-Za-z0-9][A-Za-z0-9_-]*$")]
    path: Location
    channel: str | None = None
    sfreq: Positive | None = None
    variable: str | None = None
    trials_in: Literal["rows", "columns"] | None = None
    axes: str | None = None
    event: str | None = None
    tmin: Number | None = None
    tmax: Number | None = None
    drop_nan: bool = False
    n_atoms: Count | None = None
    alpha: NonNegative | None = None
    max_shift: NonNegative | None = None
