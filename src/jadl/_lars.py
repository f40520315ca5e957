"""The modified LARS: a Lasso homotopy that uses each atom at most once per trial.

The Gram kernels share this file because numba's disk cache does not notice a change
to a function that lives in another one.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ._types import Floats, Ints

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
# For helpers that allocate nothing and that Python never calls. Counting references to their
# arrays would take longer than their work, and wrappers would double the time to compile.
leaf = njit(
    fastmath=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)

# What is taken for rounding error, in units of the precision in use.
ROUNDING = 100
# A guard against cycling on exact ties; an ordinary path takes one or two steps per atom.
MAX_STEPS_PER_ATOM = 200


class Gram(NamedTuple):
    """Inner products between all shifts of all atoms, in bounded memory.

    ``table[k, i, l, j]`` is the product of atom k at position ``i * stride`` with atom l at
    position j. When both windows slide by one position, their product gains the samples
    ``entering[:, :, i]`` and loses ``leaving[:, :, i]``, which gives the rows in between.
    """

    table: Floats
    stride: int
    entering: Floats
    leaving: Floats


class Path(NamedTuple):
    """Working arrays of the homotopy. Only ``order``, ``factor`` and ``solved`` go by rank."""

    order: Ints  # the active atoms, oldest first
    position: Ints  # each atom's active shift, or -1 while its shifts are unblocked
    amplitude: Floats
    sign: Floats
    excess: Floats  # how far an active atom's own penalty lies above the common one
    direction: Floats
    factor: Floats  # Cholesky factor of the active atoms' Gram matrix
    solved: Floats
    rows: Floats  # rows[k, l]: products of active atom k with every shift of atom l
    correlation: Floats  # of the residual with every unblocked shift
    slope: Floats  # how much a full step lowers it
    urgency: Floats  # 1 / share - 1, for the share of a step at which a shift would enter
    urgency_bits: Ints  # non-negative floats sort like their bits, whose maximum vectorises
    rounding: float


@leaf
def _slide(gram: Gram, atom: int, position: int, other: int, distance: int, row: Floats) -> None:
    """Compute one Gram row from the stored row that lies ``distance`` positions before it."""
    table, stride, entering, leaving = gram
    stored = table[atom, (position - distance) // stride, other]
    for j in range(distance):
        row[j] = table[other, 0, atom, position - j]
    tail = row[distance:]
    for j in range(len(tail)):
        tail[j] = stored[j]
    for back in range(1, distance + 1):
        tail = row[back:]
        for edge in range(entering.shape[1]):
            gained = entering[atom, edge, position - back]
            lost = leaving[atom, edge, position - back]
            for j in range(len(tail)):
                tail[j] += gained * entering[other, edge, j] - lost * leaving[other, edge, j]


@leaf
def gram_row(gram: Gram, atom: int, position: int, other: int, row: Floats) -> None:
    """Write the products of one shift of ``atom`` with all shifts of ``other`` into ``row``."""
    _slide(gram, atom, position, other, position % gram.stride, row)


@kernel
def fill_gram(gram: Gram) -> None:
    """Complete a table of which only the rows of position 0 are set."""
    table, stride = gram.table, gram.stride
    for atom in range(table.shape[0]):
        for i in range(1, table.shape[1]):
            for other in range(table.shape[2]):
                _slide(gram, atom, i * stride, other, stride, table[atom, i, other])


@leaf
def _extend_factor(path: Path, rank: int) -> bool:
    """Add the atom of this rank to the Cholesky factor; False if the older ones span it."""
    order, factor, rows = path.order, path.factor, path.rows
    atom = order[rank]
    position = path.position[atom]
    pivot = norm = rows[atom, atom, position]
    for i in range(rank):
        value = rows[order[i], atom, position]
        for j in range(i):
            value -= factor[i, j] * factor[rank, j]
        factor[rank, i] = value / factor[i, i]
        pivot -= factor[rank, i] ** 2
    if pivot <= path.rounding * norm:
        return False
    factor[rank, rank] = np.sqrt(pivot)
    return True


@leaf
def _aim(path: Path, n_active: int, latecomer: int, drop: float) -> None:
    """Find the direction that lowers one latecomer's penalty, or else all penalties by ``drop``."""
    order, factor, solved = path.order, path.factor, path.solved
    for i in range(n_active):
        atom = order[i]
        value = path.sign[atom] * (path.excess[atom] if atom == latecomer else drop)
        for j in range(i):
            value -= factor[i, j] * solved[j]
        solved[i] = value / factor[i, i]
    for i in range(n_active - 1, -1, -1):
        for j in range(i + 1, n_active):
            solved[i] -= factor[j, i] * solved[j]
        solved[i] /= factor[i, i]
        path.direction[order[i]] = solved[i]


@leaf
def _next_entry(
    path: Path, n_active: int, level: float, goal: float, positive: bool
) -> tuple[float, int, int]:
    """Return the share of the step at which an unblocked shift first reaches the penalty."""
    order, rows, direction = path.order, path.rows, path.direction
    correlation, slope, urgency, bits = path.correlation, path.slope, path.urgency, path.urgency_bits
    n_atoms, n_positions = correlation.shape
    real = correlation.dtype.type
    start, end, zero = real(level), real(goal), real(0)
    clear, tiny = real(goal + path.rounding * level), real(path.rounding**2 * level)
    highest, highest_bits, first_atom, first_position = 0.0, 0, -1, -1
    for atom in range(n_atoms):
        if path.position[atom] >= 0:
            continue
        for j in range(n_positions):
            slope[atom, j] = zero
        for i in range(n_active):
            active = order[i]
            weight = real(direction[active])
            for j in range(n_positions):
                slope[atom, j] += weight * rows[active, atom, j]
        for j in range(n_positions):
            final = correlation[atom, j] - slope[atom, j]
            sign = real(1) if positive or final > zero else real(-1)
            overshoot = sign * final - end if sign * final > clear else zero
            urgency[j] = overshoot / max(start - sign * correlation[atom, j], tiny)
        top = bits[0]
        for j in range(n_positions):
            top = max(top, bits[j])
        if top > highest_bits:
            highest_bits, first_atom, first_position = top, atom, 0
            while bits[first_position] != top:
                first_position += 1
            highest = urgency[first_position]
    return 1.0 / (1.0 + highest), first_atom, first_position


@leaf
def _strongest(path: Path, positive: bool) -> tuple[float, int, int]:
    """Return the largest correlation among the unblocked shifts, and where it is."""
    correlation = path.correlation
    largest, best_atom, best_position = 0.0, -1, -1
    for atom in range(len(correlation)):
        if path.position[atom] < 0:
            for j in range(correlation.shape[1]):
                size = correlation[atom, j] if positive else abs(correlation[atom, j])
                if size > largest:
                    largest, best_atom, best_position = size, atom, j
    return largest, best_atom, best_position


@leaf
def _activate(path: Path, gram: Gram, n_active: int, atom: int, position: int) -> int:
    """Activate one shift, which blocks the atom's others. Return the number of active atoms."""
    for other in range(len(path.order)):
        if path.position[other] < 0:
            gram_row(gram, atom, position, other, path.rows[atom, other])
    path.order[n_active] = atom
    path.position[atom] = position
    path.sign[atom] = np.sign(path.correlation[atom, position])
    if _extend_factor(path, n_active):
        return n_active + 1
    # This shift adds nothing to the active ones: move it out of the way.
    path.position[atom] = -1
    path.correlation[atom, position] = 0.0
    return n_active


@leaf
def _deactivate(path: Path, gram: Gram, n_active: int, rank: int, initial: Floats) -> int:
    """Deactivate an atom, which unblocks its shifts. Return the number of active atoms."""
    order, rows, correlation = path.order, path.rows, path.correlation
    atom = order[rank]
    path.position[atom] = -1
    path.amplitude[atom] = 0.0
    for i in range(rank, n_active - 1):
        order[i] = order[i + 1]
        _extend_factor(path, i)
    for j in range(initial.shape[1]):
        correlation[atom, j] = initial[atom, j]
    for i in range(n_active - 1):
        active = order[i]
        gram_row(gram, active, path.position[active], atom, rows[active, atom])
        weight = path.amplitude[active]
        for j in range(initial.shape[1]):
            correlation[atom, j] -= weight * rows[active, atom, j]
    return n_active - 1


@leaf
def _follow(path: Path, gram: Gram, initial: Floats, alpha: float, positive: bool) -> None:
    """Follow one trial's path, from the penalty that zeroes its code down to ``alpha``."""
    order, amplitude, excess, direction = path.order, path.amplitude, path.excess, path.direction
    correlation, slope = path.correlation, path.slope
    n_atoms, n_positions = initial.shape
    for atom in range(n_atoms):
        path.position[atom] = -1
        amplitude[atom] = 0.0
        for j in range(n_positions):
            correlation[atom, j] = initial[atom, j]
    level, atom, position = _strongest(path, positive)
    if level <= alpha:
        return
    excess[atom] = 0.0
    n_active = _activate(path, gram, 0, atom, position)

    for _ in range(MAX_STEPS_PER_ATOM * n_atoms):
        latecomer = -1
        for i in range(n_active):
            if excess[order[i]] > 0:
                latecomer = order[i]
        goal = alpha if latecomer < 0 else level
        _aim(path, n_active, latecomer, level - goal)

        share, atom, position = _next_entry(path, n_active, level, goal, positive)
        leaving = -1
        for i in range(n_active):
            active = order[i]
            shrinks = direction[active] * path.sign[active] < 0
            if shrinks and -amplitude[active] / direction[active] < share:
                share, leaving = max(-amplitude[active] / direction[active], 0.0), i

        for i in range(n_active):
            amplitude[order[i]] += share * direction[order[i]]
        for other in range(n_atoms):
            if path.position[other] < 0:
                for j in range(n_positions):
                    correlation[other, j] -= correlation.dtype.type(share) * slope[other, j]
        level -= share * (level - goal)
        if latecomer >= 0:
            excess[latecomer] *= 1.0 - share

        if leaving >= 0:
            n_active = _deactivate(path, gram, n_active, leaving, initial)
            # A shift may have outgrown the penalty while it was blocked. It enters at once,
            # under a penalty of its own that the next steps lower to the common one.
            size, atom, position = _strongest(path, positive)
            if size > level + path.rounding * (level + abs(initial[atom, position])):
                excess[atom] = size - level
                n_active = _activate(path, gram, n_active, atom, position)
        elif atom >= 0:
            excess[atom] = 0.0
            n_active = _activate(path, gram, n_active, atom, position)
        elif latecomer < 0:
            return


@kernel
def _follow_all(
    path: Path, gram: Gram, correlations: Floats, alpha: float, positive: bool, amplitudes: Floats, positions: Ints
) -> None:
    for trial in range(len(correlations)):
        _follow(path, gram, correlations[trial], alpha, positive)
        for atom in range(len(path.order)):
            amplitudes[trial, atom] = path.amplitude[atom]
            positions[trial, atom] = path.position[atom] if path.amplitude[atom] != 0 else -1


def lars(correlations: Floats, gram: Gram, alpha: float, positive: bool) -> tuple[Floats, Ints]:
    """Code trials, given their correlations ``(n_trials, n_atoms, n_positions)`` with the atoms.

    Returns amplitudes and positions, each ``(n_trials, n_atoms)``; 0 and -1 for an unused atom.
    """
    n_trials, n_atoms, n_positions = correlations.shape
    real = correlations.dtype
    amplitudes = np.empty((n_trials, n_atoms))
    positions = np.empty((n_trials, n_atoms), dtype=np.int64)
    urgency = np.empty(n_positions, real)
    path = Path(
        order=np.zeros(n_atoms, dtype=np.int64),
        position=np.zeros(n_atoms, dtype=np.int64),
        amplitude=np.zeros(n_atoms),
        sign=np.zeros(n_atoms),
        excess=np.zeros(n_atoms),
        direction=np.zeros(n_atoms),
        factor=np.zeros((n_atoms, n_atoms)),
        solved=np.zeros(n_atoms),
        rows=np.empty((n_atoms, n_atoms, n_positions), real),
        correlation=np.empty((n_atoms, n_positions), real),
        slope=np.empty((n_atoms, n_positions), real),
        urgency=urgency,
        urgency_bits=urgency.view(f"i{real.itemsize}"),
        rounding=ROUNDING * float(np.finfo(real).eps),
    )
    _follow_all(path, gram, correlations, alpha, positive, amplitudes, positions)
    return amplitudes, positions
