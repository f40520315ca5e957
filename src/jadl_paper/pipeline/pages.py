"""The generated parts of the pages, and the config's schema.

In a page, the text between ``<!-- NAME -->`` and ``<!-- end -->`` is generated. NAME is a
file in results/ or one of ``BLOCKS``.
"""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import get_args

import pandas as pd

from ..benchmark import names as timed
from ..common.claim import as_markdown, read_claims, tally
from ..common.files import markdown
from ..comparison.case import PAPER
from ..comparison.methods import AUTO
from ..config.paper import RhoReading
from ..config.settings import WorkflowConfig
from ..published import names as known
from ..validation import names
from ..validation.table import ALL
from .checks import TABLES, against_paper

BLOCK = re.compile(r"<!-- (?!end )(\S+) -->\n.*?<!-- end -->", re.DOTALL)
SHORT_SIZES, READING_SIZES = (3, 8), (3, 6, 12)
READINGS = {"seconds": "{} s", "seconds each": "{} s each", "MB": "{} MB", "rho": "ρ {}"}
READINGS |= {"epsilon": "ε {}", "difference": "atoms that differ by {}"}


def _published_headlines(results: Path) -> Iterator[list[str]]:
    table = pd.read_csv(results / "table5_studies.csv").query(f"files == '{known.ALL}'")
    cells = table.set_index(["study", "test", "kind", "method"])
    for study, test, rival, what in (
        ("N170", known.PUBLISHED, known.AREA, "Faces minus cars"),
        ("N400", known.PUBLISHED, known.MEAN, "Unrelated minus related words"),
        ("N170", "later", known.AREA, "Trials cut 7.8 ms earlier"),
    ):
        kind = known.CONVENTIONAL[rival]
        ours, theirs = (
            "{0[estimate]:+.1f} {0[unit]}, t {0[t]:.1f}".format(
                cells.loc[study, test, kind, method]
            )
            for method in (known.OURS, rival)
        )
        data = f"[{study} of ERP CORE, 20 subjects](docs/published.md)"
        yield [data, what, f"**{ours}**", f"{theirs} by {rival.lower()}"]


def _real_cells(results: Path) -> pd.DataFrame:
    """Return table 4 over all recordings, by test and method."""
    table = pd.read_csv(results / "table4_real.csv", index_col=["recording", "test", "method"])
    return table.sort_index().loc[ALL]


def _real_headlines(results: Path) -> list[list[str]]:
    cells = _real_cells(results)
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
        for n_atoms in SHORT_SIZES:
            cells = table.loc[n_atoms]
            columns[f"{symbol}, K={n_atoms}"] = cells.apply(
                "{0[mean]:.3f} ({0[paper]:.3f})".format, axis=1
            )
    rows = pd.DataFrame(columns).reset_index()
    return markdown([["", *columns], *rows.to_numpy().tolist()])


def _claims(results: Path) -> str:
    return (
        tally(read_claims(results / "claims.csv"), "claims measured from the paper's text") + ".\n"
    )


def _failed_claims(results: Path) -> str:
    return as_markdown([claim for claim in read_claims(results / "claims.csv") if not claim.holds])


def _readings(results: Path) -> str:
    """Show ρ under each reading, at the smallest, a middle and the largest K."""
    table = pd.read_csv(results / TABLES["ρ"]).query(f"K in {READING_SIZES}")
    methods = table.groupby("method", sort=False)
    columns = {"The paper": "paper"} | {f"`{r}`": f"rho_{r}" for r in get_args(RhoReading)}
    rows = [[f"ρ at K = {', '.join(map(str, READING_SIZES))}", *(name for name, _ in methods)]]
    for label, column in columns.items():
        rows.append([label, *(", ".join(f"{v:.2f}" for v in part[column]) for _, part in methods)])
    return markdown(rows)


def _false_alarms(results: Path) -> str:
    cells = _real_cells(results)
    shares = {
        "An effect on latency, where nothing differs": (names.NO_EFFECT, names.BY, "significant"),
        "The same, where only the amplitude differs": (names.LARGER, names.BY, "significant"),
        "Jitter, where the planted wave has none": (names.NO_JITTER, names.COMPONENT, "confirmed"),
    }
    rows = [[label, f"{cells.at[key[:2], key[2]]:.0%}"] for label, key in shares.items()]
    in_cuts = 1 - cells.at[(names.CUTS, names.PLAIN), "no_atom"]
    rows.append(["An atom, in EEG cut at arbitrary times", f"{in_cuts:.0%}"])
    spikes = cells.loc[names.SPIKES, "spearman"]
    return (
        f"{markdown([['Reported', 'Share of sets'], *rows])}\n"
        f"For spike counts, the latencies have a Spearman correlation of {spikes[names.PLAIN]:.2f} "
        f"with the true ones, and those of plain alignment {spikes[names.ALIGNMENT]:.2f}.\n"
    )


def _study_size(results: Path) -> str:
    table = pd.read_csv(results / "table4_real.csv").query(f"recording == '{ALL}' and GB > 0")
    costs = (f"{r.minutes:.1f} min and {r.GB:.1f} GB for {r.test}" for r in table.itertuples())
    return f"From files to report, `jadl study --component --by` takes {', and '.join(costs)}.\n"


def _benchmark(results: Path) -> str:
    """Give each work a row. An earlier release is no peer, so only the CSV file has it."""
    table = pd.read_csv(results / "benchmark.csv")
    shown = (table["contender"] != timed.RELEASE) & (table["work"] != timed.RIVAL_TUNING)
    rows = [["Work", "Median, and range"]]
    for work, work_rows in table[shown].groupby("work", sort=False):
        cells = []
        for contender, measures in work_rows.groupby("contender", sort=False):
            values = (
                READINGS[row.measure].format(f"{float(f'{row.median:.3g}'):g}")
                + f" ({row.min:.3g} to {row.max:.3g})" * (row.min < row.max)
                for row in measures.itertuples()
            )
            cells.append(f"{'jadl' if contender == timed.NOW else contender}: {', '.join(values)}")
        rows.append([work, "; ".join(cells)])
    return f"{markdown(rows)}\nMeasured on: {table['machine'].iloc[0]}.\n"


BLOCKS: dict[str, Callable[[Path], str]] = {
    "headline": _headlines,
    "short-tables": _short_tables,
    "readings": _readings,
    "claim-count": _claims,
    "failed-claims": _failed_claims,
    "false-alarms": _false_alarms,
    "study-size": _study_size,
    "benchmark": _benchmark,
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
    schema = json.dumps(WorkflowConfig.model_json_schema(), indent=1) + "\n"
    return files | {root / "workflow/schemas/config.schema.json": schema}
