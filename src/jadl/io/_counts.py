"""How many trials of each subject and condition each step of the preparation has left."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._effects.design.coding import Coding, level_names, main_codings
from .._models.analysis import Analysis
from .._models.recording import LeftOut

FIXED = "subject", "found"


def counted_columns(
    codings: Sequence[Coding], settings: Mapping[str, Any], options: Mapping[str, Any]
) -> list[str]:
    """Return those whose levels are the conditions."""
    columns = [c.name for c in main_codings(codings) if c.levels and c.between != "subjects"]
    columns += [difference.column] if (difference := Analysis.of(settings).difference) else []
    return columns or ["event"] * isinstance(options.get("event"), dict | tuple | list)


def trial_counts(
    recordings: Sequence[tuple[str, pd.DataFrame, Sequence[LeftOut]]], columns: Sequence[str]
) -> pd.DataFrame:
    """Each recording gives its subject, the metadata of its trials, and what it has left out.

    The table has no rows if no trial was left out.
    """
    tables, order = [], dict[str, int]()
    for subject, kept, steps in recordings:
        # Of the epochs that a file no longer has, nothing is known.
        steps = [step for step in steps if step.is_described]
        order |= {reason: max(i, order.get(reason, 0)) for i, (reason, *_) in enumerate(steps)}
        kept = kept.reindex(columns=columns).astype(object)
        shared = {name: cells.iloc[0] for name, cells in kept.items() if cells.nunique() == 1}
        for reason, rows, _ in [LeftOut("", kept), *steps]:
            labelled = rows.assign(
                **{name: value for name, value in shared.items() if name not in rows}
            )
            cells = {
                c: level_names(v).astype(object).fillna("none")
                for c, v in labelled.reindex(columns=columns).items()
            }
            labels = {"metadata_" * (c in FIXED) + c: values for c, values in cells.items()}
            tables.append(pd.DataFrame({"subject": subject, **labels, None: reason}, rows.index))
    if not order:
        return pd.DataFrame()
    trials, reasons = pd.concat(tables, ignore_index=True), sorted(order, key=order.__getitem__)
    *keys, fates = (trials.iloc[:, c] for c in range(trials.shape[1]))
    lost = pd.crosstab(keys, fates).reindex(columns=[*reasons, ""], fill_value=0)
    left = lost.iloc[:, ::-1].cumsum(axis=1).iloc[:, ::-1]
    left.columns = pd.Index(["found", *(f"without those {reason}" for reason in reasons)])
    table = left.reset_index()
    return table if table["subject"].any() else table.drop(columns="subject")
