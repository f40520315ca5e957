"""What a fit leaves, and how the chains' draws become one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._operators.soft_shifts import SoftShifts
from .._util.gaps import average_of, filled_around
from .._util.types import Floats
from .model.state import Chain
from .sampler.chains import Trace
from .sampler.draws import AtomDraws, Draws
from .search.em.atom import EMAtom
from .search.em.dictionary import Dictionary
from .search.em.locked_part import fit_locked_part
from .search.em.posterior import EMPrior
from .specification import Specification


@dataclass(frozen=True)
class BayesianFit:
    dictionary: Dictionary
    history: Sequence[float] = ()  # of EM
    n_iter: int = 0
    converged: bool = True
    spare: Sequence[EMAtom] = ()  # asked for, but in no trial
    draws: Draws | None = None
    locked: Floats | None = None  # (n_channels, n_times)
    traces: Sequence[Floats] = ()  # each atom's `Trace.quantities`


def _mean_amplitudes(trace: Trace) -> Floats:
    """Return each trial's at each latency, ``(n_trials, n_grid)``."""
    places, amplitudes = np.concatenate(trace.kept.places), np.concatenate(trace.kept.amplitudes)
    means = np.zeros((places.shape[1], len(trace.prior.grid)))
    np.add.at(means, (np.arange(len(means)), places), amplitudes / len(places))
    return means


def summarise(
    start: Chain,
    traces: Sequence[Trace],
    trials: Floats,
    specification: Specification,
    n_chains: int,
    held_out_gains: Mapping[int, Floats],
) -> BayesianFit:
    drawn_atoms = [AtomDraws.of(trace, held_out_gains.get(k)) for k, trace in enumerate(traces)]
    draws = Draws.of(start, drawn_atoms, average_of(trials), n_chains)
    reach = max([specification.reach or 0, *(np.abs(atom.grid).max() for atom in draws.atoms)])
    shifts = SoftShifts(trials.shape[-1], int(np.ceil(reach)))
    times = np.arange(shifts.n_support, dtype=float) - shifts.reach
    mixing = draws.space.mixing
    waveforms = np.array([mixing @ atom.waveforms(times).mean(axis=0) for atom in draws.atoms])
    residual = filled_around(trials, draws.average)[0].copy()
    for waveform, trace in zip(waveforms, traces, strict=True):
        residual -= shifts.place(waveform, trace.prior.grid, _mean_amplitudes(trace))
    locked, noise = fit_locked_part(residual, waveforms)
    if locked.any():
        draws = replace(draws, local_noise=specification.signal.local_noise)

    # The same atoms in the terms of EM, which gives their score.
    atoms = []
    for drawn, trace, waveform in zip(draws.atoms, traces, waveforms, strict=True):
        norm = float(np.linalg.norm(whitened := noise.whiten(waveform)))
        counts = np.bincount(trace.kept.places.ravel(), minlength=len(drawn.grid))
        latency = np.interp(shifts.grid(1), drawn.grid, counts + 0.1, 0, 0) + 1e-9
        spread = norm * drawn.spreads.mean()
        prior = EMPrior(min(drawn.presence, 0.999), norm, spread, latency / latency.sum())
        atoms.append(EMAtom(whitened / norm, prior, support=drawn.support))
    dictionary = Dictionary(shifts, noise, tuple(atoms), specification.rank_one, frozenset())
    return BayesianFit(
        dictionary,
        draws=draws,
        locked=locked if locked.any() else None,
        traces=[trace.quantities for trace in traces],
    )
