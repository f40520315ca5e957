"""The `jadl` command. Only click is imported here, so that --help answers at once."""

import gc
import io
import math
import re
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]
MAX_ATOMS = 100
COMPILING = "Compiling for this processor, which takes some seconds. Later runs skip it."


def _finite(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
    if value is not None and not all(
        map(math.isfinite, value if isinstance(value, tuple) else [value])
    ):
        raise click.BadParameter("must be finite.")
    return value


def _atoms(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
    if value in (None, "auto"):
        return value
    return click.IntRange(1, MAX_ATOMS).convert(value, parameter, context)


def _names(context: click.Context, parameter: click.Parameter, value: str | None) -> Any:
    return value and tuple(name.strip() for name in value.split(","))


def _number(flag: str, metavar: str, text: str, kind: Any = float, nargs: int = 1) -> Decorator:
    return click.option(flag, type=kind, nargs=nargs, metavar=metavar, help=text, callback=_finite)


def _choice(flag: str, choices: list[str], text: str) -> Decorator:
    return click.option(flag, type=click.Choice(choices), help=text)


def _stack(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


_PATH = click.Path(path_type=Path)


def _writing(text: str = "Folder for the results.", **how: Any) -> Decorator:
    return _stack(
        click.option("--out", type=_PATH, metavar="DIR", help=text, **how),
        click.option("--overwrite", is_flag=True, help="Replace earlier results in that folder."),
    )


_reading = _stack(
    _number(
        "--sfreq", "HZ", "Sampling rate, if the file has none.", click.FloatRange(0, min_open=True)
    ),
    _number("--start", "S", "Time of the first sample, if the file has none."),
    click.option(
        "--event",
        multiple=True,
        metavar="NAME",
        callback=lambda context, parameter, names: names or None,
        help="Event at time zero: to cut at, or select by. Repeat it for several.",
    ),
    click.option("--variable", metavar="NAME", help="The array, sheet, stream or series to use."),
    _choice("--trials-in", ["rows", "columns"], "Trials are the first axis, or the last."),
    click.option("--axes", metavar="ORDER", help="An array's axes, as channels,samples,trials."),
    _choice("--time-unit", ["s", "ms"], "Unit of the file's time axis."),
    _choice("--decimal", ["point", "comma"], "Decimal mark of a table."),
    click.option("--drop-nan", is_flag=True, help="Leave out trials that hold NaN or inf."),
    click.option("--keep-nan", is_flag=True, help="Treat NaN as missing samples (bayes only)."),
)
_preparing = _stack(
    click.option(
        "--channels", metavar="A,B,...", callback=_names, help="Default: all good data channels."
    ),
    _number("--tmin", "S", "Start of the window."),
    _number("--tmax", "S", "End of the window."),
    _number("--band", "LOW HIGH", "Pass band in Hz; 0 leaves an edge open.", nargs=2),
    _number("--baseline", "FROM TO", "Subtract the mean of this span, in s.", nargs=2),
    click.option(
        "--detrend/--no-detrend",
        default=None,
        help="Remove offset and drift. Default: for EEG files, and wherever they dominate.",
    ),
)
_fitting = _stack(
    click.option(
        "--method", type=click.Choice(["bayes", "paper"]), default="bayes", help="Default: bayes."
    ),
    click.option(
        "--atoms", metavar="K|auto", callback=_atoms, help="Default: auto; 3 with --method paper."
    ),
    _number(
        "--max-shift",
        "S",
        "Largest latency either way. Default: a tenth of the window; bayes widens it as needed.",
        click.FloatRange(0),
    ),
    _number(
        "--alpha",
        "LAMBDA",
        "Penalty of --method paper. Default: scales with the data.",
        click.FloatRange(0),
    ),
    click.option(
        "--signed", is_flag=True, help="With --method paper: negative amplitudes, no re-centring."
    ),
    click.option(
        "--rank-one/--full-rank",
        default=None,
        help="Atoms are one map times one waveform. Default: for EEG with --method paper.",
    ),
    click.option("--whiten/--no-whiten", default=True, help="Whiten across channels. Default: on."),
    click.option("--starts", type=click.IntRange(1), metavar="N", help="Random starts."),
    click.option(
        "--chains", type=click.IntRange(1, 64), metavar="N", help="Of the sampler. Default: 4."
    ),
    click.option(
        "--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N", help="Default: 0."
    ),
    click.option("--jobs", type=click.IntRange(1), metavar="N", help="Cores to use. Default: all."),
)
_asking = _stack(
    click.option(
        "--component",
        type=(str, float, float),
        multiple=True,
        metavar="NAME FROM TO",
        help="An atom that peaks in this window, in s. NAME@+Pz or NAME@- adds polarity and site.",
    ),
    click.option(
        "--locked", multiple=True, metavar="COLUMN", help="An atom at the times in this column."
    ),
    click.option(
        "--by",
        multiple=True,
        metavar="COLUMN",
        help="A column that may affect latency, jitter and amplitude. A*B adds an interaction.",
    ),
    _choice(
        "--estimator",
        ["auto", "averages", "trials"],
        "Where a component's effects come from. averages fits no single trials, so it is fast. "
        "Default: auto, which takes the single trials if held-out ones confirm them.",
    ),
)


def _run(name: str, arguments: dict[str, Any]) -> None:
    # The libraries leave no garbage, but searching their objects for it takes half a second.
    gc.disable()
    from .._kernels.compile import when_compiling
    from . import commands

    gc.freeze()
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack a user's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.enable()
    try:
        with when_compiling(lambda: click.echo(COMPILING, err=True)):
            getattr(commands, name)(command=shlex.join(["jadl", *sys.argv[1:]]), **arguments)
    except (ValueError, OSError, MemoryError) as error:
        # Only a list of problems, which is indented, keeps its lines.
        raise click.ClickException(re.sub(r"\n(?!  )", " ", str(error))) from error


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="jadl")
def main() -> None:
    """Learn the waveforms that repeated trials share, and when each occurs in every trial."""


@main.command()
@click.argument("file", type=_PATH)
@_stack(_writing(required=True), _asking, _fitting, _preparing, _reading)
def fit(**arguments: Any) -> None:
    """Learn atoms from the trials in FILE.

    FILE holds epochs (.fif, .set, FieldTrip or plain .mat, .npy, .npz, .csv, .tsv, .xlsx), or a
    continuous recording (.edf, .vhdr and all else that MNE reads, .xdf, .nwb, or a table with
    markers) to cut with --event, --tmin and --tmax. The limits are 2 GB, 0.1 GB of text, 2,048
    channels and 100 atoms.
    """
    _run("fit", arguments)


@main.command()
@click.argument("files", type=_PATH, nargs=-1, required=True)
@_writing()
@click.option(
    "--dry-run", is_flag=True, help="Show subjects, trials and what is left out; fit nothing."
)
@click.option(
    "--participants",
    type=_PATH,
    metavar="FILE",
    help="A table with a row for each subject or recording. Default: participants.tsv.",
)
@click.option("--task", metavar="NAME", help="Take only the files of this BIDS task.")
@click.option("--skip-broken", is_flag=True, help="Leave out recordings that cannot be used.")
@_stack(_asking, _fitting, _preparing, _reading)
def study(**arguments: Any) -> None:
    """Learn the atoms that FILES share, and effects across their subjects.

    FILES are recordings as for fit, a folder of them, or a BIDS data set. Those with the same
    sub-LABEL in their names are one subject's. If the command is killed, run it again to resume.
    """
    if arguments["out"] is None and not arguments["dry_run"]:
        raise click.UsageError("Missing option '--out'.")
    _run("study", arguments)


@main.command()
@click.argument("model", type=_PATH)
@click.argument("file", type=_PATH)
@_stack(_writing(required=True), _reading)
def apply(**arguments: Any) -> None:
    """Find the atoms of MODEL in the trials of FILE.

    The trials get the channels, window and filters that the model was fitted with. With a study's
    model, FILE gets its own version of the group's atoms, as the study's recordings did.
    """
    _run("apply", arguments)


@main.command()
@_writing("Default: jadl-demo.", default="jadl-demo")
@_fitting
def demo(**arguments: Any) -> None:
    """Fit generated trials, to see what the results look like."""
    _run("demo", arguments)
