"""Checking every recording before any is fitted, and finding what they have in common."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._bayes.specification import MIN_TIMES, MIN_TRIALS
from .._effects.choice import AVERAGES
from .._effects.design.coding import Coding, column_of, fit_codings, known_values, varies
from .._effects.design.formula import columns_in
from .._effects.layout import Layout
from .._models.analysis import Analysis
from .._models.base import start_and_types
from .._models.named_atoms import (
    Event,
    about_placeholders,
    check_names,
    check_units,
    read_component,
    read_event,
)
from .._models.ordering import fingerprints
from .._models.recording import LeftOut, Recording, Reference, plain_average, positions_of
from .._models.study_model import StudyModel
from .._util.checks import root_mean_square
from .._util.gaps import average_of
from .._util.parallel import workers
from .._util.types import Floats
from ..io._options import NoTrialsError
from ._sources import Source

FEWEST_TO_AVERAGE = 2  # trials


@dataclass(frozen=True)
class Survey:
    """What is known of a recording without its trials."""

    name: str
    subject: str
    summary: str  # of each trial
    notes: list[str]
    digest: str  # of its trials
    channels: list[str]
    kinds: list[str]
    positions: Floats
    channel_sd: float  # of a typical channel
    sfreq: float
    times: Floats
    fingerprint: float  # of its trials, whatever their order
    average: Floats | None  # only where a component lacks a site or a polarity
    events: list[Event]
    conditions: pd.DataFrame  # the columns of `by`
    labels: str  # a digest of the rest that its results depend on
    metadata: pd.DataFrame  # also the columns of the `Analysis`, and the event
    steps: tuple[str, ...]  # these four are as in a `Recording`
    left_out: list[LeftOut]
    reference: Reference | None
    unmatched: tuple[str, ...]


def _problems(recording: Recording, source: Source, settings: dict[str, Any]) -> Iterator[str]:
    (n_trials, _, n_times), metadata = recording.data.shape, recording.metadata
    fewest = FEWEST_TO_AVERAGE if settings["estimator"] == AVERAGES else MIN_TRIALS
    if np.nan_to_num(recording.data).any(axis=(1, 2)).sum() < fewest or n_times < MIN_TIMES:
        yield (
            f"It has {n_trials} trial(s) of {n_times} samples; a study needs at least "
            f"{fewest} that are not empty, of {MIN_TIMES} samples."
        )
        return

    def check_condition(name: str) -> None:
        if name not in metadata and name in source.excuses:
            raise ValueError(source.excuses[name])
        if known_values(values := column_of(metadata, name)).empty:
            raise ValueError(source.excuses.get(name, f"The column {name!r} has no value for it."))
        if varies(values):
            fit_codings(metadata, [name])

    checks: list[tuple[Any, ...]] = [(root_mean_square, recording.data)]
    checks += [(read_component, c[:3], recording.times, []) for c in settings["components"]]
    checks += [(read_event, given, metadata, recording.times) for given in settings["locked"]]
    checks += [
        (check_condition, name) for name in columns_in(settings["by"], {*metadata, *source.excuses})
    ]
    locked = [
        given if given in metadata else given.rpartition("@")[0] for given in settings["locked"]
    ]
    checks.append((Analysis.of(settings).check_columns, metadata, locked))
    for check, *arguments in checks:
        try:
            check(*arguments)
        except ValueError as error:
            yield str(error)


def survey(
    source: Source, settings: dict[str, Any], options: dict[str, Any]
) -> Survey | list[str] | str:
    """Return the recording's survey, or all that is wrong with it, or why it has too few trials."""
    try:
        with workers(None):
            recording = source.read(options)
    except (ValueError, OSError, MemoryError) as error:
        is_expected = isinstance(error, NoTrialsError) and "min_trials" in options
        return str(error) if is_expected else [str(error)]
    if len(recording.data) < min(options.get("min_trials", 0), MIN_TRIALS):
        return f"it has only {len(recording.data)} trial(s)."
    if problems := list(_problems(recording, source, settings)):
        return [*(f"{text[0].upper()}{text[1:]}." for text in recording.unmatched), *problems]
    kinds, metadata = start_and_types(recording)[1], recording.metadata
    labels = [source.subject, recording.summary, recording.channels, metadata.to_csv()]
    events = [read_event(given, metadata, recording.times) for given in settings["locked"]]
    columns = columns_in(settings["by"], metadata)
    further = list(dict.fromkeys([*columns, *Analysis.of(settings).columns, "event"]))
    return Survey(
        source.name,
        source.subject,
        recording.summary.partition(" × ")[2],
        [*recording.notes, *(note for e in events for note in about_placeholders(e, metadata))],
        hashlib.sha256(np.ascontiguousarray(recording.data).data).hexdigest(),
        recording.channels,
        [kinds.get(name, "") for name in recording.channels],
        positions_of(recording),
        float(np.median(np.ma.masked_invalid(recording.data).std(axis=(0, 2)).compressed())),
        recording.sfreq,
        recording.times,
        float(fingerprints(recording.data).sum()),
        plain_average(recording) if any(None in c for c in settings["components"]) else None,
        events,
        metadata[columns],
        hashlib.sha256(repr(labels).encode()).hexdigest(),
        metadata.filter(further),
        recording.steps,
        [s._replace(metadata=s.metadata.filter(further)) for s in recording.left_out],
        recording.reference,
        recording.unmatched,
    )


def _layout(surveys: Sequence[Survey]) -> Layout:
    counts = Counter(name.casefold() for surveyed in surveys for name in surveyed.channels)
    found: dict[str, tuple[str, str, Floats]] = {}
    for surveyed in surveys:
        for channel in zip(surveyed.channels, surveyed.kinds, surveyed.positions, strict=True):
            if (key := channel[0].casefold()) not in found or np.isnan(found[key][2]).any():
                found[key] = channel
    channels, kinds, positions = zip(*found.values(), strict=True)
    sfreq, start = (
        min(surveyed.sfreq for surveyed in surveys),
        max(surveyed.times[0] for surveyed in surveys),
    )
    n_times = int((min(surveyed.times[-1] for surveyed in surveys) - start) * sfreq + 1 + 1e-6)
    if n_times < MIN_TIMES:
        raise ValueError(f"The recordings have fewer than {MIN_TIMES} samples' time in common.")
    shares = np.array([counts[key] for key in found]) / len(surveys)
    return Layout(
        list(channels), list(kinds), np.array(positions), shares, sfreq, float(start), n_times
    )


def grand_average(surveys: Sequence[Survey], layout: Layout) -> Floats | None:
    each = [
        layout.placed(s.average[None], s.channels, s.times)
        for s in surveys
        if s.average is not None
    ]
    return average_of(np.concatenate(each)) if each else None


def blank_model(
    surveys: Sequence[Survey],
    codings: list[Coding],
    settings: dict[str, Any],
    options: dict[str, Any],
) -> StudyModel:
    """Return the study's model, as yet without atoms."""
    layout = _layout(surveys)
    named = [read_component(c, layout.times, layout.channels) for c in settings["components"]]
    check_units(named, layout)
    Analysis.of(settings).check(settings, named, len(layout.channels))
    events = [
        each[0] | {"median": float(np.median([event["median"] for event in each]))}
        for each in zip(*(surveyed.events for surveyed in surveys), strict=True)
    ]
    names = [given[0] for given in settings["components"]] + [event["name"] for event in events]
    check_names(names, settings["n_components"])
    return StudyModel(settings, options, layout, events, codings)
