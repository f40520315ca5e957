"""The flags that the commands share, in the groups in which --help lists them."""

import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]
MAX_ATOMS = 100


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


def stack(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


PATH = click.Path(path_type=Path)


def writing(text: str = "Folder for the results.", **how: Any) -> Decorator:
    return stack(
        click.option("--out", type=PATH, metavar="DIR", help=text, **how),
        click.option("--overwrite", is_flag=True, help="Replace earlier results in that folder."),
    )


def _group(title: str, *decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        function = stack(*decorators)(function)
        for flag in function.__click_params__[-len(decorators) :]:
            flag.group = title
        return function

    return decorate


class GroupedCommand(click.Command):
    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        groups = defaultdict(list)
        for flag in self.get_params(context):
            if isinstance(flag, click.Option) and (record := flag.get_help_record(context)):
                groups[getattr(flag, "group", "Options")].append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records)


EVENTS = _group(
    "Events",
    click.option(
        "--event",
        multiple=True,
        metavar="NAME",
        callback=lambda context, parameter, names: names or None,
        help="Event at time zero: to cut at, or select by. Repeat it for several.",
    ),
    click.option(
        "--condition",
        type=(str, str),
        multiple=True,
        metavar="NAME CODE,...",
        help="Trials at any of these events. The column event holds the name.",
    ),
    _number("--event-delay", "S", "The stimulus came this much after its trigger."),
)
SELECTING = _group(
    "Selecting trials",
    click.option(
        "--where",
        type=(str, str),
        multiple=True,
        metavar="COLUMN A,B|LOW..HIGH",
        help="Only the trials with these values, or in this range.",
    ),
    _number("--reject", "MICROVOLTS", "Leave out trials with a larger range on any EEG channel."),
    click.option(
        "--min-trials",
        type=click.IntRange(1),
        metavar="N",
        help="Leave out a subject with fewer trials in a condition.",
    ),
)
READING = _group(
    "Reading files",
    _number(
        "--sfreq", "HZ", "Sampling rate, if the file has none.", click.FloatRange(0, min_open=True)
    ),
    _number("--start", "S", "Time of the first sample, if the file has none."),
    click.option("--variable", metavar="NAME", help="The array, sheet, stream or series to use."),
    _choice("--trials-in", ["rows", "columns"], "Trials are the first axis, or the last."),
    click.option("--axes", metavar="ORDER", help="An array's axes, as channels,samples,trials."),
    _choice("--time-unit", ["s", "ms"], "Unit of the file's time axis."),
    _choice("--decimal", ["point", "comma"], "Decimal mark of a table."),
    click.option("--drop-nan", is_flag=True, help="Leave out trials that hold NaN or inf."),
    click.option("--keep-nan", is_flag=True, help="Treat NaN as missing samples (bayes only)."),
)
PREPARING = _group(
    "Preparing trials",
    click.option(
        "--channels", metavar="A,B,...", callback=_names, help="Default: all good data channels."
    ),
    _number("--tmin", "S", "Start of the window."),
    _number("--tmax", "S", "End of the window."),
    _number("--band", "LOW HIGH", "Pass band in Hz; 0 leaves an edge open.", nargs=2),
    _number("--baseline", "FROM TO", "Subtract the mean of this span, in s.", nargs=2),
    click.option(
        "--baseline-event", metavar="NAME", help="--baseline counts from the last such event."
    ),
    click.option("--reference", metavar="average|A,B", help="Re-reference the EEG."),
    click.option(
        "--detrend/--no-detrend",
        default=None,
        help="Remove offset and drift. Default: for EEG files, and wherever they dominate.",
    ),
)
FITTING = _group(
    "The single-trial model",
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
        "--chains",
        type=click.IntRange(1, 64),
        metavar="N",
        help="The number of the sampler's chains. Default: 4.",
    ),
    click.option(
        "--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N", help="Default: 0."
    ),
    click.option("--jobs", type=click.IntRange(1), metavar="N", help="Cores to use. Default: all."),
)
ASKING = _group(
    "The question",
    click.option(
        "--component",
        type=(str, float, float),
        multiple=True,
        metavar="NAME FROM TO",
        help="A wave that peaks in this window, in s. NAME@+Pz adds its polarity and site, "
        "NAME@+Pz,CPz a region, and NAME@-PO7/PO8 a lateralised pair.",
    ),
    click.option(
        "--side",
        metavar="COLUMN",
        help="The column that says left or right, for a lateralised pair.",
    ),
    click.option(
        "--difference",
        type=(str, str, str),
        metavar="COLUMN A B",
        help="Measure the components on the difference wave, A minus B.",
    ),
    click.option(
        "--correlate",
        multiple=True,
        metavar="COLUMN",
        help="Correlate single-trial latency and amplitude with it.",
    ),
    click.option(
        "--locked", multiple=True, metavar="COLUMN", help="An atom at the times in this column."
    ),
    click.option(
        "--by",
        multiple=True,
        metavar="COLUMN",
        help="A column that may affect latency, jitter and amplitude. A*B adds an interaction, "
        "and C(A) takes numbers as levels.",
    ),
    _choice(
        "--estimator",
        ["auto", "averages", "trials"],
        "Where a component's effects come from. averages fits no single trials, so it is fast. "
        "Default: auto, which takes the single trials if held-out ones confirm them.",
    ),
)
