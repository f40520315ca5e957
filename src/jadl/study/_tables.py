"""The tables of a study that need no statistics across subjects but a correlation."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._bayes.sampler.support import LEAST_SUPPORT
from .._models.conditions import plain_codings
from .._models.study_model import StudyModel
from ._part import Part

SUMMARY = ["atom", "component", "n_trials", "peak_time_s", "peak_time_se_s", "jitter_s"]
SUMMARY += ["jitter_se_s", "amplitude", "amplitude_se", "reliability", "split_half_reliability"]
QUALITY = ["likeness", "support", "reliability", "jitter_gain"]
LEAST_LIKENESS, LEAST_RELIABILITY = 0.5, 0.15


def all_trials(parts: Sequence[Part]) -> pd.DataFrame:
    table = pd.concat(
        [pd.DataFrame(part.trials, dtype=object) for part in parts], ignore_index=True
    )
    return table.where(table.notna(), np.nan).infer_objects()


def _split_half(rows: pd.DataFrame) -> float:
    """Return how well odd and even trials agree on the subjects' peak times (Spearman-Brown)."""
    halves = pd.DataFrame(list(rows["halves"]), rows["subject"]).groupby(level=0).mean()
    if len(halves) < 3:
        return np.nan
    agreement = max(halves[0].corr(halves[1]), 0)
    return 2 * agreement / (1 + agreement)


def summary_table(study: StudyModel, parts: Sequence[Part]) -> pd.DataFrame:
    reserved = ["recording", "subject", *SUMMARY, "halves"]
    columns = [coding["name"] for coding in plain_codings(study.codings)]
    names = {name: "metadata_" * (name in reserved) + name for name in columns}
    rows = [
        row
        | {"recording": part.name, "subject": part.subject}
        | {names[name]: value for name, value in row["condition"].items()}
        for part in parts
        for row in part.summary
    ]
    table = pd.DataFrame(rows, columns=[*reserved[:2], *names.values(), *reserved[2:]])
    levels = [names[coding["name"]] for coding in study.codings if "levels" in coding]
    for _, alike in table.groupby(["atom", *levels], dropna=False):
        table.loc[alike.index, "split_half_reliability"] = _split_half(alike)
    return table.drop(columns="halves")


def _problems(atom: dict) -> Iterator[str]:
    if atom["support"] < LEAST_SUPPORT:
        yield "it hardly stands out from the noise"
    if atom["likeness"] < LEAST_LIKENESS:
        yield "it is unlike the group's"
    if atom["reliability"] < LEAST_RELIABILITY:
        yield "single trials say little of its latency"
    if not atom["chains_agree"]:
        yield "its chains disagree"


def recordings_table(study: StudyModel, parts: Sequence[Part]) -> pd.DataFrame:
    rows = [
        [
            part.name,
            part.subject,
            k,
            study.names_[k],
            *map(atom.get, QUALITY),
            "; ".join(_problems(atom)),
        ]
        for part in parts
        for k, atom in enumerate(part.atoms)
    ]
    return pd.DataFrame(
        rows, columns=["recording", "subject", "atom", "component", *QUALITY, "problem"]
    )
