"""The modified LARS: a Lasso homotopy that uses each atom at most once per trial.

The Gram kernels share this file because numba's disk cache does not notice a change
to a function that lives in another one.
"""

from typing import NamedTuple

import numpy as np
from numba import (
    uint64 as unsigned,
)  # spares the test for a negative index, which stops vectorising

from ._compile import aligned, kernel, leaf
from ._types import Floats, Ints

# What is taken for rounding error, in units of the precision in use.
ROUNDING = 100
# A guard against cycling on exact ties; an ordinary path takes one or two steps per atom.
MAX_STEPS_PER_ATOM = 200


class Gram(NamedTuple):
    """Inner products between all shifts of all atoms, in bounded memory.

    ``table[k, i, l, j]`` is the product of atom k at position ``i * stride`` with atom l at
    position j. When both windows slide by one position, their product gains the samples
    ``entering[:, :, i]`` and loses ``leaving[:, :, i]``, which gives the rows in between.
    Rows are padded beyond ``n_positions`` with finite values that mean nothing; the edges
    also start with ``stride`` zeros.
    """

    table: Floats
    norms: Floats  # squared, (n_atoms, n_positions); the blocks k = l of the table are not used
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
    score: Floats  # of one atom's shifts, never negative
    score_bits: Ints  # non-negative floats sort like their bits, whose maximum vectorises
    rounding: float
    n_positions: int


@leaf
def _slide(gram: Gram, atom: int, position: int, other: int, distance: int, row: Floats) -> None:
    """Compute one Gram row from the stored row that lies ``distance`` positions before it."""
    table, _, stride, entering, leaving = gram
    start = (position - distance) // stride
    zero = row.dtype.type(0)
    for j in range(len(row)):
        row[j] = table[atom, start, other, unsigned(j - distance)] if j >= distance else zero
    for back in range(1, distance + 1):
        for edge in range(entering.shape[1]):
            gained = entering[atom, edge, stride + position - back]
            lost = leaving[atom, edge, stride + position - back]
            for j in range(len(row)):
                i = unsigned(stride + j - back)
                row[j] += gained * entering[other, edge, i] - lost * leaving[other, edge, i]
    # The first entries start from the table's first column, which mirrors its first row.
    for j in range(distance):
        row[j] += table[other, 0, atom, position - j]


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
                if other != atom:
                    _slide(gram, atom, i * stride, other, stride, table[atom, i, other])


@leaf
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
def _peak_above(path: Path, threshold: float) -> int:
    """Return where ``path.score`` is largest, or -1 if it nowhere exceeds the threshold."""
    score, bits = path.score, path.score_bits
    top = bits[0]
    for j in range(len(bits)):
        top = max(top, bits[j])
    # The score is scratch space: its first entry turns the bits back into a number.
    first, bits[0] = bits[0], top
    if score[0] <= threshold:
        return -1
    bits[0], position = first, 0
    while bits[position] != top:
        position += 1
    return position


@leaf
def _next_entry(
    path: Path, n_active: int, level: float, goal: float, positive: bool
) -> tuple[float, int, int]:
    """Return the share of the step at which an unblocked shift first reaches the penalty."""
    order, rows, direction = path.order, path.rows, path.direction
    correlation, slope, score = path.correlation, path.slope, path.score
    n_atoms, width = correlation.shape
    real = correlation.dtype.type
    start, end, zero = real(level), real(goal), real(0)
    clear, tiny = real(goal + path.rounding * level), real(path.rounding**2 * level)
    highest, first_atom, first_position = 0.0, -1, -1
    for atom in range(n_atoms):
        if path.position[atom] >= 0:
            continue
        for j in range(width):
            slope[atom, j] = zero
        # Two atoms to a pass halve the traffic; the last of an odd number pairs with itself.
        for i in range(0, n_active, 2):
            one, two = order[i], order[min(i + 1, n_active - 1)]
            first, second = real(direction[one]), real(direction[two] * (one != two))
            for j in range(width):
                slope[atom, j] += first * rows[one, atom, j] + second * rows[two, atom, j]
        for j in range(width):
            final = correlation[atom, j] - slope[atom, j]
            sign = real(1) if positive or final > zero else real(-1)
            overshoot = (
                sign * final - end if (sign * final > clear) & (j < path.n_positions) else zero
            )
            # This is 1 / share - 1, for the share of the step at which the shift would enter.
            score[j] = overshoot / max(start - sign * correlation[atom, j], tiny)
        position = _peak_above(path, highest)
        if position >= 0:
            highest, first_atom, first_position = score[position], atom, position
    return 1.0 / (1.0 + highest), first_atom, first_position


@leaf
def _strongest(path: Path, positive: bool) -> tuple[float, int, int]:
    """Return the largest correlation among the unblocked shifts, and where it is."""
    correlation = path.correlation
    zero = correlation.dtype.type(0)
    largest, best_atom, best_position = 0.0, -1, -1
    for atom in range(len(correlation)):
        if path.position[atom] < 0:
            for j in range(correlation.shape[1]):
                value = correlation[atom, j]
                size = value if value > zero else zero if positive else abs(value)
                path.score[j] = size if j < path.n_positions else zero
            position = _peak_above(path, largest)
            if position >= 0:
                largest, best_atom, best_position = path.score[position], atom, position
    return largest, best_atom, best_position


@leaf
def _activate(path: Path, gram: Gram, n_active: int, atom: int, position: int) -> int:
    """Activate one shift, which blocks the atom's others. Return the number of active atoms."""
    for other in range(len(path.order)):
        if path.position[other] < 0 and other != atom:
            gram_row(gram, atom, position, other, path.rows[atom, other])
    path.order[n_active] = atom
    path.position[atom] = position
    path.sign[atom] = np.sign(path.correlation[atom, position])
    if _extend_factor(path, gram, n_active):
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
        _extend_factor(path, gram, i)
    for j in range(path.n_positions):
        correlation[atom, j] = initial[atom, j]
    for i in range(n_active - 1):
        active = order[i]
        gram_row(gram, active, path.position[active], atom, rows[active, atom])
        weight = path.amplitude[active]
        for j in range(path.n_positions):
            correlation[atom, j] -= weight * rows[active, atom, j]
    return n_active - 1


@leaf
def _follow(path: Path, gram: Gram, initial: Floats, alpha: float, positive: bool) -> None:
    """Follow one trial's path, from the penalty that zeroes its code down to ``alpha``."""
    order, amplitude, excess, direction = path.order, path.amplitude, path.excess, path.direction
    correlation, slope = path.correlation, path.slope
    n_atoms, width = correlation.shape
    for atom in range(n_atoms):
        path.position[atom] = -1
        amplitude[atom] = 0.0
        for j in range(path.n_positions):
            correlation[atom, j] = initial[atom, j]
        for j in range(path.n_positions, width):
            correlation[atom, j] = 0.0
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
                for j in range(width):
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


def lars(correlations: Floats, gram: Gram, alpha: float, positive: bool) -> tuple[Floats, Ints]:
    """Code trials, given their correlations ``(n_trials, n_atoms, n_positions)`` with the atoms.

    Returns amplitudes and positions, each ``(n_trials, n_atoms)``; 0 and -1 for an unused atom.
    """
    n_trials, n_atoms, _ = correlations.shape
    width = gram.table.shape[-1]
    real = correlations.dtype
    amplitudes = np.empty((n_trials, n_atoms))
    positions = np.empty((n_trials, n_atoms), dtype=np.int64)
    score = aligned((width,), real)
    path = Path(
        order=np.zeros(n_atoms, dtype=np.int64),
        position=np.zeros(n_atoms, dtype=np.int64),
        amplitude=np.zeros(n_atoms),
        sign=np.zeros(n_atoms),
        excess=np.zeros(n_atoms),
        direction=np.zeros(n_atoms),
        factor=np.zeros((n_atoms, n_atoms)),
        solved=np.zeros(n_atoms),
        rows=aligned((n_atoms, n_atoms, width), real),
        correlation=aligned((n_atoms, width), real),
        slope=aligned((n_atoms, width), real),
        score=score,
        score_bits=score.view(f"i{real.itemsize}"),
        rounding=ROUNDING * float(np.finfo(real).eps),
        n_positions=gram.norms.shape[1],
    )
    _follow_all(path, gram, correlations, alpha, positive, amplitudes, positions)
    return amplitudes, positions
