"""What the commands do."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import click

from .._effects.choice import AUTO, AVERAGES
from .._models.base import Model
from .._models.bayesian import BayesianJADL
from .._models.named_atoms import parts_of_component
from .._models.sparse import JADL
from .._models.storage import load
from .._models.study_model import StudyModel
from .._util.processes import in_background
from .._util.progress import step
from ..io import InputError, Recording, read
from ..io._folder import check_folder, check_inputs, held
from ..report._lead import preliminary_answers
from ..report._of_recording import result_of
from ..report._page import MOST_VALUES_TO_FORK
from ..report._report import Findings, write_recording
from ..report._result import Result
from .demo import demo_recording

PAPER_ATOMS = 3
PAPER_STARTS = 10
PAPER_REJECT = 5.0
DEMO_MAX_SHIFT = 0.2


@dataclass(frozen=True)
class MethodFlags:
    method: str
    atoms: Any  # a number, "auto", or None for the method's default
    max_shift: float | None
    alpha: float | None
    signed: bool
    rank_one: bool | None
    whiten: bool
    starts: int | None
    chains: int | None
    seed: int
    jobs: int | None
    component: tuple[tuple[str, float, float], ...] = ()
    locked: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    estimator: str | None = None
    side: str | None = None
    difference: tuple[str, str, str] | None = None
    correlate: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.method == "paper" and self.atoms == "auto":
            raise ValueError("--atoms auto needs --method bayes; --method paper takes a number.")
        if self.method == "bayes" and (self.alpha is not None or self.signed):
            raise ValueError("--alpha and --signed need --method paper.")
        asked = self.component, self.locked, self.by, self.chains, self.estimator
        if self.method == "paper" and any([*asked, self.side, self.difference, self.correlate]):
            raise ValueError(
                "--side, --difference, --correlate, --estimator, --component, --locked, --chains "
                "and --by need --method bayes."
            )

    @property
    def has_preliminary_answer(self) -> bool:
        """Whether the averages can answer, while the single trials may still take their place."""
        compares = self.by or self.side or self.difference
        return bool(self.estimator in (None, AUTO) and self.component and compares)

    def settings(self) -> dict[str, Any]:
        """Return what a study and a single Bayesian fit both take."""
        return {
            "components": list(map(parts_of_component, self.component)),
            "locked": self.locked,
            "by": self.by,
            "side": self.side,
            "difference": self.difference,
            "correlate": self.correlate,
            "max_shift": self.max_shift,
            "rank_one": bool(self.rank_one),
            "whiten": self.whiten and "auto",
            "random_state": self.seed,
            "estimator": self.estimator or AUTO,
        } | ({"n_chains": self.chains} if self.chains else {})

    def model(self, recording: Recording) -> Model:
        shared: dict[str, Any] = {
            "sfreq": recording.sfreq,
            "n_jobs": self.jobs or -1,
            "verbose": int(sys.stderr.isatty()),
        }
        if self.method == "bayes":
            shared |= {"n_init": self.starts} if self.starts else {}
            return BayesianJADL(self.atoms or "auto", **self.settings(), **shared)
        return JADL(
            self.atoms or PAPER_ATOMS,
            max_shift=self.max_shift,
            whiten=self.whiten,
            random_state=self.seed,
            alpha=self.alpha,
            positive=not self.signed,
            recenter=not self.signed,
            rank_one=recording.epochs is not None if self.rank_one is None else self.rank_one,
            reject=PAPER_REJECT,
            n_init=self.starts or PAPER_STARTS,
            **shared,
        )


def _options(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags as `jadl.io.read` takes them."""
    options = dict(flags)
    for flag in "condition", "where":
        if len(dict(pairs := options.get(flag) or ())) < len(pairs):
            raise ValueError(f"--{flag} has one name twice. Give its values together, as A,B.")
        options[flag] = dict(pairs) or None
    if conditions := options.pop("condition"):
        if options["event"]:
            raise ValueError("Give --event or --condition, not both.")
        options["event"] = conditions
    return options


@contextmanager
def _writing_to(out: Path, overwrite: bool, *inputs: Path) -> Iterator[None]:
    with held(out):
        check_inputs(out, list(inputs))
        check_folder(out, overwrite)
        yield


def fit(file: Path, out: Path, overwrite: bool, command: str, **flags: Any) -> None:
    method = MethodFlags(**{field.name: flags.pop(field.name) for field in fields(MethodFlags)})
    if flags["keep_nan"] and method.method == "paper":
        raise ValueError("--keep-nan needs --method bayes. See --drop-nan.")
    with _writing_to(out, overwrite, file):
        _learn(read(file, **_options(flags)), method, out, command)


def study(
    files: tuple[Path, ...], out: Path, overwrite: bool, dry_run: bool, command: str, **flags: Any
) -> None:
    from ..study import Study

    method = MethodFlags(**{field.name: flags.pop(field.name) for field in fields(MethodFlags)})
    if method.method == "paper" or method.starts:
        raise ValueError("A study has no random starts and no --method paper.")
    settings: dict[str, Any] = method.settings() | {"n_components": method.atoms or "auto"}
    asked = Study(files, **settings, **_options(flags))
    how = {"n_jobs": method.jobs or -1, "verbose": sys.stderr.isatty()}
    if dry_run:
        click.echo(asked.dry_run(**how))
        return
    asked.run(
        out,
        overwrite=overwrite,
        command=command,
        on_results=_tell,
        on_preliminary=_tell_preliminary,
        **how,
    )
    _point_to(out)


def demo(out: Path, overwrite: bool, command: str, **flags: Any) -> None:
    if flags["max_shift"] is None:
        flags["max_shift"] = DEMO_MAX_SHIFT
    with _writing_to(out, overwrite):
        _learn(demo_recording(flags["seed"]), MethodFlags(**flags), out, command)


def apply(model: Path, file: Path, out: Path, overwrite: bool, command: str, **flags: Any) -> None:
    with _writing_to(out, overwrite, file):
        if isinstance(fitted := load(model), StudyModel):
            check_inputs(out, [model])
        _finish(*_applied(fitted, file, flags), out, command)


def _applied(fitted: Any, file: Path, flags: dict[str, Any]) -> tuple[Model, Result]:
    flags = _options(flags)
    if flags["keep_nan"] and isinstance(fitted, JADL):
        raise ValueError("--keep-nan needs a model of --method bayes. See --drop-nan.")
    recording = read(file, model=fitted, **{name: v for name, v in flags.items() if v is not False})
    _announce(recording)
    with step("Finding the atoms in these trials", sys.stderr.isatty()):
        is_study = isinstance(fitted, StudyModel)
        model = fitted.fit_recording(recording) if is_study else fitted
        model.set_params(verbose=int(sys.stderr.isatty()))
        return model, result_of(model, recording, applied=not is_study)


def _announce(recording: Recording) -> None:
    click.echo("\n".join([f"{recording.name}: {recording.summary}", *recording.notes]))


def _learn(recording: Recording, method: MethodFlags, out: Path, command: str) -> None:
    _announce(recording)
    if len(recording.data) < 2:
        raise InputError(
            f"{recording.name}: a fit needs at least two trials. See --axes and --trials-in."
        )
    if not method.has_preliminary_answer:
        _finish(*_fitted(method, recording), out, command)
        return
    _, preliminary = _fitted(replace(method, estimator=AVERAGES, correlate=()), recording)
    _tell_preliminary(preliminary_answers(preliminary))
    # The cluster test needs no atoms, and their search leaves a core idle.
    n_jobs = 1 if recording.data.size > MOST_VALUES_TO_FORK else method.jobs or -1
    with in_background(lambda: preliminary.differences, n_jobs) as cluster_test:
        model, result = _fitted(method, recording)
        _finish(model, replace(result, cluster_test=cluster_test), out, command)


def _fitted(method: MethodFlags, recording: Recording) -> tuple[Model, Result]:
    """A model's own ``fit`` would encode and compare the trials, and the result then again."""
    model = method.model(recording)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the report tells of them
        if isinstance(model, BayesianJADL):
            model._fit_without_effects(recording)
        else:
            model.fit(recording)
        with step("Encoding the trials", sys.stderr.isatty()):
            result = result_of(model, recording, False)
    if isinstance(model, BayesianJADL) and model._compares:
        model.effects_ = result.tables.effects
    return model, result


def _finish(model: Model, result: Result, out: Path, command: str) -> None:
    _tell(Findings(result))
    with warnings.catch_warnings(record=True) as caught:
        write_recording(out, result, model, command, overwrite=True)
    for warning in (w for w in caught if w.category is UserWarning):
        _tell(f"Warning: {warning.message}")
    _point_to(out)


def _tell(findings: object) -> None:
    """The results are not written yet, so a reader who has left must not end the run."""
    with suppress(BrokenPipeError):
        click.echo(findings)


def _tell_preliminary(sentences: list[str]) -> None:
    """This is progress and not the result, so it goes where the progress bars do."""
    lines = [f"Preliminary, from the averages: {sentence}" for sentence in sentences]
    with suppress(BrokenPipeError):
        click.echo(
            "\n".join([*lines, "Fitting the single trials, which may revise this."]), err=True
        )


def _point_to(out: Path) -> None:
    click.echo(f"Results are in {out}; open {out / 'report.html'}")
