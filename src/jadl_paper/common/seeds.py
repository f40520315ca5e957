"""How far fits of the same trials differ between seeds."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

SEEDS = "other seeds"  # the test's name in table 4


def largest_gap(effects: Sequence[pd.DataFrame]) -> float:
    """Return the widest range of an effect of any atom, in half-widths of its mean interval."""
    rows = pd.concat(effects).eval("half = (high - low) / 2")
    groups = rows.groupby(["atom", "measure", "by", "term"])
    return float((groups["estimate"].agg(np.ptp) / groups["half"].mean()).max())


def least_agreement(trials: Sequence[pd.DataFrame]) -> float:
    """Return two seeds' least Spearman correlation of latencies, where either supports the atom."""
    found = [
        first[first["atom"] == k]["latency_s"].corr(
            second[second["atom"] == k]["latency_s"], "spearman"
        )
        for first, second in combinations(trials, 2)
        for k in set(pd.concat([first, second]).query("supported")["atom"])
    ]
    return float(np.min(found)) if found else np.nan


def between_seeds(
    trials: Sequence[pd.DataFrame], effects: Sequence[pd.DataFrame], n_atoms: Sequence[object]
) -> dict[str, object]:
    """Return the measures of a row of table 4, given each seed's tables and numbers of atoms."""
    supported = [table.query("atom == 0")["supported"].mean() for table in effects]
    return {
        "test": SEEDS,
        "gap": largest_gap(effects),
        "agreement": least_agreement(trials),
        "same_atoms": int(len(set(n_atoms)) == 1),
        "supported": np.mean(supported),
    }
