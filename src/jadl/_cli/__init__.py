"""The `jadl` command. Only click is imported here, so that --help answers at once."""

import gc
import io
import re
import shlex
import sys
from typing import Any

import click

from .flags import (
    ASKING,
    EVENTS,
    FITTING,
    PATH,
    PREPARING,
    READING,
    SELECTING,
    GroupedCommand,
    stack,
    writing,
)

COMPILING = "Compiling for this processor, which takes some seconds. Later runs skip it."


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


@main.command(cls=GroupedCommand)
@click.argument("file", type=PATH)
@stack(writing(required=True), ASKING, EVENTS, SELECTING, PREPARING, FITTING, READING)
def fit(**arguments: Any) -> None:
    """Learn atoms from the trials in FILE.

    FILE holds epochs (.fif, .set, FieldTrip or plain .mat, .npy, .npz, .csv, .tsv, .xlsx), or a
    continuous recording (.edf, .vhdr and all else that MNE reads, .xdf, .nwb, or a table with
    markers) to cut with --event, --tmin and --tmax. The limits are 2 GB, 0.1 GB of text, 2,048
    channels and 100 atoms.
    """
    _run("fit", arguments)


@main.command(cls=GroupedCommand)
@click.argument("files", type=PATH, nargs=-1, required=True)
@writing()
@click.option(
    "--dry-run", is_flag=True, help="Show subjects, trials and what is left out; fit nothing."
)
@click.option(
    "--participants",
    type=PATH,
    metavar="FILE",
    help="A table with a row for each subject or recording. Default: participants.tsv.",
)
@click.option("--task", metavar="NAME", help="Take only the files of this BIDS task.")
@click.option("--skip-broken", is_flag=True, help="Leave out recordings that cannot be used.")
@stack(ASKING, EVENTS, SELECTING, PREPARING, FITTING, READING)
def study(**arguments: Any) -> None:
    """Learn the atoms that FILES share, and effects across their subjects.

    FILES are recordings as for fit, a folder of them, or a BIDS data set. Those with the same
    sub-LABEL in their names are one subject's. If the command is killed, run it again to resume.
    """
    if arguments["out"] is None and not arguments["dry_run"]:
        raise click.UsageError("Missing option '--out'.")
    _run("study", arguments)


@main.command(cls=GroupedCommand)
@click.argument("model", type=PATH)
@click.argument("file", type=PATH)
@stack(writing(required=True), EVENTS, READING)
def apply(**arguments: Any) -> None:
    """Find the atoms of MODEL in the trials of FILE.

    The trials get the channels, window and filters that the model was fitted with. With a study's
    model, FILE gets its own version of the group's atoms, as the study's recordings did.
    """
    _run("apply", arguments)


@main.command(cls=GroupedCommand)
@writing("Default: jadl-demo.", default="jadl-demo")
@FITTING
def demo(**arguments: Any) -> None:
    """Fit generated trials, to see what the results look like."""
    _run("demo", arguments)
