"""claims.csv, and the count of starts in which each claim about JADL holds."""

from pathlib import Path

import pandas as pd

from ..common.claim import write_checks
from ..common.files import markdown, read_arrays, write_table, write_text
from ..common.job import run_job
from ..recordings.epochs import Epochs
from .recording import baseline_claims, start_claims, timing_claims
from .simulation import simulation_claims


def write_claims(
    grid: Path, data: Path, baselines: Path, starts: Path, timing: Path, csv: Path, md: Path
) -> None:
    epochs, others = Epochs.read(data), read_arrays(baselines)
    claims = [
        *simulation_claims(pd.read_csv(grid)),
        *baseline_claims(epochs, others),
        *start_claims(epochs, others, read_arrays(starts), 0),
        *timing_claims(pd.read_csv(timing)),
    ]
    write_checks(claims, csv, md)


def write_starts(
    data: Path, baselines: Path, chosen: Path, printed: Path, csv: Path, md: Path
) -> None:
    epochs, others = Epochs.read(data), read_arrays(baselines)
    variants = {starts["options"]: starts for starts in map(read_arrays, (chosen, printed))}
    table = pd.DataFrame(
        {"options": options, "rank": i, "objective": objective, "n_iter": starts["n_iter"][i]}
        | claim._asdict()
        for options, starts in variants.items()
        for i, objective in enumerate(starts["objectives"])
        for claim in start_claims(epochs, others, starts, i)
    )
    write_table(csv, table.drop(columns="criterion"))

    def count(holds: pd.Series) -> str:
        return f"{holds.sum()} of {len(holds)}; best start: {'yes' if holds.iloc[0] else 'no'}"

    counts = table.pivot_table("holds", "claim", "options", aggfunc=count, sort=False)
    write_text(
        md, markdown([["Claim", *counts.columns], *counts.reset_index().to_numpy().tolist()])
    )


if __name__ == "__main__":
    run_job(write_claims, write_starts)
