"""What the three commands do."""

import sys
import warnings
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._models.base import Model
from .._models.bayesian import MIN_TRIALS_FOR_GAIN, BayesianJADL
from .._models.sparse import JADL
from .._models.storage import load
from ..io._read import read
from ..io._recording import InputError, Options, Recording
from ..report._findings import cautions, findings
from ..report._folder import check_folder, write_results
from ..report._result import Result
from .demo import demo_recording

PAPER_ATOMS = 3
PAPER_STARTS = 10
DEMO_MAX_SHIFT = 0.2


@dataclass(frozen=True)
class Method:
    method: str
    atoms: Any  # a number, "auto", or None for the method's default
    max_shift: float | None
    alpha: float | None
    signed: bool
    rank_one: bool | None
    whiten: bool
    starts: int | None
    seed: int
    jobs: int

    def __post_init__(self) -> None:
        if self.method == "paper" and self.atoms == "auto":
            raise ValueError("--atoms auto needs --method bayes; --method paper takes a number.")
        if self.method == "bayes" and (self.alpha is not None or self.signed):
            raise ValueError("--alpha and --signed need --method paper.")

    def estimator(self, recording: Recording) -> Model:
        shared: dict[str, Any] = {
            "max_shift": self.max_shift,
            "sfreq": recording.sfreq,
            "whiten": self.whiten,
            "n_jobs": self.jobs,
            "verbose": int(sys.stderr.isatty()),
            "random_state": self.seed,
        }
        if self.method == "bayes":
            shared |= {"n_init": self.starts} if self.starts else {}
            return BayesianJADL(self.atoms or "auto", rank_one=bool(self.rank_one), **shared)
        return JADL(
            self.atoms or PAPER_ATOMS,
            alpha=self.alpha,
            positive=not self.signed,
            recenter=not self.signed,
            rank_one=recording.epochs is not None if self.rank_one is None else self.rank_one,
            n_init=self.starts or PAPER_STARTS,
            **shared,
        )


def fit(file: Path, out: Path, overwrite: bool, command: str, **flags: Any) -> None:
    check_folder(out, overwrite)
    method = Method(**{field.name: flags.pop(field.name) for field in fields(Method)})
    options = Options(**flags)
    if options.keep_nan and method.method == "paper":
        raise ValueError("--keep-nan needs --method bayes. See --drop-nan.")
    recording = read(file, options)
    model = _learn(file.name, recording, method)
    model.preprocessing_ = {
        "channels": recording.channels,
        "tmin": recording.start,
        "tmax": float(recording.times[-1]),
        "band": options.band,
        "baseline": options.baseline,
        "detrend": recording.detrended,
        "event": options.event,
    }
    _finish(model, recording, file.name, out, command, applied=False)


def demo(out: Path, overwrite: bool, command: str, **flags: Any) -> None:
    check_folder(out, overwrite)
    if flags["max_shift"] is None:
        flags["max_shift"] = DEMO_MAX_SHIFT
    recording = demo_recording(flags["seed"])
    model = _learn("Generated trials", recording, Method(**flags))
    _finish(model, recording, "Generated trials", out, command, applied=False)


def apply(model: Path, file: Path, out: Path, overwrite: bool, command: str, **flags: Any) -> None:
    check_folder(out, overwrite)
    fitted = load(model)
    if fitted.sfreq_ is None:
        raise ValueError(f"{model} was fitted without sfreq, so its latencies are not in seconds.")
    if flags["keep_nan"] and not isinstance(fitted, BayesianJADL):
        raise ValueError("--keep-nan needs a model of --method bayes. See --drop-nan.")
    as_it_is = {"channels": fitted.ch_names_, "detrend": False}
    recipe = getattr(fitted, "preprocessing_", as_it_is)
    given = {name: value for name, value in flags.items() if value is not None}
    recording = read(file, Options(**(recipe | given)), default_sfreq=fitted.sfreq_)
    if not np.isclose(recording.sfreq, fitted.sfreq_, rtol=1e-4):
        raise InputError(f"{file}: it has {recording.sfreq:g} Hz, the model {fitted.sfreq_:g} Hz.")
    _announce(file.name, recording)
    _finish(fitted, recording, file.name, out, command, applied=True)


def _announce(name: str, recording: Recording) -> None:
    click.echo("\n".join([f"{name}: {recording.summary}", *recording.notes]))


def _learn(name: str, recording: Recording, method: Method) -> Model:
    _announce(name, recording)
    if len(recording.data) < 2:
        raise InputError(f"{name}: a fit needs at least two trials. See --trials-in.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # `findings` and `cautions` tell of them
        model = method.estimator(recording).fit(recording.trials)
    if not all(channel.isdigit() for channel in recording.channels):
        model.ch_names_ = recording.channels
    return model


def _finish(
    model: Model, recording: Recording, name: str, out: Path, command: str, applied: bool
) -> None:
    code, jitter = model.encode(recording.trials), None
    testable = len(recording.data) >= MIN_TRIALS_FOR_GAIN and model._largest_shift() > 0
    if isinstance(model, BayesianJADL) and model.n_components_ and testable and not applied:
        jitter = model.jitter_gain(recording.trials)
    result = Result(name, command, recording, model, code, applied, jitter)
    write_results(out, result)
    click.echo("\n".join([*findings(result), *(f"Warning: {text}" for text in cautions(result))]))
    click.echo(f"Results are in {out}; open {out / 'report.html'}")
