"""claims.csv, and the count of starts in which each claim about the recording holds."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..common.claim import VERDICTS, write_checks
from ..common.files import markdown, read_arrays, read_table, write_table, write_text
from ..common.job import run_job
from ..config.paper import RhoReading, Synthetic
from ..recordings.epochs import Epochs
from ..recordings.names import AS_PRINTED
from ..simulation.generator import TrialSet
from ..simulation.grid import Folders
from .recording import baseline_claims, dl_start_claims, start_claims, timing_claims
from .simulation import SimulationFits


def write_claims(
    grid: Path,
    first_set: Path,
    data: Path,
    baselines: Path,
    starts: Path,
    timing: Path,
    csv: Path,
    md: Path,
    *,
    folders: Folders,
    generator: Synthetic,
    reading: RhoReading,
) -> None:
    """``folders`` are those of PCA, DL and JADL, of which alone the paper speaks."""
    epochs, others, fits = Epochs.read(data), read_arrays(baselines), read_table(grid)
    fits = fits[fits["method"].isin(dict(folders))]
    claims = [
        *SimulationFits(fits, folders, generator, TrialSet.read(first_set).atoms, reading).claims(),
        *baseline_claims(epochs, others),
        *start_claims(epochs, others, read_arrays(starts), 0),
        *timing_claims(pd.read_csv(timing)),
    ]
    write_checks(claims, csv, md)


def _count(holds: pd.Series) -> str:
    if holds.isna().all():
        return VERDICTS[None]
    return f"{holds.sum()} of {len(holds)}; best start: {'yes' if holds.iloc[0] else 'no'}"


def write_starts(data: Path, baselines: Path, *paths: Path) -> None:
    """``paths`` are JADL's starts under each set of options, and then the two outputs."""
    *variants, csv, md = paths
    epochs, others = Epochs.read(data), read_arrays(baselines)
    rows = [
        {"method": "JADL", "options": starts["options"], "rank": i, "objective": objective}
        | {"n_iter": starts["n_iter"][i], **claim._asdict()}
        for starts in map(read_arrays, variants)
        for i, objective in enumerate(starts["objectives"])
        for claim in start_claims(epochs, others, starts, i)
    ]
    rows += [
        {"method": others["methods"][-1], "options": AS_PRINTED, "rank": i, "objective": objective}
        | {"n_iter": np.nan, **claim._asdict()}
        for i, objective in enumerate(others["dl_objectives"])
        for claim in dl_start_claims(epochs, others, i)
    ]
    write_table(csv, table := pd.DataFrame(rows).drop(columns="criterion"))
    cells = {key: _count(part) for key, part in table.groupby(["claim", "options"])["holds"]}
    options = list(table["options"].unique())
    body = [[c, *(cells.get((c, o), "") for o in options)] for c in table["claim"].unique()]
    write_text(md, markdown([["Claim", *options], *body]))


if __name__ == "__main__":
    run_job(write_claims, write_starts)
