"""What a fit leaves, and how a chain that has burnt in becomes one."""

from dataclasses import dataclass, field

import numpy as np

from .._operators.soft_shifts import SoftShifts
from .._util.gaps import average_of, filled_around
from .._util.types import Floats
from .atom import Atom
from .dictionary import Dictionary
from .joint.chain import Chain
from .joint.draws import Draws
from .joint.question import Question
from .joint.space import Space
from .locked_part import fit_locked_part
from .posterior import Prior


@dataclass(frozen=True)
class Fit:
    dictionary: Dictionary
    history: list[float]
    n_iter: int
    converged: bool
    spare: list[Atom] = field(default_factory=list)  # asked for, but in no trial
    draws: Draws | None = None
    locked: Floats | None = None  # (n_columns, n_channels, n_times)


def sampled(
    chain: Chain,
    space: Space,
    trials: Floats,
    question: Question,
    without: frozenset[str],
    history: list[float],
) -> Fit:
    n_times, average = trials.shape[-1], average_of(trials)
    draws = Draws.sample(chain, space, average)

    reach = max([question.reach or 0, *(np.abs(atom.grid).max() for atom in draws.atoms)])
    shifts = SoftShifts(n_times, int(np.ceil(reach)))
    times = np.arange(shifts.n_support, dtype=float) - shifts.reach
    waveforms = np.array([space.mixing @ a.waveforms(times).mean(axis=0) for a in draws.atoms])
    codes = draws.encode(trials, question.design, [mover.known for mover in chain.movers])
    residual = filled_around(trials, average)[0].copy()
    for waveform, code in zip(waveforms, codes, strict=True):
        residual -= shifts.place(waveform, code.grid, code.presence[:, None] * code.first)
    locked, noise = fit_locked_part(residual, question.design, waveforms)

    # The same atoms in the terms of EM, which gives their score.
    atoms = []
    for drawn, code, waveform in zip(draws.atoms, codes, waveforms, strict=True):
        whitened = noise.whiten(waveform)
        size = float(np.linalg.norm(whitened))
        latency = np.interp(shifts.grid(1), code.grid, code.probabilities.mean(axis=0), 0, 0) + 1e-9
        prior = Prior(
            min(drawn.presence, 0.999), size, size * drawn.spreads.mean(), latency / latency.sum()
        )
        atoms.append(Atom(whitened / size, prior, support=drawn.support))
    dictionary = Dictionary(shifts, noise, tuple(atoms), question.rank_one, without)
    return Fit(dictionary, history, len(history), True, [], draws, locked if locked.any() else None)
