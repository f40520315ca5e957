"""The modified LARS: a Lasso homotopy that uses each atom at most once per trial.

The Gram kernels share this file because numba's disk cache does not notice a change
to a function that lives in another one.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import intp

from .._util.types import Floats, Ints
from .compile import inlined, kernel
from .lanes import any_of, first_of, largest, load, maximum, n_lanes, padded, store, where, zeros
from .scratch import Scratch, aligned

# What is taken for rounding error, in units of the precision in use.
ROUNDING = 100
# A guard against cycling on exact ties; an ordinary path takes one or two steps per atom.
MAX_STEPS_PER_ATOM = 200


class Gram(NamedTuple):
    """Inner products between all shifts of all atoms, in bounded memory.

    ``table[k, i, l, stride + j]`` is the product of atom k at position ``i * stride`` with atom
    l at position j. When both windows slide from position p to the next, their product gains the
    samples ``entering[:, :, stride + p]`` and loses ``leaving[:, :, stride + p]``, which gives
    the rows in between. A negative j holds the product with which its diagonal begins, and the
    edges are zero there. Rows are padded with finite values that mean nothing.
    """

    table: Floats
    norms: Floats  # squared, (n_atoms, n_positions); the blocks k = l of the table are not used
    stride: int
    entering: Floats
    leaving: Floats


class Path(NamedTuple):
    """Working arrays of the homotopy. Only ``order`` to ``starts`` go by rank."""

    position: Ints  # each atom's active shift, or -1 while its shifts are unblocked
    amplitude: Floats
    sign: Floats
    excess: Floats  # how far an active atom's own penalty lies above the common one
    direction: Floats
    order: Ints  # the active atoms, oldest first, and then the others
    factor: Floats  # Cholesky factor of the active atoms' Gram matrix, with its diagonal inverted
    solved: Floats
    weights: Floats  # the direction, in the precision of the rows
    starts: Ints  # of each active atom's rows, counted through all of them
    rows: Floats  # rows[k, l]: products of active atom k with every shift of atom l
    correlation: Floats  # of the residual with every unblocked shift
    slope: Floats  # how much a full step lowers it
    exists: Floats  # 1 for a position; 0 for padding, where rows and correlations are 0 too
    rounding: float
    n_positions: int


@inlined
def _slid(gram: Gram, atom: int, stored: int, distance: int, other: int, j: int) -> Any:
    """Return lanes of the row that lies ``distance`` positions after a stored one."""
    table, _, stride, entering, leaving = gram
    ours, theirs = stride + stored * stride, stride + j - distance
    products = load(table, (atom, stored, other, theirs))
    for edge in range(entering.shape[1]):
        for i in range(distance):
            products += entering[atom, edge, ours + i] * load(entering, (other, edge, theirs + i))
            products -= leaving[atom, edge, ours + i] * load(leaving, (other, edge, theirs + i))
    return products


@kernel
def fill_gram(gram: Gram) -> None:
    """Complete a table of which only the rows of position 0 are set."""
    table, stride, n_positions = gram.table, gram.stride, gram.norms.shape[1]
    n_atoms, n_stored, _, width = table.shape
    for atom in range(n_atoms):
        for i in range(n_stored):
            for other in range(n_atoms):
                if other == atom:
                    continue
                # Diagonals begin in the table's first column, which mirrors its first row.
                for back in range(1, min(stride + 1, n_positions - i * stride)):
                    first = table[other, 0, atom, stride + i * stride + back]
                    table[atom, i, other, stride - back] = first
                for j in range(0, width - stride if i else 0, n_lanes(table)):
                    products = _slid(gram, atom, i - 1, stride, other, j)
                    store(table, (atom, i, other, stride + j), products)


@inlined
def _fetch_row(path: Path, gram: Gram, atom: int, position: int, other: int) -> None:
    """Put the products of one shift of ``atom`` with all shifts of ``other`` into the path."""
    stored, distance = divmod(position, gram.stride)
    for j in range(0, path.rows.shape[2], n_lanes(path.rows)):
        products = _slid(gram, atom, stored, distance, other, j)
        store(path.rows, (atom, other, j), load(path.exists, (j,)) * products)


@inlined
def _extend_factor(path: Path, gram: Gram, rank: int) -> bool:
    """Add the atom of this rank to the Cholesky factor; False if the older ones span it."""
    order, factor, rows = path.order, path.factor, path.rows
    atom = order[rank]
    position = path.position[atom]
    pivot = norm = gram.norms[atom, position]
    for i in range(rank):
        value = rows[order[i], atom, position]
        for j in range(i):
            value -= factor[i, j] * factor[rank, j]
        factor[rank, i] = value * factor[i, i]
        pivot -= factor[rank, i] ** 2
    if pivot <= path.rounding * norm:
        return False
    factor[rank, rank] = 1.0 / np.sqrt(pivot)
    return True


@inlined
def _aim(path: Path, n_active: int, latecomer: int, drop: float) -> None:
    """Find the direction that lowers one latecomer's penalty, or else all penalties by ``drop``."""
    order, factor, solved = path.order, path.factor, path.solved
    for i in range(n_active):
        atom = order[i]
        value = path.sign[atom] * (path.excess[atom] if atom == latecomer else drop)
        for j in range(i):
            value -= factor[i, j] * solved[j]
        solved[i] = value * factor[i, i]
    for i in range(n_active - 1, -1, -1):
        value = solved[i] * factor[i, i]
        path.direction[order[i]] = path.weights[i] = value
        path.starts[i] = order[i] * path.correlation.size
        for j in range(i):
            solved[j] -= factor[i, j] * value


@inlined
def _size(correlation: Any, positive: bool) -> Any:
    """Return what must reach the penalty for a shift to enter."""
    return maximum(correlation, (0.0 if positive else -1.0) * correlation)


@inlined
def _next_entry(
    path: Path, n_active: int, level: float, goal: float, positive: bool
) -> tuple[float, int, int]:
    """Return the share of the step at which an unblocked shift first reaches the penalty."""
    rows = path.rows
    n_atoms, width = path.correlation.shape
    clear, tiny = goal + path.rounding * level, path.rounding**2 * level
    share, penalty = 1.0, goal
    highest, best_scores, best_atom, best_j = 0.0, zeros(rows), -1, 0
    for rank in range(n_active, n_atoms):
        atom = path.order[rank]
        for j in range(0, width, n_lanes(rows)):
            slope, at = zeros(rows), atom * width + j
            for i in range(n_active):
                slope += path.weights[i] * load(rows, (0, 0, path.starts[i] + at))
            store(path.slope, (atom, j), slope)
            now = load(path.correlation, (atom, j))
            # Most shifts are still below the penalty when the earliest so far enters.
            if not any_of(_size(now - share * slope, positive) > penalty):
                continue
            final = _size(now - slope, positive)
            gap = level - where(now > slope, now, 0.0 - now)
            # This is 1 / share - 1, for the share of the step at which the shift would enter.
            scores = where(final > clear, final - goal, 0.0) / maximum(gap, tiny)
            if any_of(scores > highest):
                highest, best_scores, best_atom, best_j = largest(scores), scores, atom, j
                share = 1.0 / (1.0 + highest)
                penalty = level - share * (level - goal)
    return share, best_atom, best_j + first_of(best_scores >= highest)


@inlined
def _strongest(path: Path, positive: bool) -> tuple[float, int, int]:
    """Return the largest correlation among the unblocked shifts, and where it is."""
    correlation = path.correlation
    n_atoms, width = correlation.shape
    highest, best_sizes, best_atom, best_j = 0.0, zeros(correlation), -1, 0
    for atom in range(n_atoms):
        for j in range(0, width if path.position[atom] < 0 else 0, n_lanes(correlation)):
            magnitudes = _size(load(correlation, (atom, j)), positive)
            if any_of(magnitudes > highest):
                highest, best_sizes, best_atom, best_j = largest(magnitudes), magnitudes, atom, j
    return highest, best_atom, best_j + first_of(best_sizes >= highest)


@inlined
def _activate(path: Path, gram: Gram, n_active: int, atom: int, position: int) -> int:
    """Activate one shift, which blocks the atom's others. Return the number of active atoms."""
    order, old_rank = path.order, n_active
    for rank in range(n_active, len(order)):
        old_rank = rank if order[rank] == atom else old_rank
    order[old_rank], order[n_active] = order[n_active], atom
    for rank in range(n_active + 1, len(order)):
        _fetch_row(path, gram, atom, position, order[rank])
    path.position[atom] = position
    path.sign[atom] = np.sign(path.correlation[atom, position])
    if _extend_factor(path, gram, n_active):
        return n_active + 1
    # This shift adds nothing to the active ones: move it out of the way.
    path.position[atom] = -1
    path.correlation[atom, position] = 0.0
    return n_active


@inlined
def _deactivate(path: Path, gram: Gram, n_active: int, rank: int, initial: Floats) -> int:
    """Deactivate an atom, which unblocks its shifts. Return the number of active atoms."""
    order, rows, correlation = path.order, path.rows, path.correlation
    atom = order[rank]
    path.position[atom] = -1
    path.amplitude[atom] = 0.0
    for i in range(rank, n_active - 1):
        order[i] = order[i + 1]
        _extend_factor(path, gram, i)
    order[n_active - 1] = atom
    for j in range(path.n_positions):
        correlation[atom, j] = initial[atom, j]
    for i in range(n_active - 1):
        active = order[i]
        _fetch_row(path, gram, active, path.position[active], atom)
        for j in range(0, correlation.shape[1], n_lanes(correlation)):
            explained = path.amplitude[active] * load(rows, (active, atom, j))
            store(correlation, (atom, j), load(correlation, (atom, j)) - explained)
    return n_active - 1


@inlined
def _follow(path: Path, gram: Gram, initial: Floats, alpha: float, positive: bool) -> None:
    """Follow one trial's path, from the penalty that zeroes its code down to ``alpha``."""
    order, amplitude, excess, direction = path.order, path.amplitude, path.excess, path.direction
    correlation, slope = path.correlation, path.slope
    n_atoms, width = correlation.shape
    for atom in range(n_atoms):
        order[atom], path.position[atom], amplitude[atom] = atom, -1, 0.0
        for j in range(path.n_positions):
            correlation[atom, j] = initial[atom, j]
        for j in range(path.n_positions, width):
            correlation[atom, j] = 0.0
    level, atom, position = _strongest(path, positive)
    if level <= alpha:
        return
    excess[atom] = 0.0
    n_active: Any = intp(0)  # a plain 0 or -1 makes numba compile each helper twice

    for _ in range(MAX_STEPS_PER_ATOM * n_atoms):
        if atom >= 0:
            n_active = _activate(path, gram, n_active, atom, position)
        latecomer: Any = intp(-1)
        for i in range(n_active):
            if excess[order[i]] > 0:
                latecomer = order[i]
        goal = alpha if latecomer < 0 else level
        _aim(path, n_active, latecomer, level - goal)

        share, atom, position = _next_entry(path, n_active, level, goal, positive)
        leaving: Any = intp(-1)
        for i in range(n_active):
            active = order[i]
            shrinks = direction[active] * path.sign[active] < 0
            if shrinks and -amplitude[active] / direction[active] < share:
                share, leaving = max(-amplitude[active] / direction[active], 0.0), i

        for i in range(n_active):
            amplitude[order[i]] += share * direction[order[i]]
        for rank in range(n_active, n_atoms):
            other = order[rank]
            for j in range(0, width, n_lanes(slope)):
                at = other, j
                store(correlation, at, load(correlation, at) - share * load(slope, at))
        level -= share * (level - goal)
        if latecomer >= 0:
            excess[latecomer] *= 1.0 - share

        if leaving >= 0:
            n_active = _deactivate(path, gram, n_active, leaving, initial)
            # A shift may have outgrown the penalty while it was blocked. It enters at once,
            # under a penalty of its own that the next steps lower to the common one.
            strongest, atom, position = _strongest(path, positive)
            if strongest > level + path.rounding * (level + abs(initial[atom, position])):
                excess[atom] = strongest - level
            else:
                atom = -1
        elif atom >= 0:
            excess[atom] = 0.0
        elif latecomer < 0:
            return


@kernel
def _follow_all(
    path: Path,
    gram: Gram,
    correlations: Floats,
    alpha: float,
    positive: bool,
    amplitudes: Floats,
    positions: Ints,
) -> None:
    for trial in range(len(correlations)):
        _follow(path, gram, correlations[trial], alpha, positive)
        for atom in range(len(path.order)):
            amplitudes[trial, atom] = path.amplitude[atom]
            positions[trial, atom] = path.position[atom] if path.amplitude[atom] != 0 else -1


def _empty_path(n_atoms: int, n_positions: int, real: np.dtype[np.floating]) -> Path:
    width = padded(n_positions)
    return Path(
        order=np.zeros(n_atoms, dtype=np.int64),
        position=np.zeros(n_atoms, dtype=np.int64),
        amplitude=np.zeros(n_atoms),
        sign=np.zeros(n_atoms),
        excess=np.zeros(n_atoms),
        direction=np.zeros(n_atoms),
        factor=np.zeros((n_atoms, n_atoms)),
        solved=np.zeros(n_atoms),
        weights=np.zeros(n_atoms, real),
        starts=np.zeros(n_atoms, dtype=np.int64),
        rows=aligned((n_atoms, n_atoms, width), real),
        correlation=aligned((n_atoms, width), real),
        slope=aligned((n_atoms, width), real),
        exists=(np.arange(width) < n_positions).astype(real),
        rounding=ROUNDING * float(np.finfo(real).eps),
        n_positions=n_positions,
    )


def lars(
    correlations: Floats, gram: Gram, alpha: float, positive: bool, scratch: Scratch
) -> tuple[Floats, Ints]:
    """Code trials, given their correlations ``(n_trials, n_atoms, n_positions)`` with the atoms.

    Returns amplitudes and positions, each ``(n_trials, n_atoms)``; 0 and -1 for an unused atom.
    """
    n_trials, n_atoms, n_positions = correlations.shape
    amplitudes = np.empty((n_trials, n_atoms))
    positions = np.empty((n_trials, n_atoms), dtype=np.int64)
    path = scratch.once(_empty_path, n_atoms, n_positions, correlations.dtype)
    _follow_all(path, gram, correlations, alpha, positive, amplitudes, positions)
    return amplitudes, positions
