"""The sections of the experiments beyond the paper, whose values lie in workflow/rules."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .fields import (
    Count,
    Distinct,
    FileName,
    Listed,
    Natural,
    NonNegative,
    Number,
    Odd,
    Positive,
    Section,
    Share,
    Sorted,
)
from .paper import AtomSettings, CountRange, Noise, Origin, Range, Synthetic


class GeneratorFit(Section):
    seeds: Listed[Natural]
    fresh_seeds: Listed[Natural]
    n_candidates: Annotated[Count, Field(ge=5)]
    n_generations: Count
    ranges: Annotated[dict[str, Range], Field(min_length=1)]

    @field_validator("ranges", mode="before")
    @classmethod
    def _without_null(cls, ranges: Any) -> Any:
        return {k: v for k, v in ranges.items() if v} if isinstance(ranges, dict) else ranges


class Scenario(Section):
    n_trials: Count
    duration: Positive
    atoms: Annotated[list[AtomSettings], Field(min_length=1)]
    noise: Noise
    snr: Positive
    jitter_sd: NonNegative
    max_shift: NonNegative
    whole_samples: bool = False
    skewed: bool = False
    noise_spread: NonNegative = 0
    presence: Share = 1

    def generator(self, paper: Synthetic) -> Synthetic:
        """Return the paper's generator with these keys, and without spurious events."""
        keys = {key: value for key, value in self if key in Synthetic.model_fields}
        keys["n_times"] = round(self.duration * paper.sfreq)
        keys["events"] = paper.events.model_copy(update={"count": CountRange(min=0, max=0)})
        return paper.model_copy(update=keys)


class ComparisonSettings(Section):
    seeds: Listed[Natural]
    ablation_seeds: Natural
    null_sets: Count
    lambdas: Sorted[NonNegative]
    excess_atoms: Count
    lowpass: Positive
    scenarios: dict[Annotated[str, Field(pattern="^[A-Za-z0-9_]+$")], Scenario | None]


class Wide(Section):
    n_atoms: Count
    n_shifts: Odd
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
    release: Annotated[str, Field(pattern="^[0-9a-f]{7,40}$")] | None = None
    repeats: Count = 1
    question: list[str] = []
    study: str | None = None
    large: ErpSize
    many_channels: ErpSize | None = None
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
    microvolts: Distinct[Positive]
    per_seed: Natural
    n_subjects: Annotated[Count, Field(ge=2)]
    n_trials: Annotated[Count, Field(ge=16)]
    delay: Positive
    gain: Positive
    widening: Positive
    subjects: Subjects
    size: StudySize | None


class ComponentSettings(Section):
    name: str
    window: tuple[Number, Number]
    site: str | list[str] | None = None
    polarity: Literal["+", "-"] | None = None

    def as_tuple(self) -> tuple[str, float, float, str | list[str] | None, str | None]:
        return self.name, *self.window, self.site, self.polarity


class Stability(Section):
    seeds: Listed[Natural]
    component: ComponentSettings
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
