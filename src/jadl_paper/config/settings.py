"""The shape of config.yaml: types and ranges. The values live in that file alone."""

import os
import re
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

T = TypeVar("T")


def _number(value: Any) -> Any:
    """Read text such as ``1e-3``, which YAML leaves as it is, and refuse ``true`` for 1."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            pass
    return value


def _expanded(path: Any) -> Any:
    """Replace ``$NAME`` and ``${NAME}`` as a shell would."""
    if not isinstance(path, str):
        return path
    unset = re.search(r"\$\{?([A-Za-z_]\w*)", expanded := os.path.expandvars(path))
    if unset and not os.path.exists(expanded):
        raise ValueError(f"the environment variable {unset[1]} is not set")
    return expanded


def _distinct(values: list[T]) -> list[T]:
    if len(set(values)) < len(values):
        raise ValueError("should not repeat a value")
    return values


def _odd(value: int) -> int:
    if value % 2 == 0:
        raise ValueError("should be odd")
    return value


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Natural = Annotated[int, Field(ge=0, lt=2**32), BeforeValidator(_number)]
Location = Annotated[str, BeforeValidator(_expanded)]
Listed = Annotated[
    list[T],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    AfterValidator(_distinct),
]
Sorted = Annotated[Listed[T], AfterValidator(sorted)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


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


class Atom(Section):
    name: str
    centre: NonNegative
    width: Positive
    frequency: NonNegative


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
    atoms: Annotated[list[Atom], Field(min_length=1)]
    events: Events


class Sweep(Section):
    n_atoms: Sorted[Count]
    lambdas: Sorted[NonNegative]
    restart_up_to: Natural
    generator: dict[str, Sorted[Number]]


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


class Source(Origin):
    download: bool
    cache_dir: Location | None


class Analysis(Section):
    n_atoms: Count
    alpha: NonNegative
    seed: Natural
    jadl: Solver


class Lfp(Analysis):
    source: Source


class Timing(Section):
    n_atoms: Sorted[Count]
    n_shifts: Sorted[Annotated[Count, AfterValidator(_odd)]]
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


class Shape(Section):
    shape: Literal["burst", "biphasic", "chirp"]
    centre: NonNegative
    width: Positive
    frequency: NonNegative = 0


class Scenario(Section):
    n_trials: Count
    duration: Positive
    atoms: list[Shape]
    noise: Literal["white", "pink", "eeg"]
    snr: Positive
    jitter_sd: NonNegative
    max_shift: NonNegative
    whole_samples: bool = False
    skewed: bool = False
    noise_spread: NonNegative = 0
    presence: Annotated[Positive, Field(le=1)] = 1


class Comparison(Section):
    seeds: Listed[Natural]
    ablation_seeds: Natural
    null_sets: Count
    lambdas: Sorted[NonNegative]
    excess_atoms: Count
    lowpass: Positive
    scenarios: dict[Annotated[str, Field(pattern="^[A-Za-z0-9_]+$")], Scenario | None]


class Wide(Section):
    n_atoms: Count
    n_shifts: Annotated[Count, AfterValidator(_odd)]
    n_times: Count
    n_iter: Count


class Alphacsc(Section):
    atom_samples: Count
    n_iter: Count
    regs: Sorted[Annotated[Positive, Field(lt=1)]]
    repeats: Count


class ErpSize(Section):
    n_trials: Count
    n_channels: Count
    n_times: Annotated[Count, Field(ge=224)]


class StudySize(ErpSize):
    n_recordings: Sorted[Annotated[Count, Field(ge=2)]]


class Commands(Section):
    release: Annotated[str, Field(pattern="^[0-9a-f]{7,40}$")]
    repeats: Count = 1
    question: list[str] = []
    study: str | None = None
    large: ErpSize
    large_atoms: Count
    large_study: StudySize | None = None


class Benchmark(Section):
    seed: Natural
    repeats: Count
    alpha: NonNegative
    n_atoms: Sorted[Count]
    encoding_atoms: Count
    many_trials: Count
    mapped_trials: Count
    batch_size: Count
    wide: Wide
    alphacsc: Alphacsc
    commands: Commands | None = None


class PlantedWave(Section):
    site: str
    peak: Number
    width: Positive
    microvolts: Number


class Planting(Section):
    jitter_sd: Positive
    amplitude_sd: NonNegative
    delay: Positive
    gain: Positive
    half_window: Positive
    max_shift: Positive
    lowpass: Positive


class Cuts(Section):
    recording: str
    per_seed: Natural
    n_trials: Sorted[Count]
    duration: Positive


class Spikes(Section):
    per_seed: Natural
    n_trials: Count
    n_units: Count
    n_bins: Count
    duration: Positive
    jitter_sd: Positive
    baseline_hz: Positive
    response_hz: Sorted[Positive]


class Subjects(Section):
    peak_sd: NonNegative
    site_sd: NonNegative
    size_sd: NonNegative
    delay_sd: NonNegative


class Studies(Section):
    recordings: Annotated[Listed[str], Field(min_length=2)]
    microvolts: Annotated[list[Positive], AfterValidator(_distinct)]
    per_seed: Natural
    n_subjects: Annotated[Count, Field(ge=2)]
    n_trials: Annotated[Count, Field(ge=16)]
    delay: Positive
    gain: Positive
    widening: Positive
    subjects: Subjects
    size: StudySize | None


FileName = Annotated[str, Field(pattern="^[A-Za-z0-9][A-Za-z0-9_.-]*$")]


class Component(Section):
    name: str
    window: tuple[Number, Number]
    site: str | None = None
    polarity: Literal["+", "-"] | None = None

    def as_tuple(self) -> tuple[str, float, float, str | None, str | None]:
        return self.name, *self.window, self.site, self.polarity


class Stability(Section):
    seeds: Listed[Natural]
    component: Component
    by: str
    published: bool


class Validation(Section):
    seeds: Listed[Natural]
    files: dict[FileName, Origin]
    recordings: Listed[FileName]
    reaction_time: str
    waves: dict[FileName, PlantedWave | None]
    planting: Planting
    peers: list[Literal["hmp", "affinewarp"]]
    cuts: Cuts
    spikes: Spikes
    studies: Studies | None = None
    stability: Stability | None = None
    calibration: Count | None = None

    @model_validator(mode="after")
    def _files_are_known(self) -> Self:
        of_studies = self.studies.recordings if self.studies else []
        if unknown := {*self.recordings, self.cuts.recording, *of_studies} - set(self.files):
            raise ValueError(f"files should list {', '.join(sorted(unknown))}")
        return self


class PublishedStudy(Section):
    files: Listed[FileName]
    levels: tuple[str, str]
    sfreq: Positive
    start: Number
    window: tuple[Number, Number]
    site: str
    polarity: Literal["+", "-"]

    def component(self, name: str) -> tuple[str, float, float, str, str]:
        return name, *self.window, self.site, self.polarity


class Alteration(Section):
    study: str
    delay: Positive
    gain: Positive
    jitter: NonNegative


class WaveAlteration(Section):
    study: str
    level: str
    delay: Positive
    gain: Positive


class Published(Section):
    files: dict[FileName, Origin]
    studies: dict[FileName, PublishedStudy | None]
    each_file: bool
    answers: bool = False
    lowpass: Positive
    seed: Natural
    shuffles: Natural
    draws: Natural
    alteration: Alteration
    one_wave: WaveAlteration | None = None

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        given = {name: study for name, study in self.studies.items() if study}
        if unknown := {file for study in given.values() for file in study.files} - set(self.files):
            raise ValueError(f"files should list {', '.join(sorted(unknown))}")
        if not given or (self.draws and self.alteration.study not in given):
            raise ValueError(f"studies should hold {self.alteration.study}, which is altered")
        if self.draws and (wave := self.one_wave):
            if wave.study not in self.studies:
                raise ValueError(f"studies should hold {wave.study}, or one_wave should be null")
            if wave.study in given and wave.level not in (levels := given[wave.study].levels):
                raise ValueError(f"one_wave.level should be {' or '.join(levels)}")
        return self


class Group(Section):
    """A user's study. The keys are the flags of ``jadl study``, which has their defaults."""

    recordings: Listed[Location]
    components: list[Component] = []
    locked: list[str] = []
    by: list[str] = []
    estimator: Literal["auto", "averages", "trials"] | None = None
    participants: Location | None = None
    task: str | None = None
    skip_broken: bool | None = None
    atoms: Count | Literal["auto"] | None = None
    max_shift: Positive | None = None
    rank_one: bool | None = None
    whiten: bool | None = None
    chains: Count | None = None
    seed: Natural | None = None
    channels: list[str] | None = None
    tmin: Number | None = None
    tmax: Number | None = None
    band: tuple[NonNegative, NonNegative] | None = None
    baseline: tuple[Number, Number] | None = None
    detrend: bool | None = None
    sfreq: Positive | None = None
    start: Number | None = None
    event: str | list[str] | None = None
    variable: str | None = None
    trials_in: Literal["rows", "columns"] | None = None
    axes: str | None = None
    time_unit: Literal["s", "ms"] | None = None
    decimal: Literal["point", "comma"] | None = None
    drop_nan: bool | None = None
    keep_nan: bool | None = None


class Study(Section):
    output_dir: Annotated[str, Field(pattern="^[^{}]+$"), BeforeValidator(_expanded)]
    seeds: Listed[Natural]
    synthetic: Synthetic
    sweep: Sweep
    similarity_max_shift: NonNegative
    jadl: Solver
    dl: Baseline
    lfp: Lfp
    timing: Timing
    datasets: list[Dataset]
    comparison: Comparison
    benchmark: Benchmark
    validation: Validation | None = None  # a config of the first release has none
    published: Published | None = None
    study: Group | None = None
