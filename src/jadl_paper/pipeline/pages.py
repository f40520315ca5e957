"""The generated parts of the pages, and the config's schema.

In a page, the text between ``<!-- NAME -->`` and ``<!-- end -->`` is generated. NAME is a
file in results/ or one of ``BLOCKS``.
"""

import json
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..common.claim import as_markdown
from ..comparison.case import PAPER
from ..comparison.methods import AUTO
from ..config.settings import Study
from ..validation import names
from .checks import against_paper

BLOCK = re.compile(r"<!-- (?!end )(\S+) -->\n.*?<!-- end -->", re.DOTALL)


def _headline(results: Path) -> str:
    table = pd.read_csv(results / "table3_methods.csv", index_col=["scenario", "method"])
    old, new = (table.loc[PAPER, method] for method in ("JADL", AUTO))
    bump = table.loc["p300", "latency_error_ms"]
    return (
        f"On the paper's set, with nothing to tune, it reaches ε = {new['epsilon']:.3f} and "
        f"ρ = {new['rho']:.3f}; JADL at its best λ reaches {old['epsilon']:.3f} and "
        f"{old['rho']:.3f}.\nOn a P300-like bump in real EEG its latency error is "
        f"{bump[AUTO]:.0f} ms, against {bump['Peak picking']:.0f} ms for peak picking and "
        f"{bump.filter(like='Woody').min():.0f} ms for Woody's method.\n"
    )


def _real_headline(results: Path) -> str:
    table = pd.read_csv(results / "table4_real.csv", index_col=["recording", "test", "method"])
    errors = table.sort_index().loc[("all", names.DELAYED), "latency_error_ms"]
    others = errors[~errors.index.str.startswith((names.PLAIN, names.ORACLE, names.GUESS))]
    return (
        f"For waves planted in real ERP recordings it is {errors[names.COMPONENT]:.0f} ms given "
        f"their window and {errors[names.PLAIN]:.0f} ms with no flags. An oracle gets "
        f"{errors[names.ORACLE]:.0f} ms,\nguessing {errors[names.GUESS]:.0f} ms, and the best of "
        f"{len(others)} other methods {others.min():.0f} ms.\n"
    )


def _claims(results: Path) -> str:
    holds = pd.read_csv(results / "claims.csv")["holds"]
    return f"Of {len(holds)} claims measured from the paper's text, {holds.sum()} hold.\n"


BLOCKS: dict[str, Callable[[Path], str]] = {
    "headline": lambda results: _headline(results) + _real_headline(results),
    "claim-count": _claims,
    "paper-targets": lambda results: as_markdown(list(against_paper(results))),
}


def expected(root: Path) -> dict[Path, str]:
    """Return what each generated or partly generated file should hold."""

    def fill(match: re.Match[str]) -> str:
        name, results = match[1], root / "results"
        text = BLOCKS[name](results) if name in BLOCKS else (results / name).read_text("utf-8")
        return f"<!-- {name} -->\n\n{text}\n<!-- end -->"

    pages = [root / "README.md", *sorted(root.glob("docs/*.md"))]
    files = {page: BLOCK.sub(fill, page.read_text("utf-8")) for page in pages}
    schema = json.dumps(Study.model_json_schema(), indent=1) + "\n"
    return files | {root / "workflow/schemas/config.schema.json": schema}
