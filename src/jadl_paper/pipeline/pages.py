"""The generated parts of the pages, and the config's schema.

In a page, the text between ``<!-- NAME -->`` and ``<!-- end -->`` is generated. NAME is a
file in results/ or one of ``BLOCKS``.
"""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from ..common.claim import as_markdown
from ..common.files import markdown
from ..comparison.case import PAPER
from ..comparison.methods import AUTO
from ..config.settings import Study
from ..published import names as known
from ..validation import names
from ..validation.table import ALL
from .checks import TABLES, against_paper

BLOCK = re.compile(r"<!-- (?!end )(\S+) -->\n.*?<!-- end -->", re.DOTALL)
SHORT_SIZES = (3, 8)


def _published_headlines(results: Path) -> Iterator[list[str]]:
    table = pd.read_csv(results / "table5_studies.csv").query(f"files == '{known.ALL}'")
    cells = table.set_index(["study", "test", "kind", "method"])
    for study, test, rival, what in (
        ("N170", known.PUBLISHED, known.AREA, "Faces less cars"),
        ("N400", known.PUBLISHED, known.MEAN, "Unrelated less related words"),
        ("N170", "later", known.AREA, "Trials cut 7.8 ms earlier"),
    ):
        kind = known.USUAL[rival]
        ours, theirs = (
            "{0[estimate]:+.1f} {0[unit]}, t {0[t]:.1f}".format(
                cells.loc[study, test, kind, method]
            )
            for method in (known.OURS, rival)
        )
        data = f"[{study} of ERP CORE, 20 subjects](docs/published.md)"
        yield [data, what, f"**{ours}**", f"{theirs} by {rival.lower()}"]


def _real_headlines(results: Path) -> list[list[str]]:
    table = pd.read_csv(results / "table4_real.csv", index_col=["recording", "test", "method"])
    cells = table.sort_index().loc[ALL]
    errors = cells.loc[names.DELAYED, "latency_error_ms"]
    others = errors[~errors.index.str.startswith((names.PLAIN, names.ORACLE, names.GUESS))]
    power = cells.loc[names.study_test("latency_s", "later"), "significant"]
    shared = cells.loc[names.weak_test(8), "latency_error_ms"]
    return [
        [
            "[Real ERP recordings](docs/validation.md)",
            "Latency error of a planted wave",
            f"**{errors[names.COMPONENT]:.0f} ms**",
            f"{others.min():.0f} ms for the best of {len(others)} other methods; guessing "
            f"{errors[names.GUESS]:.0f} ms, an oracle {errors[names.ORACLE]:.0f} ms",
        ],
        [
            "[The same as a study](docs/validation.md#studies)",
            "Latency error",
            f"**{shared[names.STUDY]:.0f} ms**",
            f"{shared[names.COMPONENT]:.0f} ms for separate fits",
        ],
        [
            "[12 subjects made from them](docs/validation.md#studies)",
            "Studies that find a delay of 20 ms",
            f"**{power[names.STUDY]:.0%}**",
            f"{power[names.PEAKS]:.0%} by peaks of averages, {power[names.AREAS]:.0%} by areas",
        ],
    ]


def _headlines(results: Path) -> str:
    table = pd.read_csv(results / "table3_methods.csv", index_col=["scenario", "method"])
    paper, bump = table.loc[PAPER, "epsilon"], table.loc["p300", "latency_error_ms"]
    generated = [
        [
            "[A slow bump in one EEG channel](docs/bayesian.md#comparison)",
            "Latency error",
            f"**{bump[AUTO]:.0f} ms**",
            f"{bump['Peak picking']:.0f} ms for peak picking, "
            f"{bump.filter(like='Woody').min():.0f} ms for Woody's method",
        ],
        [
            "[The paper's generated set](docs/bayesian.md#comparison)",
            "Error ε",
            f"**{paper[AUTO]:.3f}**",
            f"{paper['JADL']:.3f} for JADL at its best λ",
        ],
    ]
    header = ["Data", "Measure", "Default method", "Baseline"]
    return markdown([header, *_published_headlines(results), *_real_headlines(results), *generated])


def _short_tables(results: Path) -> str:
    columns = {}
    for symbol, name in TABLES.items():
        table = pd.read_csv(results / name, index_col=["K", "method"])
        for size in SHORT_SIZES:
            cells = table.loc[size]
            columns[f"{symbol}, K={size}"] = cells.apply(
                "{0[mean]:.3f} ({0[paper]:.3f})".format, axis=1
            )
    rows = pd.DataFrame(columns).reset_index()
    return markdown([["", *columns], *rows.to_numpy().tolist()])


def _claims(results: Path) -> str:
    holds = pd.read_csv(results / "claims.csv")["holds"]
    return f"Of {len(holds)} claims measured from the paper's text, {holds.sum()} hold.\n"


BLOCKS: dict[str, Callable[[Path], str]] = {
    "headline": _headlines,
    "short-tables": _short_tables,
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
