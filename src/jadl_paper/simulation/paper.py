"""The paper's printed values."""

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import yaml


@cache
def _printed() -> dict[str, Any]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


def max_shift() -> float:
    return _printed()["settings"]["max_shift"]


def of_the_recording(name: str) -> int:
    """Return ``n_atoms`` or ``n_iter`` of the fit to the LFP recording."""
    return _printed()["recording"][name]


def values(metric: str) -> pd.DataFrame:
    """Return a table of the paper, with columns ``method, K, paper, paper_lambda``."""
    table = _printed()[metric]
    rows = [
        pd.DataFrame(
            {
                "method": method,
                "K": table["K"],
                "paper": row,
                "paper_lambda": table["lambdas"].get(method, float("nan")),
            }
        )
        for method, row in table["values"].items()
    ]
    return pd.concat(rows, ignore_index=True)
