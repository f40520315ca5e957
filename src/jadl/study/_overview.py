"""What a study consists of, before anything is fitted."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from .._effects.design.coding import Coding, crossed_groups, level_names, main_codings
from .._util.checks import listing
from ..report._methods import about_left_out
from ._levels import conformed
from ._survey import Survey

Overview = list[dict[str, Any]]  # a row for each recording
FIXED = "recording", "subject", "file", "trials", "notes"
ROUTINE = "Left out trial(s)", "Left out bad or auxiliary"


def overview(
    surveys: Sequence[Survey], files: dict[str, str], codings: Sequence[Coding]
) -> Overview:
    """Give each recording's values of ``by``, and its trials in each cell of the design."""
    columns, rows = main_codings(codings), []
    crossed = [c for c in columns if c.between == "trials" and c.levels]
    for survey in surveys:
        table = conformed(survey.conditions, columns)
        row: dict[str, Any] = {
            "recording": survey.name,
            "subject": survey.subject,
            "file": files[survey.name],
        }
        for name in (coding.name for coding in columns if coding.between != "trials"):
            row["metadata_" * (name in FIXED) + name] = level_names(table[name]).dropna().iloc[0]
        row["trials"] = len(table)
        for label, trials in crossed_groups(crossed, table).items() if crossed else ():
            row[f"n({label})"] = int(trials.sum())
        rows.append(row | {"notes": [survey.summary, *survey.notes]})
    return rows


def preparation_of(surveys: Sequence[Survey]) -> list[str]:
    """Return the sentences for a methods section, naming the recordings where they differ."""
    whose, counts = defaultdict(list), Counter[str]()
    for survey in surveys:
        counts.update({step.reason: len(step.metadata) for step in survey.left_out})
        for place, sentence in enumerate(survey.steps):
            whose[place, sentence].append(survey.name)
    sentences = [
        text if len(names) == len(surveys) else f"In {listing(names)}, {text[0].lower()}{text[1:]}"
        for (_, text), names in sorted(whose.items(), key=lambda item: item[0][0])
    ]
    return [*sentences, about_left_out(counts)]


def _by_note(rows: Overview) -> dict[str, list[str]]:
    found = defaultdict(list)
    for row in rows:
        for note in row["notes"]:
            found[note].append(row["recording"])
    return found


def _whom(names: list[str], rows: Overview) -> str:
    return "All recordings" if len(names) == len(rows) else listing(names)


def cautions(rows: Overview) -> Iterator[str]:
    """Yield what the recordings' notes say was left out, without a line for each usual loss."""
    notes = _by_note(rows)
    for note, names in notes.items():
        if note.startswith(("Left out", "In the column")) and not note.startswith(ROUTINE):
            yield f"{_whom(names, rows)}: {note[0].lower()}{note[1:]}"
    if losing := {name for note in notes if note.startswith(ROUTINE[0]) for name in notes[note]}:
        yield (
            f"Trials are left out of {listing(sorted(losing))}. The report's methods, and "
            "--dry-run, say which and why."
        )


def as_text(rows: Overview, counts: Overview, warnings: Sequence[str]) -> str:
    table = pd.DataFrame(rows).drop(columns="notes")
    size = f"{len(rows)} recordings of {table['subject'].nunique()} subject(s)."
    table = table.drop(columns="recording") if table["file"].all() else table
    notes = [f"{_whom(names, rows)}: {note}" for note, names in sorted(_by_note(rows).items())]
    shown = table.loc[:, table.ne("").any()].to_string(index=False)
    steps = (
        ["Trials after each step:", pd.DataFrame(counts).to_string(index=False), ""]
        if counts
        else []
    )
    return "\n".join(
        [size, "", shown, "", *steps, *notes, *(f"Warning: {text}" for text in warnings)]
    )
