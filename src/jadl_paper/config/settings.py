"""The shape of the whole config."""

from typing import Annotated, Literal

from pydantic import Field

from .experiments import (
    Benchmark,
    ComparisonSettings,
    ComponentSettings,
    GeneratorFit,
    Published,
    Validation,
)
from .fields import Count, Listed, Location, Natural, NonNegative, Number, Positive, Section
from .paper import (
    Baseline,
    Dataset,
    Latex,
    Lfp,
    Method,
    Readings,
    Solver,
    Sweep,
    Synthetic,
    TimingSettings,
)

BASELINES = "jadl_paper.simulation.baselines"
Value = str | int | float | bool  # of a column, or an event's code


class StudySettings(Section):
    """A user's study. The keys are the flags of ``jadl study``, which has their defaults."""

    recordings: Listed[Location]
    components: list[ComponentSettings] = []
    locked: list[str] = []
    by: list[str] = []
    side: str | None = None
    difference: tuple[str, Value, Value] | None = None
    correlate: list[str] = []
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
    event: Value | list[Value] | dict[str, Value | list[Value]] | None = None
    condition: dict[str, Value | list[Value]] | None = None
    event_delay: Number | None = None
    where: dict[str, Value | list[Value]] | None = None
    reject: Positive | None = None
    min_trials: Count | None = None
    reference: str | list[str] | None = None
    baseline_event: Value | list[Value] | None = None
    variable: str | None = None
    trials_in: Literal["rows", "columns"] | None = None
    axes: str | None = None
    time_unit: Literal["s", "ms"] | None = None
    decimal: Literal["point", "comma"] | None = None
    drop_nan: bool | None = None
    keep_nan: bool | None = None


class WorkflowConfig(Section):
    output_dir: Annotated[Location, Field(pattern="^[^{}]+$")]
    seeds: Listed[Natural]
    synthetic: Synthetic
    sweep: Sweep
    similarity_max_shift: NonNegative
    readings: Readings = Readings()
    latex: Latex = Latex()
    jadl: Solver
    dl: Baseline
    methods: list[Method] = []
    lfp: Lfp
    timing: TimingSettings
    datasets: list[Dataset]
    comparison: ComparisonSettings
    benchmark: Benchmark
    generator_fit: GeneratorFit | None = None
    validation: Validation | None = None
    published: Published | None = None
    study: StudySettings | None = None

    @property
    def paper_methods(self) -> list[Method]:
        dl, jadl = self.dl, self.jadl.model_dump()
        return [
            Method(name="PCA", estimator=f"{BASELINES}:PCA"),
            Method(name=dl.label, estimator=f"{BASELINES}:DL", options=dict(dl), penalty="alpha"),
            Method(
                name="JADL",
                estimator="jadl:JADL",
                options=jadl,
                penalty="alpha",
                restart_up_to=self.sweep.restart_up_to,
            ),
        ]

    @property
    def all_methods(self) -> list[Method]:
        return [*self.paper_methods, *self.methods]
