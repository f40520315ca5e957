"""The claims of section 4.1, on means over seeds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..common.claim import Claim, check
from ..simulation import paper
from ..simulation.grid import SYMBOLS, best_lambda, best_size, n_originals, seed_means


def simulation_claims(grid: pd.DataFrame) -> Iterator[Claim]:
    yield from _ranking(grid)
    yield from _atoms(grid)
    yield from _denoising(grid)


def _ranking(grid: pd.DataFrame) -> Iterator[Claim]:
    for metric, symbol in SYMBOLS.items():
        sign = 1 if metric == "rho" else -1
        table = best_lambda(grid, metric).pivot(index="K", columns="method", values="mean")
        merit = sign * table
        lead = (merit["JADL"] - merit.drop(columns="JADL").max(axis=1)).min()
        yield check(f"JADL beats PCA and DL in {symbol} at each K", "smallest lead", lead, ">", 0)

        printed = sign * paper.values(metric).pivot(index="K", columns="method", values="paper")
        for method in grid["method"].unique():
            row = printed[method.split()[0]]
            if row.nunique() == 1:
                spread = np.ptp(table[method]) if len(table) > 1 else np.nan
                claim = f"{symbol} of {method} does not depend on K"
                yield check(claim, "range over K", spread, "<", 0.01)
            else:
                best = merit[method].idxmax() if len(table) > 1 else np.nan
                claim = f"{symbol} of {method} is best at K={row.idxmax()}"
                yield check(claim, "best K", best, "=", row.idxmax())
        if metric == "rho":
            claim = "ρ of JADL stays high when K is too large"
            yield check(claim, "lowest ρ over K", table["JADL"].min(), "≥", 0.8)


def _atoms(grid: pd.DataFrame) -> Iterator[Claim]:
    best = best_size(grid, "rho").set_index("method")
    originals = range(n_originals(grid))
    for method in best.index.drop("JADL"):
        claim = f"The spike is absent from {method}"
        yield check(claim, "best ρ with the first original", best.loc[method, "rho_0"], "<", 0.5)
    jadl = best.loc["JADL"]
    weakest = min(jadl[f"rho_{k}"] for k in originals)
    yield check("JADL recovers every atom", "lowest ρ of an original", weakest, "≥", 0.8)
    furthest = np.max([abs(jadl[f"energy_{k}"] - 1) for k in originals])
    yield check("The energies of JADL's atoms are near 1", "largest distance", furthest, "≤", 0.25)


def _denoising(grid: pd.DataFrame) -> Iterator[Claim]:
    best = best_size(grid, "epsilon").set_index("method")
    for method, kept in best["events_kept"].items():
        claim = f"{method} removes the spurious events"
        yield check(claim, "share of the events in the denoised trials", kept, "<", 0.25)
    ratio = best.loc["JADL", "noise_kept"] / best["noise_kept"].drop("JADL").min()
    claim = "JADL removes more white noise than PCA and DL"
    yield check(claim, "noise kept / that of the better baseline", ratio, "<", 1)

    means = seed_means(grid, "epsilon")
    small = means[(means["K"] <= 3) & (means["lambda"] <= 0.2)]
    for method in best.index.drop("PCA"):
        errors = small[small["method"] == method].groupby("K")["mean"]
        spread = (errors.max() - errors.min())[errors.count() > 1].max()
        claim = f"{method} is insensitive to λ at small K"
        yield check(claim, "range of ε over λ ≤ 0.2 at K ≤ 3", spread, "<", 0.05)
