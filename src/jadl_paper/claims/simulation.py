"""The claims of section 4.1, on means over seeds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..common.claim import Claim, check
from ..common.types import Bools, Floats
from ..config.paper import RhoReading, Synthetic
from ..simulation import paper
from ..simulation.grid import SYMBOLS, Folders, best_lambda, best_size, merit, read_fit, seed_means
from ..simulation.readings import match

N_ORIGINALS = 3  # in the paper
BAND_SHARE = 0.99  # of an oscillation's energy


def _power(atoms: Floats) -> Floats:
    power = np.abs(np.fft.rfft(atoms)) ** 2
    return power / (power.sum(axis=1, keepdims=True) + 1e-300)


def bands_of(oscillations: Floats) -> Bools:
    """Mark the fewest frequencies that hold nearly all of each oscillation."""
    marked = np.zeros(oscillations.shape[1] // 2 + 1, bool)
    for power in _power(oscillations):
        order = np.argsort(-power)
        marked[order[: np.searchsorted(np.cumsum(power[order]), BAND_SHARE) + 1]] = True
    return marked


@dataclass(frozen=True)
class SimulationFits:
    """The fits of PCA, DL and JADL, and what they were fitted to."""

    grid: pd.DataFrame
    folders: Folders
    generator: Synthetic
    originals: Floats
    reading: RhoReading

    def claims(self) -> Iterator[Claim]:
        for metric in SYMBOLS:
            yield from self._ranking(metric)
        yield from self._many_atoms()
        yield from self._atoms()
        yield from self._denoising()

    def _means(self, metric: str) -> pd.DataFrame:
        table = best_lambda(self.grid, metric).pivot(index="K", columns="method", values="mean")
        return table[[method for method, _ in self.folders]]

    @property
    def _has_enough_atoms(self) -> bool:
        return bool(self.grid["K"].max() >= len(self.originals))

    def _ranking(self, metric: str) -> Iterator[Claim]:
        table, symbol = self._means(metric), SYMBOLS[metric]
        merits = table.apply(merit, args=(metric,))
        lead = (merits["JADL"] - merits.drop(columns="JADL").max(axis=1)).min()
        yield check(f"JADL beats PCA and DL in {symbol} at each K", "smallest lead", lead, ">", 0)

        printed = paper.values(metric).pivot(index="K", columns="method", values="paper")
        for method in table:
            row = merit(printed[method.split()[0]], metric)
            if row.nunique() == 1:
                claim, spread = f"{symbol} of {method} does not depend on K", np.ptp(table[method])
                yield check(claim, "range over K", spread, "<", 0.01, len(table) > 1)
            else:
                n_atoms, ours = row.idxmax(), merits[method].idxmax()
                applies = n_atoms in table.index and len(table) > 1
                applies &= len(self.originals) == N_ORIGINALS
                claim = f"{symbol} of {method} is best at K={n_atoms}"
                yield check(claim, "best K", ours, "=", n_atoms, applies)

    def _many_atoms(self) -> Iterator[Claim]:
        table, last = self._means("rho"), paper.values("rho")["K"].max()
        printed = table.loc[:last, "JADL"]
        claim = "ρ of JADL stays high when K is too large"
        applies = bool((printed.index > len(self.originals)).any())
        yield check(claim, f"lowest ρ up to K={last}", printed.min(), "≥", 0.8, applies)
        beyond = table.loc[last:]
        applies = last in beyond.index and len(beyond) > 1
        change = (beyond.iloc[-1] - beyond.iloc[0]).max() if applies else np.nan
        claim = f"ρ of every method falls beyond K={last}"
        yield check(claim, f"largest change from K={last} to a larger one", change, "<", 0, applies)

    def _share_in_bands(self, cell: pd.Series, bands: Bools) -> float:
        """Return the least share of an atom that ρ counts, on the mean over seeds."""
        fits = (read_fit(self.folders, seed, cell) for seed in self.grid["seed"].unique())
        shown = (fit.atoms[match(fit.similarities, self.reading).partners] for fit in fits)
        return float(np.mean([_power(atoms)[:, bands].sum(axis=1).min() for atoms in shown]))

    def _atoms(self) -> Iterator[Claim]:
        best, atoms = (
            best_size(self.grid, "rho").set_index("method", drop=False),
            self.generator.atoms,
        )
        spike = next((k for k, atom in enumerate(atoms) if atom.name.lower() == "spike"), None)
        oscillations = self.originals[[atom.frequency > 0 for atom in atoms]]
        has_spike = spike is not None and self._has_enough_atoms
        for method, cell in best.drop("JADL").iterrows():
            claim, rho = f"The spike is absent from {method}", cell[f"rho_{spike or 0}"]
            yield check(claim, "best ρ of a counted atom with it", rho, "<", 0.5, has_spike)
            applies = has_spike and 0 < len(oscillations) == len(atoms) - 1
            share = self._share_in_bands(cell, bands_of(oscillations)) if applies else np.nan
            claim = f"The atoms of {method} are mixtures of the oscillations"
            measure = "least share of an atom's energy at their frequencies"
            yield check(claim, measure, share, "≥", 0.8, applies)

        jadl, applies = best.loc["JADL"], self._has_enough_atoms
        weakest = min(jadl[f"rho_{k}"] for k in range(len(atoms)))
        yield check(
            "JADL recovers every atom", "lowest ρ of an original", weakest, "≥", 0.8, applies
        )
        furthest = np.max([abs(jadl[f"energy_{k}"] - 1) for k in range(len(atoms))])
        applies &= self.generator.amplitude_mean == self.generator.presence == 1
        claim = "The energies of JADL's atoms are near 1"
        yield check(claim, "largest distance", furthest, "≤", 0.25, applies)

    def _denoising(self) -> Iterator[Claim]:
        best = best_size(self.grid, "epsilon").set_index("method")
        for method, kept in best["events_kept"].items():
            claim, measure = (
                f"{method} removes the spurious events",
                "share of the events in the denoised trials",
            )
            yield check(claim, measure, kept, "<", 0.25, not np.isnan(kept))
        ratio = best.loc["JADL", "noise_kept"] / best["noise_kept"].drop("JADL").min()
        claim, applies = (
            "JADL removes more white noise than PCA and DL",
            self.generator.noise == "white",
        )
        yield check(claim, "noise kept / that of the better baseline", ratio, "<", 1, applies)

        means = seed_means(self.grid, "epsilon")
        small = means[(means["K"] <= 3) & (means["lambda"] <= 0.2)]
        for method in best.index.drop("PCA"):
            errors = small[small["method"] == method].groupby("K")["mean"]
            spread = (errors.max() - errors.min())[errors.count() > 1].max()
            claim, measure = (
                f"{method} is insensitive to λ at small K",
                "range of ε over λ ≤ 0.2 at K ≤ 3",
            )
            yield check(claim, measure, spread, "<", 0.05, not np.isnan(spread))
