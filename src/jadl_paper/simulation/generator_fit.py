"""Fit what the paper leaves open in its generator to the paper's rows for PCA.

No other method is run, so the rows of DL and JADL stay predictions.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from jadl.metrics import relative_errors, similarities

from ..common.files import markdown, write_table, write_text
from ..common.job import run_job
from ..common.types import Floats
from ..config.experiments import GeneratorFit
from ..config.paper import RhoReading, Synthetic
from ..config.variants import leaves, varied_generator
from . import paper
from .generator import generate
from .grid import SYMBOLS
from .readings import match

# A row fits if none of its cells is further from the paper's than this.
TOLERANCES = {"epsilon": 0.02, "rho": 0.04}
AS_CONFIGURED = "config.yaml"


def _printed(metric: str) -> pd.Series:
    return paper.values(metric).query("method == 'PCA'").set_index("K")["paper"]


def _rows(
    generator: Synthetic, seed: int, reading: RhoReading, sizes: dict[str, list[int]]
) -> dict[str, list[float]]:
    """PCA's dictionaries are nested, so one decomposition serves every K."""
    truth = generate(generator, seed)
    trials = truth.trials
    scores = np.linalg.eigh(trials @ trials.T)[1][:, ::-1][:, : max(sizes["epsilon"])]
    atoms = scores.T @ trials
    pairs = similarities(truth.atoms, atoms, round(paper.max_shift() * truth.sfreq))
    errors = (relative_errors(scores[:, :k] @ atoms[:k], truth.clean) for k in sizes["epsilon"])
    return {
        "epsilon": [float(each.mean()) for each in errors],
        "rho": [match(pairs[:, :k], reading).rho for k in sizes["rho"]],
    }


def fit_generator(
    out: Path, *, metrics: list[str], synthetic: Synthetic, reading: RhoReading, fit: GeneratorFit
) -> None:
    """Fit the rows of these metrics. Without any, judge the config's generator as it is."""
    numbers = dict(leaves(synthetic.model_dump()))
    printed = {metric: _printed(metric) for metric in SYMBOLS}
    sizes = {metric: list(row.index) for metric, row in printed.items()}

    def distances(values: Floats, seeds: list[int]) -> dict[str, Floats]:
        generator = varied_generator(synthetic, dict(zip(fit.ranges, values.tolist(), strict=True)))
        rows = [_rows(generator, seed, reading, sizes) for seed in seeds]
        return {m: np.mean([row[m] for row in rows], 0) - printed[m].to_numpy() for m in printed}

    def misfit(values: Floats) -> float:
        found = distances(values, fit.seeds)
        return float(sum(np.mean((found[metric] / TOLERANCES[metric]) ** 2) for metric in metrics))

    values = np.array([numbers[key] for key in fit.ranges])
    if metrics:
        bounds = np.array([(span.min, span.max) for span in fit.ranges.values()])
        rng = np.random.default_rng(fit.seeds)
        first = rng.uniform(bounds[:, 0], bounds[:, 1], (fit.n_candidates, len(bounds)))
        options = {"maxiter": fit.n_generations, "init": first, "polish": False, "seed": rng}
        values = differential_evolution(misfit, bounds, **options).x

    name = f"Fitted to {' and '.join(map(SYMBOLS.__getitem__, metrics))}"
    row: dict[str, object] = {"generator": name if metrics else AS_CONFIGURED}
    for metric, each in distances(values, fit.fresh_seeds).items():
        row[f"{metric}_distance"] = largest = np.abs(each).max()
        row[f"{metric}_fits"] = largest <= TOLERANCES[metric]
    write_table(out, pd.DataFrame([row | dict(zip(fit.ranges, values, strict=True))]))


def write_tables(*paths: Path) -> None:
    *parts, csv, md = paths
    write_table(csv, table := pd.concat(map(pd.read_csv, parts), ignore_index=True))
    rows = [["", *table["generator"]]]
    for metric, tolerance in TOLERANCES.items():
        cells = zip(table[f"{metric}_distance"], table[f"{metric}_fits"], strict=True)
        rows.append(
            [f"PCA's {SYMBOLS[metric]}: largest distance from the paper (fits: ≤ {tolerance:g})"]
            + [f"{distance:.3f}, {'fits' if fits else '**no fit**'}" for distance, fits in cells]
        )
    keys = table.columns[1 + 2 * len(TOLERANCES) :]
    rows += [[f"`{key}`", *(f"{value:.3g}" for value in table[key])] for key in keys]
    write_text(md, markdown(rows))


if __name__ == "__main__":
    run_job(fit_generator, write_tables)
